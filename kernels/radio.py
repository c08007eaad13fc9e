"""What the antenna receives: y = g·x + z, where the gain g = c·h has no conjugate."""

import numpy as np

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
def receive_pilots(symbols: Complex, states: Complex, channel: Complex, noise: Complex) -> Complex:
    """y = x ∘ (Θh) + z, with a row of `states` for each pilot."""
    samples = np.empty(len(symbols), np.complex128)
    for i in range(len(symbols)):
        samples[i] = symbols[i] * link_gain(states[i], channel) + noise[i]
    return samples


@kernel
def receive_data(symbols: Complex, gain: complex, noise: Complex) -> Complex:
    """y = g·x + z, over a stretch in which neither the beam nor the channel changes."""
    samples = np.empty(len(symbols), np.complex128)
    for i in range(len(symbols)):
        samples[i] = gain * symbols[i] + noise[i]
    return samples


@kernel
def squared_distance(first: Complex, second: Complex) -> float:
    """‖first − second‖²."""
    total = 0.0
    for i in range(len(first)):
        difference = first[i] - second[i]
        total += difference.real**2 + difference.imag**2
    return total
