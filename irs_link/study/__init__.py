"""Points and replications, run on an Executor."""
