"""The signal's matrix Q, with which the mean of γ over a wide link is cQcᴴ / (cRcᴴ + 1).

Every search takes a `signal`. That is Q, (n, n), or the vector ĥ, (n,), which stands for Q = ĥĥᴴ
and is quicker. Numba settles a test of `signal.ndim` as it compiles, so each of the two cases
neither compiles nor runs the other's lines.
"""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import kernel, vector_kernel

_TOLERANCE = 1e-5  # of the eigenvalue's last rise
_MAX_ITERATIONS = 100  # it takes more only where the next eigenvector is about as good


@kernel
def from_products(products: Real, scale: float) -> Complex:
    """The Gram matrix Q = scale · Σ ĥĥᴴ, (n, n): the paper's H̃ in (21), summed over a wide link.

    `products` is the real Σ xxᵀ, (2n, 2n), where x interleaves ĥ's real and imaginary parts.
    """
    size = len(products) // 2
    gram = np.empty((size, size), np.complex128)
    for i in range(size):
        real, imag = products[2 * i], products[2 * i + 1]
        for j in range(size):
            gram[i, j] = scale * complex(
                real[2 * j] + imag[2 * j + 1], imag[2 * j] - real[2 * j + 1]
            )
    return gram


@vector_kernel
def leading(signal: Complex) -> Complex:
    """Q's leading eigenvector, of any length, by power iteration from its strongest column.

    Returns (n,). For a vector ĥ that is ĥ itself.
    """
    if signal.ndim == 1:
        return signal
    size, strongest = len(signal), 0
    for i in range(size):
        if signal[i, i].real > signal[strongest, strongest].real:
            strongest = i
    vector, product = np.zeros(size, np.complex128), np.empty(size, np.complex128)
    vector[strongest], scale, value = 1.0, 1.0 / signal[strongest, strongest].real, 0.0
    if not scale < math.inf:
        return vector
    for _ in range(_MAX_ITERATIONS):
        length = 0.0
        for i in range(size):
            total = 0j
            for j in range(size):
                total += signal[i, j] * vector[j]
            product[i] = scale * total
            length += power(product[i])
        before, value = value, math.sqrt(length)
        for i in range(size):
            vector[i] = product[i] * (1.0 / value)
        if not value > before * (1 + _TOLERANCE):
            break
    return vector


@kernel
def aligned(signal: Complex) -> Complex:
    """The co-phasing beam c_m = exp(j(∠v_0 − ∠v_m)), (n,), with continuous phases.

    v is ĥ, or Q's leading eigenvector. For ĥ this maximises |c·ĥ|², and ignores the estimation
    error.
    """
    direction = leading(signal)
    beam = np.empty(len(direction), np.complex128)
    for i in range(len(beam)):
        length = abs(direction[i])
        beam[i] = direction[i].conjugate() / length if length > 0 else 1.0
    rotation = beam[0].conjugate()
    for i in range(len(beam)):
        beam[i] *= rotation
    beam[0] = 1.0
    return beam
