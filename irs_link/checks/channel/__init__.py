"""Checks of the place, the motion and the channel."""
