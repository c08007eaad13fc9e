"""Channel estimation, from received pilots."""
