"""Maximum-ratio combining: on each subcarrier the AP weighs its antennas by the gain w it expects.

Gains are (subcarrier, antenna), and samples (symbol, subcarrier, antenna).
"""

import math

from irs_link.kernels.arithmetic import power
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
def snrs_and_rates(
    gains: Complex, weights: Complex, variance: float, gap: float, scale: float
) -> tuple[float, float, float, float]:
    """The means over subcarriers of S and of scale·ln(1 + S/Γ): as expected, then as they are.

    S is expected to be ‖w‖² / variance, and is |wᴴg|² / ‖w‖². Where w is 0, it is the antennas'
    mean, which any blind choice of weights would get.
    """
    subcarriers, antennas = gains.shape
    sinrs = nats_expected = snrs = nats = 0.0
    for k in range(subcarriers):
        combined, norm, total = 0j, 0.0, 0.0
        for a in range(antennas):
            gain, weight = gains[k, a], weights[k, a]
            combined += weight.conjugate() * gain
            norm += power(weight)
            total += power(gain)
        sinr = norm / variance
        snr = power(combined) / norm if antennas > 1 and norm > 1e-200 else total / antennas
        sinrs, nats_expected = sinrs + sinr, nats_expected + math.log1p(sinr / gap)
        snrs, nats = snrs + snr, nats + math.log1p(snr / gap)
    scale /= subcarriers
    return sinrs / subcarriers, scale * nats_expected, snrs / subcarriers, scale * nats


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
                norm += power(weight)
            matched[t * subcarriers + k] = combined * (1 / variance)
            powers[t * subcarriers + k] = norm / variance


@brief_kernel
def measured_snr(samples: Complex) -> float:
    """The mean power less the noise's, added over the antennas, and at least 0."""
    flat, antennas, total = samples.reshape(-1), samples.shape[2], 0.0
    for i in range(len(flat)):
        total += power(flat[i])
    return max(antennas * (total / len(flat) - 1), 0.0)
