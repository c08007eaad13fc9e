"""Modulation, channel codes and link adaptation."""
