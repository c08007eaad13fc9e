"""Searches over the states of a real surface, against brute force."""

import itertools

import numpy as np
import pytest
from beam_cases import (
    beamformer,
    gamma,
    gammas,
    gaussian,
    mixed,
    mixed_wide,
    phasors,
    rounding,
    tracked,
    wide,
)

from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.beams.states import KnownStates
from irs_link.phy.patterns.designs import dft_hadamard


def published(bits):
    """Abeywickrama and others' amplitude against the phase."""
    shape = (np.sin(np.angle(phasors(bits)) - 0.43 * np.pi) + 1) / 2
    return (0.8 * shape**1.6 + 0.2) * phasors(bits)


STATES = {
    "measured": 0.55 * np.exp(1j * np.radians([0, 92])),
    "on-off": np.array([0, 0.9j]),
    "published": published(2),
    "unordered": published(3)[[3, 0, 6, 1, 7, 4, 2, 5]],
}
each_alphabet = pytest.mark.parametrize("states", STATES.values(), ids=STATES)
ANY_STATES = ("quantize", "refine", "channel-gain", "exhaustive", "fast-refine", "rate-ascent")


def sizes(states):
    """The groups and bits of about 500 beams."""
    bits = len(states).bit_length() - 1
    return 9 // bits, bits


def every_beam(states, groups):
    return np.array([(1, *beam) for beam in itertools.product(states, repeat=groups)])


def neighbours(beam, states):
    beams = np.tile(beam, (len(beam) - 1, len(states), 1))
    for group in range(1, len(beam)):
        beams[group - 1, :, group] = states
    return beams


def awkward(groups, bits):
    return [*mixed(1, groups, bits, 25), *mixed_wide(1, groups, bits, 25)]


@each_alphabet
def test_exhaustive_search_is_brute_force(states):
    groups, bits = sizes(states)
    search, beams = (
        beamformer("exhaustive", groups, bits, states=states),
        every_beam(states, groups),
    )
    for case in awkward(groups, bits):
        best = gamma(beams, *case).max()
        assert gamma(search(*case), *case) == pytest.approx(best, rel=rounding(case[1]), abs=0)


@each_alphabet
@pytest.mark.parametrize("name", ANY_STATES)
def test_a_search_that_declares_it_returns_the_states_exactly(name, states):
    groups, bits = sizes(states)
    assert BEAMFORMERS.traits(name).takes_any_states
    search = beamformer(name, groups, bits, states=states)
    for case in awkward(groups, bits):
        beam = search(*case)
        assert beam[0] == 1
        assert np.isin(beam[1:], states).all()


@each_alphabet
@pytest.mark.parametrize("name", ["refine", "fast-refine"])
def test_no_change_of_one_group_improves_a_refined_beam(name, states):
    _, bits = sizes(states)
    search = beamformer(name, 14, bits, states=states)
    for case in awkward(14, bits):
        beam = search(*case)
        best = gamma(neighbours(beam, states), *case).max()
        assert best <= gamma(beam, *case) * (1 + rounding(case[1]))


@each_alphabet
@pytest.mark.parametrize("name", ["refine", "fast-refine"])
def test_refinement_comes_within_three_percent_of_brute_force(name, states):
    groups, bits = sizes(states)
    search, beams = beamformer(name, groups, bits, states=states), every_beam(states, groups)
    rng = np.random.default_rng(2)
    for cases in (
        [tracked(rng, dft_hadamard, groups, bits, 0) for _ in range(40)],
        [wide(rng, (4, 2), groups, bits, 0) for _ in range(40)],
    ):
        shares = [gamma(search(*case), *case) / gamma(beams, *case).max() for case in cases]
        assert np.mean(shares) >= 0.97


@each_alphabet
def test_no_change_of_one_group_raises_the_rate_after_its_ascent(states):
    _, bits = sizes(states)
    search, rng = (
        beamformer("rate-ascent", 10, bits, states=states, gap=2),
        np.random.default_rng(3),
    )
    for _ in range(20):
        case = wide(rng, (8, 1), 10, bits, 10)
        beam = search(*case)
        rates = np.log1p(gammas(neighbours(beam, states), *case) / 2).sum(axis=-1)
        assert rates.max() == pytest.approx(np.log1p(gammas(beam, *case) / 2).sum(), rel=1e-9)


def test_states_on_a_circle_are_ideal_phases_on_the_recentred_link():
    rng, states = np.random.default_rng(4), 0.3 - 0.2j + 0.5 * phasors(2)
    estimate, root = gaussian(rng, 6), gaussian(rng, 6, 6)
    link = estimate, root @ root.conj().T
    recentred = KnownStates(states).recentred(*link)
    ideal = gamma(every_beam(phasors(2), 5), *recentred)
    assert ideal == pytest.approx(gamma(every_beam(states, 5), *link))
