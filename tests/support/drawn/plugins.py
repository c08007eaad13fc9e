"""A plug-in of each kind, named "own". They work on every link."""

from contextlib import contextmanager

import numpy as np
from commands import plugins_undone

import irs_link


@contextmanager
def own_schemes():
    """The schemes are local, so that they travel to workers by value."""

    class Restless:
        """Takes up to three steps at random in each frame: every kind, in every order."""

        def __init__(self, groups, phase_bits, rng, entries=3):
            self.rng, self.groups, self.levels = rng, groups, 2**phase_bits
            self.codebook = self.states(entries)

        def states(self, count):
            steps = self.rng.integers(self.levels, size=(count, self.groups))
            return 2 * np.pi / self.levels * steps

        def __call__(self, frame):
            steps = self.rng.integers(4, size=self.rng.integers(4))
            frame.record(steps=len(steps), told_x_m=frame.position_m[0])
            for step in steps:
                if step == 0:
                    yield from frame.train()
                elif step == 1:
                    yield frame.pilots(entries=[0])
                elif step == 2:
                    heard = yield frame.pilots(entries=range(len(self.codebook)))
                    best = (abs(heard) ** 2).sum(axis=(0, 1)).argmax()
                    yield frame.beam(entry=best, gain=heard[..., best], error_variance=1.0)
                else:
                    heard = yield frame.pilots(phases=(states := self.states(2)))
                    yield frame.beam(phases=states[1], gain=heard[..., 1], error_variance=1.0)

    def ridge(pattern, received):
        covariance = np.linalg.inv(pattern.conj().T @ pattern + 0.01 * np.eye(pattern.shape[1]))
        return received @ (covariance @ pattern.conj().T).T, covariance

    def align(estimate, error_covariance, phase_bits):
        step = 2 * np.pi / 2**phase_bits
        first = estimate[0, 0] + 0j  # a blocked path may be −0, whose angle is π
        return step * np.round((np.angle(first[0]) - np.angle(first[1:])) / step)

    def heaviest(estimate, error_covariance, phase_bits, weights):
        powers = weights * (abs(estimate) ** 2).sum(axis=(1, 2, 3))
        return align(estimate[powers.argmax()], None, phase_bits)

    def with_precoders(estimate, error_covariance, phase_bits, weights):
        """Maximum ratio, with the power shared out by the weights."""
        phases = heaviest(estimate, error_covariance, phase_bits, weights)
        gains = estimate @ np.exp(1j * np.append(0, phases))
        shares = weights[:, None, None] / weights.sum() / gains.shape[2]
        return phases, np.exp(-1j * np.angle(gains + 0j)) * np.sqrt(shares)

    def leak(channels, reflection):
        """The power at the last user, who may be an eavesdropper."""
        return np.mean(abs(channels[-1] @ reflection) ** 2)

    def one_flipped(groups, phase_bits):
        return 1 - 2 * np.diag(np.arange(groups + 1) > 0) + 0j

    def poorest(users):
        return min(users, key=lambda user: (not user.overdue, user.average_rate)).index

    def rayleigh(user_positions_m, element_positions_m, antenna_positions_m, frequencies_hz, rng):
        shape = len(user_positions_m), len(frequencies_hz), len(antenna_positions_m)
        gains = rng.normal(size=(*shape, 1 + len(element_positions_m), 2)) @ [1, 1j]
        gains /= 1e3 * np.linalg.norm(user_positions_m, axis=1)[:, None, None, None]
        return gains[..., 0], gains[..., 1:] / 3

    with plugins_undone():
        irs_link.register_channel("own")(rayleigh)
        irs_link.register_protocol("own", wide=True)(Restless)
        irs_link.register_estimator("own", wide=True)(ridge)
        irs_link.register_beamformer("own", wide=True)(align)
        irs_link.register_beamformer("own-joint", joint=True)(heaviest)
        irs_link.register_beamformer("own-precoders", joint=True)(with_precoders)
        irs_link.register_metric("leak")(leak)
        irs_link.register_pattern("own")(one_flipped)
        irs_link.register_scheduler("own")(poorest)
        yield
