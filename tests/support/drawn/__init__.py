"""Scenarios drawn across every feature, and what must hold for all of them."""
