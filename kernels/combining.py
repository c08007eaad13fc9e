"""Maximum-ratio combining: on each subcarrier the AP weighs its antennas by the gain w it expects.

Gains are (subcarrier, antenna), and samples (symbol, subcarrier, antenna).
"""

import math

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import brief_kernel
from irs_link.kernels.radio import link_gains


@brief_kernel
def expectation(beam: Complex, estimate: Complex, covariance: Complex, gains: Complex) -> float:
    """w = Ĥc into `gains`. Returns cRcᴴ + 1: the noise and the estimate's error together."""
    link_gains(beam, estimate, gains)
    variance = 1.0
    for i in range(len(beam)):
        leak = 0.5 * covariance[i, i] * beam[i].conjugate()  # R is Hermitian: half of it will do
        for j in range(i):
            leak += covariance[i, j] * beam[j].conjugate()
        variance += 2.0 * (beam[i] * leak).real
    return variance


@brief_kernel
def snr_and_nats(
    gains: Complex, weights: Complex, variance: float, gap: float
) -> tuple[float, float]:
    """The means over subcarriers of S = |wᴴg|² / (‖w‖²·variance), and of ln(1 + S/Γ).

    Where w is 0, S is the antennas' mean, which any blind choice of weights would get.
    """
    subcarriers, antennas = gains.shape
    total = nats = 0.0
    for k in range(subcarriers):
        combined, norm, power = 0j, 0.0, 0.0
        for a in range(antennas):
            gain, weight = gains[k, a], weights[k, a]
            combined += weight.conjugate() * gain
            norm += weight.real**2 + weight.imag**2
            power += gain.real**2 + gain.imag**2
        if antennas > 1 and norm > 1e-200:
            snr = (combined.real**2 + combined.imag**2) / norm / variance
        else:
            snr = power / antennas / variance
        total += snr
        nats += math.log1p(snr / gap)
    return total / subcarriers, nats / subcarriers


@brief_kernel
def matched_filter(
    samples: Complex, weights: Complex, variance: float, matched: Complex, powers: Real
) -> None:
    """wᴴy / variance and ‖w‖² / variance for each resource element, subcarriers running fastest."""
    count, subcarriers, antennas = samples.shape
    for t in range(count):
        for k in range(subcarriers):
            combined, norm = 0j, 0.0
            for a in range(antennas):
                weight = weights[k, a]
                combined += weight.conjugate() * samples[t, k, a]
                norm += weight.real**2 + weight.imag**2
            matched[t * subcarriers + k] = combined * (1 / variance)
            powers[t * subcarriers + k] = norm / variance


@brief_kernel
def measured_snr(samples: Complex) -> float:
    """The mean power less the noise's, added over the antennas, and at least 0."""
    flat, antennas, total = samples.reshape(-1), samples.shape[2], 0.0
    for i in range(len(flat)):
        total += flat[i].real ** 2 + flat[i].imag ** 2
    return max(antennas * (total / len(flat) - 1), 0.0)
