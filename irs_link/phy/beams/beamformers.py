"""Beamformers: from an estimate ĥ and its error covariance R to the c that maximises γ."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex
from irs_link.kernels.beams import refinement, relaxation
from irs_link.kernels.beams.gram import aligned
from irs_link.kernels.beams.proposal import refined_beam
from irs_link.kernels.beams.randomisation import randomise
from irs_link.kernels.beams.rate_ascent import ascend_rate
from irs_link.kernels.beams.rotation import fast_refine, rotation_search
from irs_link.kernels.beams.sphere import sphere_search
from irs_link.phy.beams.signals import signal_of, strongest_tap
from irs_link.phy.beams.states import KnownStates
from irs_link.phy.phases import alphabet
from irs_link.registry import Registry
from irs_link.traits import BeamformerTraits

CANDIDATES = 100  # of Gaussian randomisation
MAX_EXHAUSTIVE_BITS = 24  # M·b: 17 million beams, a few tenths of a second for each frame
MAX_SCS_GROUPS = 128


@dataclass(frozen=True)
class Search:
    """The settings of a beamformer."""

    groups: int
    phase_bits: int
    rng: np.random.Generator
    solver: str = "kernel"
    nodes: int = 10_000_000
    gap: float = 10**0.82  # Γ
    wide: bool = False  # whether the link has more than one subcarrier or antenna
    # The K reflection coefficients that the AP assumes. None stands for the ideal phasors.
    states: Complex | None = field(default=None, compare=False)
    known: Mapping[str, Callable[[], Any]] = field(default_factory=dict)  # for a plug-in

    @property
    def alphabet(self) -> Complex:
        """The K values that a group can take."""
        if self.states is None:
            return alphabet(self.phase_bits)
        return np.ascontiguousarray(self.states, np.complex128)


class Beamformer:
    """Called with ĥ, (subcarrier, antenna, M+1), and R, it returns c.

    It refuses impossible settings when it is made. M may be less than the search's `groups`.
    Only one with the trait `takes_any_states` may be given `states`.
    """

    cut_short = False  # whether the last search ran out of its budget

    def __init__(self, search: Search) -> None:
        self._search = search
        self._alphabet = search.alphabet
        self._states = None if search.states is None else KnownStates(self._alphabet)

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        raise NotImplementedError


# It holds the schemes of `measuring` too, which share the key but take no estimate.
BEAMFORMERS: Registry[Callable[..., Any], BeamformerTraits] = Registry(
    "ap.beamformer", BeamformerTraits()
)
_RELAXES = BeamformerTraits(solves_relaxation=True)
_ANY_STATES = BeamformerTraits(takes_any_states=True)
_RELAXES_ANY_STATES = replace(_ANY_STATES, solves_relaxation=True)


class SinrSearch(Beamformer):
    """Seeks the highest γ = cQcᴴ / (cRcᴴ + 1), so it needs only the estimate's Q."""

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        return self._beam(signal_of(estimate), covariance)

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        raise NotImplementedError


@BEAMFORMERS.built_in("continuous", replace(_RELAXES, keeps_phases_unrounded=True))
class Continuous(SinrSearch):
    """The relaxation, then Gaussian randomisation. Phases stay unrounded."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        # Drawn once, so that every method starts from the same beam on the same estimate.
        self._draws = search.rng.standard_normal((2, relaxation.MAX_RANK, CANDIDATES))
        self._relax = relaxation.relax
        if search.solver == "scs":
            if search.groups > MAX_SCS_GROUPS:
                raise InputError(
                    f'ap.sdp_solver = "scs" would not finish with surface.groups = '
                    f'{search.groups}. It takes up to {MAX_SCS_GROUPS}; "kernel" takes any.'
                )
            from irs_link.phy.beams import sdp  # CVXPY takes seconds to import

            self._relax = sdp.relax

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        factor, _, dual_gap = self._relax(signal, covariance)
        self.cut_short = dual_gap > 0
        return randomise(factor, signal, covariance, self._draws)


@BEAMFORMERS.built_in("quantize", _RELAXES_ANY_STATES)
class Quantize(Continuous):
    """`continuous`, with each phase rounded to the nearest of K."""

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        link = self._states.recentred(signal, covariance) if self._states else (signal, covariance)
        factor, relaxed, dual_gap = self._relax(*link)
        beam = self._rounded(randomise(factor, *link, self._draws), signal, covariance)
        self.cut_short = dual_gap > 0 and _held_back(beam, signal, covariance, relaxed, dual_gap)
        return beam

    def _rounded(self, unrounded: Complex, signal: Complex, covariance: Complex) -> Complex:
        if self._states:
            return self._states.quantize(unrounded)
        return refinement.quantize(unrounded, self._alphabet)


def _held_back(
    beam: Complex, signal: Complex, covariance: Complex, relaxed: float, dual_gap: float
) -> bool:
    """Whether an unfinished relaxation may have lost more of γ than the steps after it did.

    If not, it was a good enough start: finishing it changes the rounded beam, but to no gain.
    """
    return not refinement.sinr(beam, signal, covariance) * (1 + dual_gap) <= relaxed


@BEAMFORMERS.built_in("refine", _RELAXES_ANY_STATES)
class Refine(Quantize):
    """`quantize`, then the best phase for one group at a time: the paper's proposal."""

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        if self._states or self._relax is not relaxation.relax:
            return super()._beam(signal, covariance)
        beam = np.empty(len(signal), complex)
        relaxed, dual_gap = refined_beam(signal, covariance, self._draws, self._alphabet, beam)
        self.cut_short = dual_gap > 0 and _held_back(beam, signal, covariance, relaxed, dual_gap)
        return beam

    def _rounded(self, unrounded: Complex, signal: Complex, covariance: Complex) -> Complex:
        if self._states:
            return self._states.refine(unrounded, signal, covariance)
        return refinement.refine(unrounded, signal, covariance, self._alphabet)


