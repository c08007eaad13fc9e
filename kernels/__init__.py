"""Numba functions on arrays, in noise units. Callers check shapes: kernels do not.

Those that run in every frame fill an array of the caller's: returning one costs half a microsecond.
One whose name starts with an underscore cannot be called from Python.
"""
