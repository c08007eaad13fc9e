"""The Kalman filter of a moving user, which follows Clarke's fading and predicts it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.tracking import advance, observe, weighted_covariance
from irs_link.phy.estimation.clarke_model import ClarkeModel, Forecast, Lapse, ModelledPart
from irs_link.phy.estimation.doppler_bank import MAX_UNALIASED_CYCLES, DopplerBank, Posterior
from irs_link.phy.estimation.interface import (
    Estimator,
    EstimatorInputs,
    Prior,
    Runs,
    blocks_of_decay,
)
from irs_link.phy.estimation.los_rotation import LosRotation

_PILOTS_AT_ONCE = 32  # the work among them grows with their square
# After so many short gaps between trainings in a row, one learnt Doppler shift is trusted again.
_SETTLING_GAPS = 8
_NO_TIME = Lapse(0, 0)


class _Projection(NamedTuple):
    """The filter's state as one beam sees it, so that a block's gain costs nothing of size M."""

    reflection: Complex
    mean: Complex  # by flat link
    gains: Complex  # (kind × layer, flat link)
    covariance: Real  # (kind × layer, kind × layer)
    powers: Real  # (kind × part): the prior's

    def after(self, forecast: Forecast) -> tuple[Complex, float]:
        """Each flat link's gain, without the mean, and the variance of its error."""
        weights = forecast.weights.ravel()
        error = weights.dot(self.covariance).dot(weights)
        error += forecast.innovation.ravel().dot(self.powers)
        return weights.dot(self.gains), float(error)


