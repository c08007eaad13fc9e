"""Prediction of a line of sight (LoS) whose Doppler shift the trainings may alias.

Pilots that come every T cannot tell a shift f from f ± 1/T, yet the two differ in between. So we
keep every shift that fits the pilots, predict for the middle of them, and claim the error of the
worst. The claim then holds whichever way the user heads. Uneven gaps rule the aliases out.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.estimation.clarke_model import Lapse, ModelledPart
from irs_link.phy.estimation.interface import PriorLos

# The most that a LoS may rotate between trainings for one learnt shift to be trusted. Aliasing
# begins at 0.5, but noise already carries a measured phase of a little less across that.
MAX_UNALIASED_CYCLES = 0.45

_CANDIDATES = 2049  # shifts, evenly spaced in the angle between the heading and the LoS
_FORGETTING = 7 / 8  # of the evidence, at each training
_LOG_LIKELIHOOD_MARGIN = 5.0  # below the best candidate's, down to which a shift is plausible


class Posterior(NamedTuple):
    """The estimate at the last pilot, without the channel's mean, in noise units."""

    estimate: Complex  # ĥ, by (flat link, M+1)
    covariance: Complex  # P, (M+1, M+1)


class _Ageing(NamedTuple):
    """What is known of a link's correlation r over a lapse, for every plausible shift."""

    centre: complex  # a
    radius: float  # d ≥ |r − a|
    least_power: float  # q ≤ |r|²


class _Link:
    """The candidates for one LoS's Doppler shift f, and how badly each has fitted the pilots.

    Over τ blocks, the link's entries have the correlation r = κ·e^{j2πfτ} + (1 − κ)·J0(2π·f_D·τ),
    where κ is the LoS's share of the power. Block correlation and blockage scale each term.
    """

    def __init__(self, los: PriorLos, parts: Sequence[ModelledPart]) -> None:
        self.entries, self._los = los.entries, los
        powers = np.array([part.covariance.diagonal()[self.entries].real.sum() for part in parts])
        self._shares = powers / (powers.sum() or 1.0)
        self._correlations = np.array([part.correlation[self.entries][0] for part in parts])
        self._doppler = max(part.doppler or 0.0 for part in parts)
        angles = np.linspace(0, np.pi, _CANDIDATES if los.max_doppler else 1)
        self._candidates = self._plausible = los.max_doppler * np.cos(angles)
        self._misfits, self._trainings = np.zeros(len(angles)), 0.0

    def ageing(self, lapse: Lapse) -> _Ageing:
        """The least disc that holds r for all plausible shifts."""
        steady, scattered = self._amplitudes(lapse.blocks, lapse.decaying)
        phases = np.sort(math.tau * (self._plausible * lapse.blocks % 1))
        gaps = np.diff(phases, append=phases[0] + math.tau)
        widest = int(gaps.argmax())  # the phases fill the arc opposite this gap
        half_arc = min(math.pi - gaps[widest] / 2, math.pi / 2)
        middle = cmath.rect(math.cos(half_arc), phases[widest] + gaps[widest] / 2 + math.pi)
        powers = steady**2 + scattered**2 + 2 * steady * scattered * np.cos(phases)
        return _Ageing(steady * middle + scattered, steady * math.sin(half_arc), powers.min())

    def learn(
        self,
        last: Posterior,
        prior: Complex,
        pattern: Complex,
        samples: Complex,
        blocks: float,
        decaying: int,
    ) -> None:
        """Measure r by weighted least squares on y = r·Θĥ + noise, and score the candidates.

        The noise includes the other link, and all of this one that ĥ does not explain.
        """
        if len(self._candidates) == 1:
            return
        own, (steady, scattered) = self.entries, self._amplitudes(blocks, decaying)
        unexplained, kept = prior.copy(), max(steady - abs(scattered), 0.0) ** 2
        unexplained[own, own] -= kept * (prior - last.covariance)[own, own]
        noise = np.eye(len(pattern)) + pattern @ unexplained @ pattern.conj().T
        expected = pattern[:, own] @ last.estimate[:, own].T  # (pilot, flat link)
        weighted = np.linalg.solve(noise, expected)
        # Flat links may all share their scattering, so together they count as one.
        precision = np.vdot(weighted, expected).real / len(samples)
        if precision <= 0:
            return
        measured = np.vdot(weighted, samples.T) / (len(samples) * precision)
        # No alias may lose merely by lying further from a candidate than another does.
        step = math.tau * blocks * self._los.max_doppler * math.pi / _CANDIDATES
        correlations = steady * np.exp(1j * math.tau * blocks * self._candidates) + scattered
        self._score(np.abs(correlations - measured) ** 2 / (1 / precision + 2 * step**2))

    def _score(self, misfits: Real) -> None:
        """Take in a training's negative log-likelihoods, whose mean is 1 for the true shift."""
        self._misfits = _FORGETTING * self._misfits + misfits
        self._trainings = _FORGETTING * self._trainings + 1
        best = self._misfits.min()
        # Along a path the shift drifts. Then even the best fits badly, and the margin widens.
        margin = _LOG_LIKELIHOOD_MARGIN * max(best / self._trainings, 1.0)
        plausible = self._misfits <= best + margin
        fit_now = misfits <= misfits.min() + _LOG_LIKELIHOOD_MARGIN
        if not (plausible & fit_now).any():  # the user may have turned a corner
            plausible |= fit_now
        self._plausible = self._candidates[plausible]

    def _amplitudes(self, blocks: float, decaying: int) -> tuple[float, float]:
        """The LoS's and the scattering's terms of r, without the LoS's phase."""
        from scipy.special import j0  # slow to load

        steady = sum(share * correlation**decaying for share, correlation in self._los.terms)
        rest = max(self._shares @ self._correlations**decaying - steady, 0.0)
        return steady, float(rest * j0(math.tau * self._doppler * blocks))


