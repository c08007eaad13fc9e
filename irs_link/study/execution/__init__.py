"""Which replications to run, running them, and when to stop."""