class ClarkeFilter(Estimator):
    """Tracks h = μ + (the sum of each part's first layer), from pilots y = c·h + z.

    The state x is the layers of `ClarkeModel` at the last pilot, by (flat link, layer, M+1). A flat
    link is one subcarrier at one antenna. Between pilots x ← ρ·(Fx + noise) + fresh fading. All is
    in noise units, so z has the variance 1, and time is in blocks.

    With a line of sight, a `LosRotation` predicts instead, for as long as it does better. And
    while Clarke's model misleads, each training stands alone, as for `lmmse`. Where trainings
    are rare enough to alias the line of sight, each stands alone too, and a `DopplerBank` predicts.
    """

    follows = True
    _model: ClarkeModel

    def __init__(self, inputs: EstimatorInputs, prior: Prior) -> None:
        super().__init__(inputs)
        self._mean = prior.mean.reshape(-1, inputs.shape[2])  # by flat link
        self._parts = cast(Sequence[ModelledPart], prior.parts)
        self._steps = prior.steps
        self._block: int | None = None  # of the last pilot
        self._age = _NO_TIME  # of `estimate` and `covariance`
        self._projection: _Projection | None = None
        doppler = max(part.doppler or 0.0 for part in prior.parts)
        self._rotation = LosRotation(doppler) if prior.has_los else None
        self._lines_of_sight = prior.lines_of_sight
        self._los_doppler = max((los.max_doppler for los in self._lines_of_sight), default=0.0)
        self._ever_aliased, self._short_gaps = False, _SETTLING_GAPS  # in succession

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        residuals = samples.reshape(-1, len(pattern)) - self._mean @ pattern.T
        if self._block is None:
            self._start(len(pattern))
            self._block = runs[0][1] - 1  # any earlier block has the prior
        elif self._rotation and (gap := self._age_in(runs[len(runs) // 2][1])).blocks:
            self._learn_doppler(self._rotation, gap, pattern, residuals, runs)
        tops, end = self._tops, 0
        for pilots, block in runs:
            if block > self._block:
                step = self._model.step(self._age_in(block))
                advance(self._state, self._packed, self._priors, self._model.owners, *step)
            self._block, start, end = block, end, end + pilots
            for first in range(start, end, _PILOTS_AT_ONCE):
                own = slice(first, min(first + _PILOTS_AT_ONCE, end))
                observe(self._state, self._packed, tops, pattern[own], residuals[:, own].copy())
        self._projection = None
        vars(self).pop("_posterior", None)
        self._move_to(_NO_TIME)

    def predict(self, block: int) -> None:
        self._move_to(self._age_in(block))

    def expect(self, reflection: Complex, block: int) -> tuple[Complex, float]:
        age = self._age_in(block)
        if age == self._age == _NO_TIME:
            return super().expect(reflection, block)
        if self._bank_predicts(age):
            gain, error = self._bank.expect(self._posterior, age, reflection)
            return (gain + self._mean @ reflection).reshape(self._link_shape), 1 + max(error, 0.0)
        if self._projection is None or self._projection.reflection is not reflection:
            self._projection = self._project(reflection)
        gain, error = self._projection.after(self._model.forecast(age))
        if rotation := self._leading_rotation(age):
            held, least = self._projection.after(self._model.forecast(_NO_TIME))
            gain, error = (
                rotation.phasor(age.blocks) * held,
                least + rotation.error_share() * (error - least),
            )
        return (gain + self._projection.mean).reshape(self._link_shape), 1 + max(error, 0.0)

    # Between trainings, most runs never ask for these two.
    @cached_property
    def estimate(self) -> Complex:  # type: ignore[override]
        if self._bank_predicts(self._age):
            layers = self._bank.estimate(self._posterior, self._age)
        elif rotation := self._leading_rotation(self._age):
            layers = rotation.phasor(self._age.blocks) * self._layer_sum(_NO_TIME)
        else:
            layers = self._layer_sum(self._age)
        return (layers + self._mean).reshape(self._inputs.shape)

    @cached_property
    def covariance(self) -> Complex:  # type: ignore[override]
        if self._bank_predicts(self._age):
            return self._bank.covariance(self._posterior, self._age)
        covariance = self._covariance(self._age)
        if rotation := self._leading_rotation(self._age):
            least = self._covariance(_NO_TIME)
            return least + rotation.error_share() * (covariance - least)
        return covariance

    @cached_property
    def _bank(self) -> DopplerBank:
        return DopplerBank(self._lines_of_sight, self._parts)

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self._layer_sum(_NO_TIME).copy(), self._covariance(_NO_TIME))

    def _learn_doppler(
        self, rotation: LosRotation, gap: Lapse, pattern: Complex, residuals: Complex, runs: Runs
    ) -> None:
        """Compare new pilots with the last estimate, and drop that if it would mislead."""
        aliased = self._aliases(gap)
        self._ever_aliased |= aliased
        self._short_gaps = 0 if aliased else self._short_gaps + 1
        if self._ever_aliased:  # then short gaps count too: they tell the aliases apart
            middle = sum(pilots * block for pilots, block in runs) / len(pattern)
            blocks = middle - cast(int, self._block)
            self._bank.learn(self._posterior, pattern, residuals, blocks, gap.decaying)
        if not aliased:
            held, forecast = (self._layer_sum(age) @ pattern.T for age in (_NO_TIME, gap))
            rotation.learn(residuals, held, forecast, gap.blocks)
        if aliased or rotation.clarke_misleads:
            self._forget()

    def _aliases(self, lapse: Lapse) -> bool:
        return self._los_doppler * lapse.blocks > MAX_UNALIASED_CYCLES

    def _bank_predicts(self, age: Lapse) -> bool:
        return age.blocks > 0 and (self._short_gaps < _SETTLING_GAPS or self._aliases(age))

    def _leading_rotation(self, age: Lapse) -> LosRotation | None:
        return self._rotation if self._rotation and self._rotation.leads and age.blocks else None

    def _layer_sum(self, age: Lapse) -> Complex:
        """Clarke's forecast, by (flat link, entry), without the mean."""
        if age.blocks:
            weights = self._model.forecast(age).weights[self._model.kinds]
            return cast(Complex, np.einsum("il,kli->ki", weights, self._state))
        tops = self._tops
        return cast(Complex, self._state[:, 0] if len(tops) == 1 else self._state[:, tops].sum(1))

    def _covariance(self, age: Lapse) -> Complex:
        """The error covariance of Clarke's forecast, (M+1, M+1)."""
        weights, innovation = self._model.forecast(age)
        kinds = self._model.kinds
        covariance = weighted_covariance(self._packed, weights[kinds].T.copy())
        if age.blocks:
            for share, prior in zip(innovation[kinds].T, self._model.covariances, strict=True):
                covariance += np.sqrt(np.outer(share, share)) * prior
        return covariance

    def _start(self, pilots: int) -> None:
        self._model = model = ClarkeModel(self._parts, pilots)
        layers, (links, size) = len(model.owners), self._mean.shape
        self._tops, self._priors = model.tops, model.covariances.real + model.covariances.imag
        self._state = np.zeros((links, layers, size), complex)
        self._packed = np.zeros((layers, size, layers, size))  # P: see `kernels.tracking`
        self._forget()

    def _forget(self) -> None:
        self._state[:], self._packed[:] = 0, 0
        for layer, owner in enumerate(self._model.owners):
            self._packed[layer, :, layer] = self._priors[owner]

    def _age_in(self, block: int) -> Lapse:
        last = cast(int, self._block)
        if block <= last:
            return _NO_TIME
        return Lapse(block - last, blocks_of_decay(last, block, self._steps))

    def _move_to(self, age: Lapse) -> None:
        self._age = age
        vars(self).pop("estimate", None)
        vars(self).pop("covariance", None)

    def _project(self, reflection: Complex) -> _Projection:
        links, layers, size = self._state.shape
        masked = self._model.members * reflection  # (kind, entry)
        gains = (self._state.reshape(-1, size) @ masked.T).reshape(links, layers, -1).T
        # With P packed as Z, and c = x + jy: cPcᴴ = (x − y)·Zx + (x + y)·Zy.
        x, y, kinds = masked.real, masked.imag, len(masked)
        right = self._packed.reshape(-1, size) @ np.concatenate([x, y]).T
        left = np.concatenate([x - y, x + y]) @ right.reshape(layers, size, -1)
        both = left.reshape(layers, 2, kinds, layers, 2, kinds)
        covariance = (both[:, 0, :, :, 0] + both[:, 1, :, :, 1]).transpose(1, 0, 3, 2)
        powers = ((masked @ self._model.covariances) * masked.conj()).real.sum(axis=2)
        return _Projection(
            reflection,
            self._mean @ reflection,
            gains.reshape(-1, links),
            covariance.reshape(kinds * layers, -1),
            powers.T.ravel(),
        )


def needed_bytes(prior: Prior, pilots: int) -> int:
    """What a filter holds: its state and mean, its packed covariance, and each part's prior."""
    layers = len(ClarkeModel(cast(Sequence[ModelledPart], prior.parts), pilots).owners)
    matrices = layers**2 + 5 * len(prior.parts)  # a part's is held twice, and once packed
    return (layers + 1) * prior.mean.nbytes + 8 * matrices * prior.mean.shape[-1] ** 2
