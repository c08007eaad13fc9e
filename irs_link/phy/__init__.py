"""Functions of signals, free of SimPy."""
