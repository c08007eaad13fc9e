"""Training patterns: the states that the surface steps through for the pilots."""
