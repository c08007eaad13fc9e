"""Patterns, estimators, beamformers, modems and codes, free of SimPy."""
