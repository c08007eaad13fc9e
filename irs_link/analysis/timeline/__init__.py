"""Who did what, from when to when."""
