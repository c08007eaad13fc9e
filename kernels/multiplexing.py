"""Several streams on the air at once, and a precoded downlink. Shapes are as in `radio`."""

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import brief_kernel
from irs_link.kernels.radio import link_gains


@brief_kernel
def add_spread_pilots(
    received: Complex, sequence: Complex, reflections: Complex, channel: Complex,
    first: int, end: int, gains: Complex,
) -> None:  # fmt: skip
    """One stream's part of y[t] = Σᵤ (c[t]·hᵤ)·xᵤ[t mod U] + z, for t from `first` to `end`.

    `received` is (symbol, subcarrier, antenna), and comes holding z and the streams so far.
    `sequence` is xᵤ, (U,), and `reflections` has a c for each symbol. `gains` is room to work in.
    """
    _, subcarriers, antennas = received.shape
    for t in range(first, end):
        changed, now, before = t == first, reflections[t], reflections[t - 1]
        for i in range(now.size):
            changed = changed or now.flat[i] != before.flat[i]
        if changed:
            link_gains(now, channel, gains)
        symbol = sequence[t % len(sequence)]
        for k in range(subcarriers):
            for a in range(antennas):
                received[t, k, a] += gains[k, a] * symbol


@brief_kernel
def add_precoded(
    samples: Complex, symbols: Complex, sent: int, gain: Complex, precoder: Complex,
    effective: Complex,
) -> None:  # fmt: skip
    """One stream's part of what a user receives: y = Σᵥ (gᵀpᵥ)·xᵥ + z.

    `samples` are (symbol, subcarrier, 1), and come holding z and the streams so far. `symbols` runs
    over the subcarriers fastest, and the first `sent` symbol times of it are over. The user's
    `gain` g, in its own noise units, and the `precoder` p are (subcarrier, antenna). gᵀp goes into
    `effective`, (subcarrier, 1).
    """
    subcarriers, antennas = gain.shape
    for k in range(subcarriers):
        total = 0j
        for a in range(antennas):
            total += gain[k, a] * precoder[k, a]
        effective[k, 0] = total
    for t in range(len(samples)):
        for k in range(subcarriers):
            samples[t, k, 0] += effective[k, 0] * symbols[(sent + t) * subcarriers + k]
