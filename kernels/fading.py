"""Fading in time, by (coefficient, block), and over a band."""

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
def _leap(real: Real, imag: Real, cos: Real, sin: Real, blocks: int) -> None:
    """Turn rays over many blocks at once, by squaring the turns in place."""
    while blocks:
        if blocks & 1:
            for ray in range(len(real)):
                a, b = real[ray], imag[ray]
                real[ray], imag[ray] = a * cos[ray] - b * sin[ray], a * sin[ray] + b * cos[ray]
        for ray in range(len(real)):
            c, s = cos[ray], sin[ray]
            cos[ray], sin[ray] = c * c - s * s, 2 * c * s
        blocks >>= 1


@vector_kernel
def sum_rays(rays: Real, turns: Real, skipped: int, blocks: int) -> Complex:
    """Add up each element's rays at each block after the skipped ones, turning every ray.

    `rays` (changed in place) and `turns` are unit phasors: (element, real or imaginary, ray).
    """
    elements, _, count = rays.shape
    scale = 1.0 / np.sqrt(count)
    fading = np.empty((elements, blocks), np.complex128)
    for element in range(elements):
        real, imag = rays[element, 0], rays[element, 1]
        cos, sin = turns[element, 0], turns[element, 1]
        if skipped:
            _leap(real, imag, cos.copy(), sin.copy(), skipped)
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
def scaled_blocks(batch: Complex, samples: Indices, amplitudes: Real) -> Complex:
    """Some samples of a batch (element, antenna, direction, sample), with the directions last.

    `amplitudes` is by element and block, or has one column for all blocks.
    """
    elements, antennas, directions, _ = batch.shape
    scaled = np.empty((elements, antennas, len(samples), directions), np.complex128)
    stride = int(amplitudes.shape[1] > 1)
    for element in range(elements):
        own = amplitudes[element]
        for antenna in range(antennas):
            for direction in range(directions):
                draws, into = batch[element, antenna, direction], scaled[element, antenna]
                for block in range(len(samples)):
                    draw, size = draws[np.uint64(samples[block])], own[np.uint64(stride * block)]
                    into[block, direction] = complex(size * draw.real, size * draw.imag)
    return scaled


@kernel
def delay_responses(gains: Complex, delays: Real, frequencies: Real) -> Complex:
    """gain·e^{−j2π·f·delay} by (path, frequency), for two or more evenly spaced frequencies."""
    responses = np.empty((len(gains), len(frequencies)), np.complex128)
    spacing = (frequencies[-1] - frequencies[0]) / (len(frequencies) - 1)
    for path in range(len(gains)):
        value = gains[path] * np.exp(-2j * np.pi * frequencies[0] * delays[path])
        turn = np.exp(-2j * np.pi * spacing * delays[path])
        for frequency in range(len(frequencies)):
            responses[path, frequency] = value
            value *= turn
    return responses


@vector_kernel
def group_channels(
    direct: Complex,
    incoming: Complex,
    outgoing: Complex,
    detour: Complex,
    members: Indices,
    edges: Indices,
) -> Complex:
    """h by (sample, antenna, entry): the direct path, then each group's sum of products, delayed.

    A sample is a subcarrier in a block. It is the last axis of `direct` (by antenna), `incoming`
    (by element), `outgoing` (by element and antenna) and `detour`.
    """
    antennas, samples = direct.shape
    channels = np.empty((samples, antennas, len(edges)), np.complex128)
    total = np.empty(samples, np.complex128)
    for antenna in range(antennas):
        for sample in range(samples):
            channels[sample, antenna, 0] = direct[antenna, sample]
        for group in range(1, len(edges)):
            for sample in range(samples):
                total[sample] = 0j
            for member in range(edges[group - 1], edges[group]):
                first, second = incoming[members[member]], outgoing[members[member], antenna]
                for sample in range(samples):
                    total[sample] += first[sample] * second[sample]
            for sample in range(samples):
                channels[sample, antenna, group] = total[sample] * detour[sample]
    return channels
