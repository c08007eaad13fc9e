"""Searches for training patterns."""
