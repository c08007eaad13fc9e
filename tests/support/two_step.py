"""A user's protocol with two bursts of pilots, and an option."""

import numpy as np


class TwoStep:
    """Sweep a stored codebook, then try the winner and four of its neighbours."""

    def __init__(self, groups, phase_bits, rng, entries=8):
        self.step = 2 * np.pi / 2**phase_bits
        self.codebook = self.step * rng.integers(2**phase_bits, size=(entries, groups))

    def __call__(self, frame):
        heard = yield frame.pilots(entries=range(len(self.codebook)))
        winner = self.codebook[abs(heard).argmax()]
        near = winner + self.step * np.eye(5, len(winner), -1)
        again = yield frame.pilots(phases=near)
        best = abs(again).argmax()
        yield frame.beam(phases=near[best], gain=again[best], error_variance=1.0)
        frame.record(kept_the_winner=best == 0, spread=np.ptp(abs(again)) / abs(again).max())
