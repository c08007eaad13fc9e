"""All that is said before a run: limits, warnings, unused keys and budgets."""
