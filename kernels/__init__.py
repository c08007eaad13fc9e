"""Numba functions on arrays, in noise units. Callers check shapes: kernels do not.

Those that run in every frame fill an array of the caller's: returning one costs half a microsecond.
One whose name starts with an underscore cannot be called from Python.

In noise units a channel is scaled by √(P_t/σ²), so symbols and noise have unit power, and |g|² is
an SNR as a ratio, not in dB. The reflection vector c is the paper's θᴴ: it has n = M + 1 entries,
and the first, the direct path's, is 1. The channel estimate ĥ is the paper's h̃, and its error
covariance R is the paper's R_p. Equations are numbered as in the paper.
"""
