"""Users' own schemes: registering, guarding, loading and shipping them."""
