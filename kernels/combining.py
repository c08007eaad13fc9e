"""Maximum-ratio combining: on each subcarrier the AP weighs its antennas by the gain w it expects.

Gains are (subcarrier, antenna), and samples (symbol, subcarrier, antenna).
"""

import math

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.jit import brief_kernel, kernel
from irs_link.kernels.products import inner
from irs_link.kernels.radio import link_gains


@brief_kernel
def expectation(beam: Complex, estimate: Complex, covariance: Complex, gains: Complex) -> float:
    """The expected gain w = Ĥc, into `gains`. Returns the variance of noise plus estimation error.

        variance = cRcᴴ + 1, the denominator of the paper's (21)

    `beam` is c, (M+1,). `estimate` is Ĥ, (subcarrier, antenna, M+1), and `covariance` is its error
    covariance R, (M+1, M+1), the same on every subcarrier and antenna. All are in noise units.
    """
    link_gains(beam, estimate, gains)
    variance = 1.0
    for i in range(len(beam)):
        leak = 0.5 * covariance[i, i] * beam[i].conjugate()  # R is Hermitian: half of it will do
        for j in range(i):
            leak += covariance[i, j] * beam[j].conjugate()
        variance += 2.0 * (beam[i] * leak).real
    return variance


@kernel
def _compounded(nats: float, growth: float, ratio: float) -> tuple[float, float]:
    """Add ln(1 + ratio) to a sum that is held as nats + ln(1 + growth), to spare logarithms."""
    if growth > 1e30:
        return nats + math.log1p(growth), ratio
    return nats, growth + ratio + growth * ratio


@brief_kernel
def expected_rate(weights: Complex, variance: float, gap: float) -> tuple[float, float]:
    """The means over subcarriers of the expected SINR, and of its rate in nats.

        S = ‖w‖² / variance        the paper's (19)
        rate = ln(1 + S/Γ)         the paper's (18)

    `weights` is w, (subcarrier, antenna). S and the SNR gap Γ, `gap`, are ratios.
    """
    subcarriers = len(weights)
    sinrs = nats = growth = 0.0
    for k in range(subcarriers):
        sinr = inner(weights[k], weights[k]).real / variance
        sinrs += sinr
        nats, growth = _compounded(nats, growth, sinr / gap)
    return sinrs / subcarriers, (nats + math.log1p(growth)) / subcarriers


@brief_kernel
def true_rate(gains: Complex, stream: int, weights: Complex, gap: float) -> tuple[float, float]:
    """The same for stream u's true S = |wᴴg_u|² / (Σ_{v≠u} |wᴴg_v|² + ‖w‖²).

    `gains` are (stream, subcarrier, antenna). Where w is 0, each power is the antennas' mean, which
    any blind choice of weights would get.
    """
    streams, subcarriers, antennas = gains.shape
    sinrs = nats = growth = 0.0
    for k in range(subcarriers):
        signal, disturbance, norm = 0.0, 1.0, inner(weights[k], weights[k]).real
        for v in range(streams):
            if antennas > 1 and norm > 1e-200:
                heard = power(inner(weights[k], gains[v, k])) / norm
            else:
                heard = inner(gains[v, k], gains[v, k]).real / antennas
            if v == stream:
                signal = heard
            else:
                disturbance += heard
        sinr = signal / disturbance
        sinrs += sinr
        nats, growth = _compounded(nats, growth, sinr / gap)
    return sinrs / subcarriers, (nats + math.log1p(growth)) / subcarriers


@brief_kernel
def matched_filter(
    samples: Complex, weights: Complex, variance: float, matched: Complex, powers: Real
) -> None:
    """wᴴy / variance into `matched`, and the SINR ‖w‖² / variance into `powers`.

    Both have one entry for each resource element, with the subcarriers running fastest. They are
    all that the demapper needs for its LLRs.
    """
    (count, subcarriers, _), scale = samples.shape, 1 / variance
    for k in range(subcarriers):
        sinr = scale * inner(weights[k], weights[k]).real
        for t in range(count):
            matched[t * subcarriers + k] = scale * inner(weights[k], samples[t, k])
            powers[t * subcarriers + k] = sinr


@brief_kernel
def measured_snr(samples: Complex) -> float:
    """The SNR after combining, from received power alone: max(Σ_antennas (mean |y|² − 1), 0).

    It is a ratio, and the mean is over symbols and subcarriers.
    """
    flat, antennas, total = samples.reshape(-1), samples.shape[2], 0.0
    for i in range(len(flat)):
        total += power(flat[i])
    return max(antennas * (total / len(flat) - 1), 0.0)
