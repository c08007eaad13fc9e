"""Fading in time. Arrays run over (element, block)."""

import numpy as np

from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.kernels.jit import kernel, vector_kernel


@kernel
def autoregress(draws: Complex, last: Complex, correlation: float) -> None:
    """Turn independent draws w into x ← ρx + √(1−ρ²)·w, in place, going on from `last`."""
    fresh = np.sqrt(1.0 - correlation * correlation)
    for element in range(draws.shape[0]):
        value = last[element]
        for block in range(draws.shape[1]):
            value = correlation * value + fresh * draws[element, block]
            draws[element, block] = value
        last[element] = value


@vector_kernel
def sum_rays(rays: Real, turns: Real, blocks: int) -> Complex:
    """Add up each element's rays at each block, turning every ray by its Doppler step.

    `rays` (changed in place) and `turns` are unit phasors: (element, real or imaginary, ray).
    """
    elements, _, count = rays.shape
    scale = 1.0 / np.sqrt(count)
    fading = np.empty((elements, blocks), np.complex128)
    for element in range(elements):
        real, imag = rays[element, 0], rays[element, 1]
        cos, sin = turns[element, 0], turns[element, 1]
        for block in range(blocks):
            total_real = total_imag = 0.0
            for ray in range(count):
                a, b = real[ray], imag[ray]
                total_real += a
                total_imag += b
                real[ray], imag[ray] = a * cos[ray] - b * sin[ray], a * sin[ray] + b * cos[ray]
            fading[element, block] = complex(total_real * scale, total_imag * scale)
        for ray in range(count):  # rounding would otherwise let the power drift
            length = np.sqrt(real[ray] * real[ray] + imag[ray] * imag[ray])
            real[ray] /= length
            imag[ray] /= length
    return fading


@kernel
def group_channels(
    direct: Complex, incoming: Complex, outgoing: Complex, edges: Indices, amplitudes: Real
) -> Complex:
    """h by (block, entry): the direct path, then each group's sum of its elements' products.

    `amplitudes` scales the direct path and the cascaded ones.
    """
    blocks = direct.shape[1]
    channels = np.zeros((blocks, len(edges)), np.complex128)
    for block in range(blocks):
        channels[block, 0] = amplitudes[0] * direct[0, block]
    for group in range(1, len(edges)):
        for element in range(edges[group - 1], edges[group]):
            for block in range(blocks):
                channels[block, group] += incoming[element, block] * outgoing[element, block]
        for block in range(blocks):
            channels[block, group] *= amplitudes[1]
    return channels
