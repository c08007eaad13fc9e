"""Modems, codes and link adaptation."""
