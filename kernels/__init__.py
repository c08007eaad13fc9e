"""Numba functions on arrays, in noise units. Callers check shapes: kernels do not."""
