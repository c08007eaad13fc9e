"""Statistics, plots and reports. Reads logs, never simulates."""
