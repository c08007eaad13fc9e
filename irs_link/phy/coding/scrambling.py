"""Scrambling, which makes another user's code block look like noise."""

from functools import cache

import numpy as np

from irs_link.kernels.arrays import Complex

_PERIOD = 4096  # resource elements


def scrambling(user: int, elements: int) -> Complex:
    """A user's own fixed sequence of quarter turns, which map every QAM onto itself.

    Without it, a receiver that another stream drowns decodes that stream, and its CRC passes.
    5G scrambles the bits by the user's identity to the same end.
    """
    return np.resize(_period(user), elements)


@cache
def _period(user: int) -> Complex:
    return np.array([1, 1j, -1, -1j])[np.random.default_rng(user).integers(4, size=_PERIOD)]
