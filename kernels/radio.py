"""What the antenna receives: y = g·x + z, where the gain g = c·h has no conjugate.

`samples` comes holding the noise z, and the signal is added in place.
"""

from irs_link.kernels.arrays import Complex
from irs_link.kernels.jit import kernel


@kernel
def link_gain(state: Complex, channel: Complex) -> complex:
    """g = c·h."""
    gain = 0j
    for i in range(len(channel)):
        gain += state[i] * channel[i]
    return gain


@kernel
def add_pilots(samples: Complex, symbols: Complex, states: Complex, channel: Complex) -> None:
    """y = x ∘ (Θh) + z, with a row of `states` for each pilot."""
    for i in range(len(samples)):
        samples[i] += symbols[i] * link_gain(states[i], channel)


@kernel
def add_data(samples: Complex, symbols: Complex, state: Complex, channel: Complex) -> complex:
    """y = g·x + z, over a stretch in which neither the beam nor the channel changes. Returns g."""
    gain = link_gain(state, channel)
    for i in range(len(samples)):
        samples[i] += gain * symbols[i]
    return gain


@kernel
def squared_distance(first: Complex, second: Complex) -> float:
    """‖first − second‖²."""
    total = 0.0
    for i in range(len(first)):
        difference = first[i] - second[i]
        total += difference.real**2 + difference.imag**2
    return total
