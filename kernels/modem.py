"""Gray-mapped square constellations, one axis at a time.

An axis has L = 2^`axis_bits` levels, (2i + 1 − L)·`unit` for i = 0 … L − 1, and level i carries
the Gray code i ⊕ ⌊i/2⌋. A label is the real axis's bits, then the imaginary axis's, if it has any.
"""

import numpy as np

from irs_link.kernels.arrays import Bits, Complex, Real
from irs_link.kernels.jit import kernel


@kernel
def _axis_bits(bits_per_symbol: int) -> int:
    return (bits_per_symbol + 1) // 2


@kernel
def _nearest_code(position: float, levels: int) -> int:
    """The Gray code of the level nearest to `position`, given in spacings from the centre."""
    shifted = position + 0.5 * levels
    level = int(min(shifted, levels - 1.0)) if shifted > 0 else 0
    return level ^ (level >> 1)


@kernel
def detect(
    samples: Complex, gain: Complex, bits_per_symbol: int, unit: float, labels: Bits
) -> None:
    """The label of the point x with the least ‖y − gain·x‖ over the antennas, into `labels`.

    `samples` are (symbol, subcarrier, antenna); `labels` run over the subcarriers fastest.
    """
    axis_bits = _axis_bits(bits_per_symbol)
    levels = 1 << axis_bits
    count, subcarriers, antennas = samples.shape
    for k in range(subcarriers):
        power = 0.0
        for a in range(antennas):
            power += gain[k, a].real ** 2 + gain[k, a].imag ** 2
        scale = 0.5 / (unit * power) if power > 0 else 0.0
        for t in range(count):
            position = 0j
            for a in range(antennas):
                position += gain[k, a].conjugate() * samples[t, k, a]
            label = _nearest_code(position.real * scale, levels)
            if bits_per_symbol > 1:
                label = (label << axis_bits) | _nearest_code(position.imag * scale, levels)
            labels[t * subcarriers + k] = label


@kernel
def modulate(bits: Bits, points: Complex, bits_per_symbol: int) -> Complex:
    """The point of each run of `bits_per_symbol` bits, read most significant first."""
    symbols = np.empty(bits.size // bits_per_symbol, np.complex128)
    for i in range(symbols.size):
        label = 0
        for place in range(bits_per_symbol):
            label = (label << 1) | (bits[i * bits_per_symbol + place] & 1)
        symbols[i] = points[label]
    return symbols


@kernel
def soft_bits(matched: Complex, powers: Real, bits_per_symbol: int, unit: float) -> Real:
    """Max-log ratios ln P(0)/P(1) = (min₁ |y − gain·x|² − min₀ |y − gain·x|²) / variance.

    `matched` is conj(gain)·y / variance, and `powers` |gain|² / variance. Along an axis, level a
    costs power·a² − 2a·matched, so nothing is divided by the gain.
    """
    axis_bits = _axis_bits(bits_per_symbol)
    levels = 1 << axis_bits
    ratios = np.empty(matched.size * bits_per_symbol)
    for i in range(matched.size):
        power = powers[i]
        for first in range(0, bits_per_symbol, axis_bits):
            along = 2 * (matched[i].imag if first else matched[i].real)
            for place in range(axis_bits):
                as_zero = as_one = np.inf
                for level in range(levels):
                    amplitude = (2 * level + 1 - levels) * unit
                    cost = amplitude * (power * amplitude - along)
                    if (level ^ (level >> 1)) >> (axis_bits - 1 - place) & 1:
                        as_one = min(as_one, cost)
                    else:
                        as_zero = min(as_zero, cost)
                ratios[i * bits_per_symbol + first + place] = as_one - as_zero
    return ratios


@kernel
def count_bit_errors(sent: Bits, decided: Bits) -> int:
    """The number of bits that differ between two equally long arrays of labels, or of bits."""
    if sent.size != decided.size:
        raise ValueError("sent and decided differ in length")
    errors = 0
    for i in range(sent.size):
        wrong = sent[i] ^ decided[i]
        for place in range(8):
            errors += (wrong >> place) & 1
    return errors
