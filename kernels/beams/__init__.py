"""Searches for the beam."""
