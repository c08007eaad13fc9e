"""Checks of what the parties do: training, control and data."""
