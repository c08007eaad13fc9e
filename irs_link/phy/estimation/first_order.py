"""Estimators whose state is the channel itself, each entry decaying by a ρ of its own."""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.estimation import kalman_predict, kalman_update
from irs_link.phy.estimation.interface import (
    Estimator,
    EstimatorInputs,
    Prior,
    Runs,
    blocks_of_decay,
)


class Kalman(Estimator):
    """Carries its state from one training to the next, under a first-order (AR(1)) model.

    From block to block x ← μ + ρ(x − μ) + √(1 − ρ²)·w, where w has the prior's covariance C. A
    pilot under the reflection vector c is y = c·h + z. The state x stacks the prior's parts, by
    (flat link, part × (M+1)), and h is their sum. All is in noise units, so z has the variance 1.
    """

    def __init__(self, inputs: EstimatorInputs, prior: Prior) -> None:
        super().__init__(inputs)
        self._parts, self._steps, size = prior.parts, prior.steps, inputs.shape[2]
        stacked = size * len(prior.parts)
        self._mean = np.zeros((prior.mean.size // size, stacked), np.complex128)  # by flat link
        self._mean[:, :size] = prior.mean.reshape(-1, size)
        self._prior = np.zeros((stacked, stacked), np.complex128)
        for start, part in zip(range(0, stacked, size), prior.parts, strict=True):
            self._prior[start : start + size, start : start + size] = part.covariance
        self._state, self._error = self._mean, self._prior  # x, and its error covariance P
        self._block = self._pilots = 0
        self._decay = (-1, np.empty(0))  # the last one used, by its number of blocks

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        self._pilots, samples = len(pattern), samples.reshape(-1, len(pattern))
        if len(self._parts) > 1:
            pattern = np.tile(pattern, len(self._parts))
        if self._parts[0].doppler is not None:
            runs = [(len(pattern), runs[-1][1])]  # a moving user's training counts as one instant
        first = 0
        for pilots, block in runs:
            self._state, self._error = self._aged(block)
            self._block, own = block, slice(first, first + pilots)
            kalman_update(
                self._state, self._error, pattern[own], np.ascontiguousarray(samples[:, own])
            )
            first += pilots
        self._publish(self._state, self._error)

    def predict(self, block: int) -> None:
        self._publish(*self._aged(block))

    def _aged(self, block: int) -> tuple[Complex, Complex]:
        blocks = blocks_of_decay(self._block, block, self._steps)
        if blocks != self._decay[0]:
            decays = [part.decay(blocks, self._pilots) for part in self._parts]
            self._decay = (blocks, np.concatenate(decays))
        return kalman_predict(self._state, self._error, self._mean, self._prior, self._decay[1])

    def _publish(self, state: Complex, covariance: Complex) -> None:
        parts, size = len(self._parts), self._inputs.shape[2]
        if parts > 1:
            state = state.reshape(-1, parts, size).sum(axis=1)
            covariance = covariance.reshape(parts, size, parts, size).sum(axis=(0, 2))
            covariance = (covariance + covariance.conj().T) / 2
        self.estimate, self.covariance = state.reshape(self._inputs.shape), covariance


class Lmmse(Kalman):
    """The best linear estimate from one training: a Kalman filter that starts afresh each time.

    Within one block, ĥ = μ + RΘᴴ(y − Θμ) and R = (C⁻¹ + ΘᴴΘ)⁻¹, for a training matrix Θ of
    shape (pilot, M+1).
    """

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        self._state, self._error, self._block = self._mean, self._prior, runs[0][1]
        super().update(pattern, samples, runs)

    def predict(self, block: int) -> None:
        """It keeps its estimate, as least squares does."""
