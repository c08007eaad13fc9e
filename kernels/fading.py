"""Fading in time, by (coefficient, block), and over a band."""

import numpy as np

from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.kernels.jit import kernel, vector_kernel


@kernel
def autoregress(draws: Complex, last: Complex, correlation: float) -> None:
    """The AR(1) process x[t] = ρ·x[t−1] + √(1−ρ²)·w[t], in place of the independent draws w.

    `draws` is by (coefficient, block). `last` holds each x[−1], and is left with the final x.
    """
    fresh = np.sqrt(1.0 - correlation * correlation)
    for element in range(draws.shape[0]):
        value = last[element]
        for block in range(draws.shape[1]):
            value = correlation * value + fresh * draws[element, block]
            draws[element, block] = value
        last[element] = value


@vector_kernel
def _leap(real: Real, imag: Real, cos: Real, sin: Real, blocks: int) -> None:
    """Rotate rays over many blocks at once, by squaring their rotations in place."""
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
def sum_rays(rays: Real, rotations: Real, skipped: int, blocks: int) -> Complex:
    """Clarke's fading x[t] = Σ_r z_r·e^{j2π·ν_r·t}/√R by (coefficient, block), from t = `skipped`.

    `rays` holds the unit phasors z_r, and `rotations` e^{j2π·ν_r}, for Doppler shifts ν_r in cycles
    a block. Both are by (coefficient, real or imaginary, ray). `rays` moves on past the last block.
    """
    elements, _, count = rays.shape
    scale = 1.0 / np.sqrt(count)
    fading = np.empty((elements, blocks), np.complex128)
    for element in range(elements):
        real, imag = rays[element, 0], rays[element, 1]
        cos, sin = rotations[element, 0], rotations[element, 1]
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
            inverse = 1.5 - 0.5 * (real[ray] * real[ray] + imag[ray] * imag[ray])  # 1/|z| near 1
            real[ray] *= inverse
            imag[ray] *= inverse
    return fading


@kernel
def scaled_blocks(batch: Complex, samples: Indices, amplitudes: Real) -> Complex:
    """Some samples of a batch (element, antenna, term, sample), with the delay basis's terms last.

    `amplitudes` is by element and block, or has one column for all blocks.
    """
    elements, antennas, terms, _ = batch.shape
    scaled = np.empty((elements, antennas, len(samples), terms), np.complex128)
    stride = int(amplitudes.shape[1] > 1)
    for element in range(elements):
        own = amplitudes[element]
        for antenna in range(antennas):
            for term in range(terms):
                draws, into = batch[element, antenna, term], scaled[element, antenna]
                for block in range(len(samples)):
                    draw, size = draws[np.uint64(samples[block])], own[np.uint64(stride * block)]
                    into[block, term] = complex(size * draw.real, size * draw.imag)
    return scaled


@kernel
def delay_responses(gains: Complex, delays: Real, frequencies: Real) -> Complex:
    """gain·e^{−j2π·f·delay} by (path, frequency), for two or more evenly spaced frequencies.

    Delays are in seconds, and frequencies in Hz.
    """
    responses = np.empty((len(gains), len(frequencies)), np.complex128)
    spacing = (frequencies[-1] - frequencies[0]) / (len(frequencies) - 1)
    for path in range(len(gains)):
        value = gains[path] * np.exp(-2j * np.pi * frequencies[0] * delays[path])
        rotation = np.exp(-2j * np.pi * spacing * delays[path])
        for frequency in range(len(frequencies)):
            responses[path, frequency] = value
            value *= rotation
    return responses


@vector_kernel
def group_channels(
    direct: Complex,
    incoming: Complex,
    outgoing: Complex,
    excess: Complex,
    members: Indices,
    edges: Indices,
) -> Complex:
    """h by (sample, antenna, entry): the direct path, then each group's sum of products, delayed.

        h[s, a, m] = excess[s]·Σ_{n in group m} incoming[n, s]·outgoing[n, a, s]

    A sample s is a subcarrier in a block. It is the last axis of `direct` (by antenna), `incoming`
    (by element), `outgoing` (by element and antenna) and `excess`, the excess delay's phasor.
    Group m is `members[edges[m − 1] : edges[m]]`.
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
                channels[sample, antenna, group] = total[sample] * excess[sample]
    return channels
