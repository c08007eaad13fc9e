"""The Kalman filter of a moving user, which follows Clarke's fading and predicts it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.tracking import advance, observe, weighted_covariance
from irs_link.phy.estimation.clarke_model import ClarkeModel, Lapse, ModelledPart
from irs_link.phy.estimation.interface import Estimator, Knowledge, Prior, Runs, blocks_of_decay

_PILOTS_AT_ONCE = 32  # the work among them grows with their square
_NO_TIME = Lapse(0, 0)


class _Projection(NamedTuple):
    """The filter's state as one beam sees it, so that a block's gain costs nothing of size M."""

    row: Complex
    mean: complex
    gains: Complex  # (kind × layer, flat link)
    spread: Real  # (kind × layer, kind × layer)
    powers: Real  # (kind × part): the prior's


class ClarkeFilter(Estimator):
    """Its state is the layers of `ClarkeModel` at the last pilot, about the channel's mean."""

    follows = True
    _model: ClarkeModel

    def __init__(self, knowledge: Knowledge, prior: Prior) -> None:
        super().__init__(knowledge)
        self._mean, self._parts = prior.mean, cast(Sequence[ModelledPart], prior.parts)
        self._steps = prior.steps
        self._block: int | None = None  # of the last pilot
        self._age = _NO_TIME  # of `estimate` and `covariance`
        self._projection: _Projection | None = None

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        if self._block is None:
            self._start(len(rows))
            self._block = runs[0][1] - 1  # any earlier block has the prior
        residuals, tops, end = samples.reshape(-1, len(rows)) - rows @ self._mean, self._tops, 0
        for pilots, block in runs:
            if block > self._block:
                step = self._model.step(self._age_in(block))
                advance(self._state, self._spread, self._priors, self._model.owners, *step)
            self._block, start, end = block, end, end + pilots
            for first in range(start, end, _PILOTS_AT_ONCE):
                own = slice(first, min(first + _PILOTS_AT_ONCE, end))
                observe(self._state, self._spread, tops, rows[own], residuals[:, own].copy())
        self._projection = None
        self._move_to(_NO_TIME)

    def predict(self, block: int) -> None:
        self._move_to(self._age_in(block))

    def expect(self, row: Complex, block: int) -> tuple[Complex, float]:
        age = self._age_in(block)
        if age == self._age == _NO_TIME:
            return super().expect(row, block)
        if self._projection is None or self._projection.row is not row:
            self._projection = self._project(row)
        _, mean, gains, spread, powers = self._projection
        forecast = self._model.forecast(age)
        weights = forecast.weights.ravel()
        error = weights.dot(spread).dot(weights) + forecast.unforeseen.ravel().dot(powers)
        return (weights.dot(gains) + mean).reshape(self._link_shape), 1 + max(float(error), 0.0)

    # Between trainings, most runs never ask for these two.
    @cached_property
    def estimate(self) -> Complex:  # type: ignore[override]
        weights = self._model.forecast(self._age).weights[self._model.kinds]
        layers = (
            np.einsum("il,kli->ki", weights, self._state) if self._age.blocks else self._top_sum()
        )
        return cast(Complex, layers + self._mean).reshape(self._knowledge.shape)

    @cached_property
    def covariance(self) -> Complex:  # type: ignore[override]
        weights, unforeseen = self._model.forecast(self._age)
        kinds = self._model.kinds
        covariance = weighted_covariance(self._spread, weights[kinds].T.copy())
        if self._age.blocks:
            for share, prior in zip(unforeseen[kinds].T, self._model.covariances, strict=True):
                covariance += np.sqrt(np.outer(share, share)) * prior
        return covariance

    def _start(self, pilots: int) -> None:
        self._model = model = ClarkeModel(self._parts, pilots)
        layers, size = len(model.owners), len(self._mean)
        self._tops, self._priors = model.tops, model.covariances.real + model.covariances.imag
        self._state = np.zeros((math.prod(self._link_shape), layers, size), complex)
        self._spread = np.zeros((layers, size, layers, size))
        for layer, owner in enumerate(model.owners):
            self._spread[layer, :, layer] = self._priors[owner]

    def _age_in(self, block: int) -> Lapse:
        last = cast(int, self._block)
        if block <= last:
            return _NO_TIME
        return Lapse(block - last, blocks_of_decay(last, block, self._steps))

    def _move_to(self, age: Lapse) -> None:
        self._age = age
        vars(self).pop("estimate", None)
        vars(self).pop("covariance", None)

    def _top_sum(self) -> Complex:
        tops = self._tops
        return cast(Complex, self._state[:, 0] if len(tops) == 1 else self._state[:, tops].sum(1))

    def _project(self, row: Complex) -> _Projection:
        links, layers, size = self._state.shape
        rows = self._model.members * row  # (kind, entry)
        gains = (self._state.reshape(-1, size) @ rows.T).reshape(links, layers, -1).T
        # With P packed as Z, and c = x + jy: cPcᴴ = (x − y)·Zx + (x + y)·Zy.
        x, y, kinds = rows.real, rows.imag, len(rows)
        right = self._spread.reshape(-1, size) @ np.concatenate([x, y]).T
        left = np.concatenate([x - y, x + y]) @ right.reshape(layers, size, -1)
        both = left.reshape(layers, 2, kinds, layers, 2, kinds)
        spread = (both[:, 0, :, :, 0] + both[:, 1, :, :, 1]).transpose(1, 0, 3, 2)
        powers = ((rows @ self._model.covariances) * rows.conj()).real.sum(axis=2)
        return _Projection(
            row,
            complex(row @ self._mean),
            gains.reshape(-1, links),
            spread.reshape(kinds * layers, -1),
            powers.T.ravel(),
        )
