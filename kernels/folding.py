"""A response's even and odd parts about the band's middle, by (part, lower subcarrier, column).

Slepian's sequences are real, and even or odd. So on these parts a delay window takes a quarter of
the work of a complex matrix.
"""

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import vector_kernel


@vector_kernel
def fold(response: Complex, shift: Complex, parts: Complex) -> None:
    """Take `shift` out of a response (subcarrier, column); add and subtract its mirror image.

    With g = conj(shift)·response on F subcarriers: parts[0, k] = g[k] + g[F−1−k], and
    parts[1, k] = g[k] − g[F−1−k], up to the middle. Any further k is padding, and gets 0.
    """
    half = (len(shift) + 1) // 2
    for padding in range(half, parts.shape[1]):
        for column in range(response.shape[1]):
            parts[0, padding, column] = parts[1, padding, column] = 0j
    for low in range(half):
        high = len(shift) - 1 - low
        below = shift[low].conjugate()
        above = shift[high].conjugate() if high > low else 0j  # a middle subcarrier counts once
        for column in range(response.shape[1]):
            lower, upper = below * response[low, column], above * response[high, column]
            parts[0, low, column], parts[1, low, column] = lower + upper, lower - upper


@vector_kernel
def unfold(parts: Complex, shift: Complex, response: Complex) -> None:
    """response[k] = shift[k]·(even[k] + odd[k]), and its mirror image has even[k] − odd[k]."""
    for low in range((len(shift) + 1) // 2):
        high = len(shift) - 1 - low
        below, above = shift[low], shift[high]
        for column in range(response.shape[1]):
            even, odd = parts[0, low, column], parts[1, low, column]
            response[low, column] = below * (even + odd)
            response[high, column] = above * (even - odd)