class DopplerBank:
    """Predicts a·ĥ, with a factor a for the direct link and one for the surface's entries.

    On each link h(τ) = r·h(0) + fresh fading, so the error has the covariance
    |r − a|²·ĥĥᴴ + |r|²·P + (1 − |r|²)·C, where C is the prior's. We claim its bound over the
    plausible shifts. The first term is of ĥ itself, since the beam is matched to ĥ.
    """

    def __init__(self, lines_of_sight: Sequence[PriorLos], parts: Sequence[ModelledPart]) -> None:
        self._links, self._parts = [_Link(los, parts) for los in lines_of_sight], parts

    def learn(
        self, last: Posterior, pattern: Complex, samples: Complex, blocks: float, decaying: int
    ) -> None:
        """From pilots (pilot, M+1) and samples (flat link, pilot), `blocks` after `last`."""
        prior = self._prior()
        for link in self._links:
            link.learn(last, prior, pattern, samples, blocks, decaying)

    def estimate(self, last: Posterior, age: Lapse) -> Complex:
        """The predicted channel, by (flat link, M+1)."""
        predicted = last.estimate.copy()
        for link in self._links:
            predicted[:, link.entries] *= link.ageing(age).centre
        return predicted

    def covariance(self, last: Posterior, age: Lapse) -> Complex:
        """The bound on its error's covariance, (M+1, M+1)."""
        centres, radii, rest = self._bound(last, age)
        swing = last.estimate * radii
        carried = np.outer(centres, centres.conj()) * last.covariance
        covariance: Complex = carried + rest + swing.T @ swing.conj() / len(swing)
        return (covariance + covariance.conj().T) / 2

    def expect(self, last: Posterior, age: Lapse, reflection: Complex) -> tuple[Complex, float]:
        """Each flat link's gain under a reflection vector, and a bound on its error variance."""
        centres, radii, rest = self._bound(last, age)
        aged, swung = reflection * centres, reflection * radii
        # At worst, the two links' errors add in phase.
        swing = sum(np.abs(last.estimate[:, k.entries] @ swung[k.entries]) for k in self._links)
        error = aged @ last.covariance @ aged.conj() + reflection @ rest @ reflection.conj()
        return last.estimate @ aged, float(error.real + np.mean(np.square(swing)))

    def _bound(self, last: Posterior, age: Lapse) -> tuple[Complex, Real, Complex]:
        """Each entry's a and d, and each link's (1 − q)·C + (q − |a|²)·P."""
        prior = self._prior()
        centres, radii = np.zeros(len(prior), complex), np.zeros(len(prior))
        rest = np.zeros_like(prior)
        for link in self._links:
            own, (centre, radius, least) = link.entries, link.ageing(age)
            centres[own], radii[own] = centre, radius
            rest[own, own] = (1 - least) * prior[own, own]
            rest[own, own] += (least - abs(centre) ** 2) * last.covariance[own, own]
        return centres, radii, rest

    def _prior(self) -> Complex:
        return sum((part.covariance for part in self._parts[1:]), self._parts[0].covariance)
