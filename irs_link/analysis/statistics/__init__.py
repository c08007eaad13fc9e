"""Metrics of a log, and their confidence intervals."""
