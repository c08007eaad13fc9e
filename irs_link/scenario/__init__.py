"""What to simulate: the schema, loading, overrides and sweeps."""