@BEAMFORMERS.built_in("channel-gain", _RELAXES_ANY_STATES)
class ChannelGain(Refine):
    """`refine` as if the estimate had no error."""

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        return super()._beam(signal, np.zeros(covariance.shape, np.complex128))


@BEAMFORMERS.built_in("rotation-search", _RELAXES)
class RotationSearch(Quantize):
    """`refine` from each rounding of `continuous` under a phase rotation. Never worse than it."""

    def _rounded(self, unrounded: Complex, signal: Complex, covariance: Complex) -> Complex:
        return rotation_search(unrounded, signal, covariance, self._alphabet)


@BEAMFORMERS.built_in("optimal", replace(_RELAXES, has_node_budget=True, exact=True))
class Optimal(Continuous):
    """The best of all K^M beams, by a sphere decoder that has `rotation-search`'s beam to beat."""

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        factor, _, _ = self._relax(signal, covariance)
        unrounded = randomise(factor, signal, covariance, self._draws)
        start = rotation_search(unrounded, signal, covariance, self._alphabet)
        beam, nodes_left = sphere_search(
            start, factor, signal, covariance, self._alphabet, self._search.nodes
        )
        self.cut_short = nodes_left < 0
        return beam


@BEAMFORMERS.built_in("exhaustive", replace(_ANY_STATES, exact=True))
class Exhaustive(SinrSearch):
    """The best of all K^M beams."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        if (bits := search.groups * search.phase_bits) > MAX_EXHAUSTIVE_BITS:
            instead = '"refine" comes close' if self._states else '"optimal" finds the same beam'
            raise InputError(
                f'ap.beamformer = "exhaustive" would try 2^{bits} beams in each frame, with '
                f"surface.groups = {search.groups} and surface.phase_bits = {search.phase_bits}. "
                f"The limit is 2^{MAX_EXHAUSTIVE_BITS}; {instead} far sooner."
            )

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        return refinement.exhaustive(signal, covariance, self._alphabet)


@BEAMFORMERS.built_in("fast-refine", _ANY_STATES, displaceable=True)
class FastRefine(SinrSearch):
    """`refine` without the relaxation: from the best of 16 roundings of the aligned phases."""

    def _beam(self, signal: Complex, covariance: Complex) -> Complex:
        if self._states:
            return self._states.fast_refine(signal, covariance)
        return fast_refine(signal, covariance, self._alphabet)


@BEAMFORMERS.built_in(
    "rate-ascent", replace(_RELAXES_ANY_STATES, seeks_rate=True), displaceable=True
)
class RateAscent(Refine):
    """`refine`, then the phase with the best rate over the subcarriers, for one group at a time."""

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        beam = super().__call__(estimate, covariance)
        if len(estimate) > 1:  # on one subcarrier, the rate rises and falls with γ
            ascend_rate(beam, estimate, covariance, self._alphabet, self._search.gap)
        return beam


@BEAMFORMERS.built_in("strongest-tap", displaceable=True)
class StrongestTap(Beamformer):
    """Aligns the groups on the delay with the most power, and rounds. It ignores R."""

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        return refinement.quantize(aligned(signal_of(strongest_tap(estimate))), self._alphabet)
