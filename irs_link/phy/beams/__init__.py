"""Beam searches, from a channel estimate."""
