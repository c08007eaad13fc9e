"""Gray-mapped square constellations, one axis at a time.

An axis has L = 2^`axis_bits` levels, (2i + 1 − L)·`unit` for i = 0 … L − 1, and level i carries
the Gray code i ⊕ ⌊i/2⌋. A label is the real axis's bits, then the imaginary axis's, if it has any.
That is 802.11a's labelling. 5G's has the opposite bits, taken from the two axes in turn.
"""

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Bits, Complex, Indices, Real
from irs_link.kernels.jit import brief_kernel, kernel

_ONES = np.bitwise_count(np.arange(256))  # in each byte


@kernel
def _nearest_code(position: float, levels: int) -> int:
    """The Gray code of the level nearest to `position`, given in spacings from the centre."""
    shifted = position + 0.5 * levels
    level = int(min(shifted, levels - 1.0)) if shifted > 0 else 0
    return level ^ (level >> 1)


@brief_kernel
def detection_errors(
    samples: Complex, first: int, end: int, gain: Complex,
    bits_per_symbol: int, unit: float, labels: Bits,
) -> int:  # fmt: skip
    """The bit errors of hard decisions x̂ = argmin ‖y − gain·x‖ against the `labels` sent.

    `samples` are (symbol, subcarrier, antenna), and only those from symbol `first` to `end` count.
    `gain` is (subcarrier, antenna), in noise units. `labels` run over the subcarriers fastest.
    """
    axis_bits, errors = (bits_per_symbol + 1) // 2, 0
    levels, (subcarriers, antennas) = 1 << axis_bits, gain.shape
    for k in range(subcarriers):
        norm = 0.0
        for a in range(antennas):
            norm += power(gain[k, a])
        scale = 0.5 / (unit * norm) if norm > 0 else 0.0
        for t in range(first, end):
            position = 0j
            for a in range(antennas):
                position += gain[k, a].conjugate() * samples[t, k, a]
            label = _nearest_code(position.real * scale, levels)
            if bits_per_symbol > 1:
                label = (label << axis_bits) | _nearest_code(position.imag * scale, levels)
            errors += _ONES[label ^ labels[t * subcarriers + k]]
    return errors


@kernel
def modulate(bits: Bits, points: Complex) -> Complex:
    """The symbols x_i = points[label_i], (symbol,).

    `bits` is (bits per symbol, symbol), and its first row is each label's highest bit.
    """
    labels = np.zeros(bits.shape[1], np.uint8)
    for place in range(bits.shape[0]):
        for i in range(labels.size):
            labels[i] = (labels[i] << 1) | (bits[place, i] & 1)
    symbols = np.empty(labels.size, np.complex128)
    for i in range(labels.size):
        symbols[i] = points[labels[i]]
    return symbols


@kernel
def soft_bits(matched: Complex, powers: Real, unit: float, places: Indices, sign: float) -> Real:
    """Max-log LLRs ln P(0)/P(1) = (min₁ |y − gain·x|² − min₀ |y − gain·x|²) / variance.

    `matched` is conj(gain)·y / variance, and `powers` |gain|² / variance, both (symbol,). The
    result is (bits per symbol, symbol), and bit b of axis a goes to its row `places[a, b]`.
    `sign` is 1 if a 0 means positive, as in 5G, and else −1.

    An axis's first bit is its sign. With d = power·unit, a sample u lies nearest to level 2m + 1 on
    its own side and to level 1 on the other, for a ratio of 4·unit·(m + 1)(|u| − m·d). Folding the
    axis about its centre makes the next bit the sign.
    """
    ratios, along = np.empty((places.size, matched.size)), np.empty(matched.size)
    axes, axis_bits = places.shape
    for axis in range(axes):
        for i in range(matched.size):
            along[i] = matched[i].imag if axis else matched[i].real
        for bit in range(axis_bits):
            row, half = ratios[places[axis, bit]], float(1 << (axis_bits - 1 - bit))
            for i in range(matched.size):
                size, spacing = abs(along[i]), powers[i] * unit
                steps = size / (2 * spacing)
                m = np.floor(steps) if steps < half else half - 1  # also without any power
                ratio = 4 * sign * unit * (m + 1) * (size - m * spacing)
                row[i] = ratio if along[i] > 0 else -ratio
                along[i] = half * spacing - size
    return ratios
