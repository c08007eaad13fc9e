"""A run and its log: what it records, writing it, and resuming, extending or rerunning it."""
