"""The Gaussians that NumPy makes from an SFC64 stream, several times as fast.

The method is NumPy's: Marsaglia and Tsang's ziggurat of 256 layers. Here the generator's state
stays in registers, and the sign comes from a table rather than a branch that cannot be predicted.
"""

import math

import numpy as np
from numpy.typing import NDArray

from irs_link.kernels.arrays import Real
from irs_link.kernels.jit import kernel

_Words = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
_TAIL = 3.6541528853610088  # where the lowest layer gives way to the tail


def _layers() -> tuple[Real, Real]:
    """Each layer's width, and the density there. Layer 0 is the lowest, and 1 the highest."""
    density = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * density + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = np.full(256, _TAIL)
    for layer in range(255, 1, -1):
        top = area / widths[layer] + math.exp(-(widths[layer] ** 2) / 2)
        widths[layer - 1] = math.sqrt(-2 * math.log(top))
    densities = np.exp(-(widths**2) / 2)
    widths[0], densities[0] = area / density, 1.0
    return widths, densities


_WIDTHS, _DENSITIES = _layers()
_STEPS = np.concatenate([_WIDTHS, -_WIDTHS]) / 2**52  # by sign and layer
_UNDER_CURVE = (np.array([_TAIL, 0, *_WIDTHS[1:-1]]) / _WIDTHS * 2**52).astype(np.int64)


@kernel
def _next(words: _Words) -> tuple[np.uint64, _Words]:
    """SFC64's output, and its next state."""
    a, b, c, counter = words
    output = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    state = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + output
    return output, (*state, counter + np.uint64(1))


@kernel
def _uniform(words: _Words) -> tuple[float, _Words]:
    output, words = _next(words)
    return float(output >> np.uint64(11)) / 2**53, words


@kernel
def fill_gaussians(state: NDArray[np.uint64], values: Real, deviation: float) -> None:
    """Draw into `values`, and move the generator's four words of `state` on."""
    words, done = (state[0], state[1], state[2], state[3]), 0
    while done < len(values):
        while True:  # a loop without calls keeps everything in registers
            bits, words = _next(words)
            layer, size = bits & np.uint64(0xFF), np.int64(bits >> np.uint64(9)) & (2**52 - 1)
            value, under_curve = size * _STEPS[bits & np.uint64(0x1FF)], size < _UNDER_CURVE[layer]
            values[np.uint64(done)] = deviation * value
            done += 1
            if not under_curve or done == len(values):
                break
        if under_curve:
            break
        if layer:  # about one in 70. Where it is rejected, the next draw takes its place
            share, words = _uniform(words)
            low, high = _DENSITIES[layer], _DENSITIES[layer - np.uint64(1)]
            done -= low + share * (high - low) >= math.exp(-0.5 * value * value)
        else:
            beyond = height = 0.0
            while 2 * height <= beyond * beyond:
                first, words = _uniform(words)
                second, words = _uniform(words)
                beyond, height = -math.log1p(-first) / _TAIL, -math.log1p(-second)
            value = -(_TAIL + beyond) if size & 0x100 else _TAIL + beyond
            values[np.uint64(done - 1)] = deviation * value
    state[0], state[1], state[2], state[3] = words
