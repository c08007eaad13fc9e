"""Joint searches, against brute force and closed forms."""

import itertools
import tracemalloc

import numpy as np
import pytest

from irs_link.phy.beams.beamformers import Search
from irs_link.phy.phases import alphabet
from irs_link.phy.streams import searches
from irs_link.phy.streams.filters import SpatialFilter
from irs_link.phy.streams.searches import JOINT_SEARCHES, needed_bytes

LINEAR = ("mr", "zf", "mmse")
FILTERS = [SpatialFilter("uplink", kind, 2.5, 1) for kind in LINEAR]
FILTERS += [SpatialFilter("downlink", kind, 2.5, 1) for kind in (*LINEAR, "wmmse")]
each_filter = pytest.mark.parametrize("spatial", FILTERS, ids=lambda f: f"{f.direction}-{f.kind}")
MMSE, WMMSE = FILTERS[2], FILTERS[-1]
ALPHABETS = {
    "ideal": alphabet(2),
    "measured": 0.55 * np.exp(1j * np.radians([0, 92])),
    "uneven": np.array([0.9j, 0.2, -0.7 - 0.1j, 0]),
}


def link(seed, users, subcarriers, antennas, groups, scale=2.0, error=0.1):
    rng = np.random.default_rng(seed)
    estimates = rng.standard_normal((users, subcarriers, antennas, 2 * groups + 2)).view(complex)
    roots = rng.standard_normal((users, groups + 1, 2 * groups + 2)).view(complex)
    return scale * estimates, error / groups * roots @ roots.conj().mT, 0.5 + rng.random(users)


def search(name, spatial, groups, states=ALPHABETS["ideal"]):
    bits = len(states).bit_length() - 1
    given = None if states is alphabet(bits) else states
    settings = Search(groups, bits, np.random.default_rng(1), states=given)
    return JOINT_SEARCHES[name](settings, spatial)


def rate(spatial, beam, estimates, covariances, weights):
    return spatial.sum_rate(estimates @ beam, (covariances @ beam.conj() @ beam).real, weights)


@each_filter
@pytest.mark.parametrize("states", ALPHABETS.values(), ids=ALPHABETS)
def test_exhaustive_search_is_brute_force(spatial, states):
    for seed in range(3):
        given = link(seed, 3, 2, 3, 3)
        beams = [np.array((1, *each)) for each in itertools.product(states, repeat=3)]
        best = max(beams, key=lambda beam: rate(spatial, beam, *given))
        assert np.array_equal(search("exhaustive", spatial, 3, states)(*given), best)


@pytest.mark.parametrize("spatial", FILTERS[:-1])
@pytest.mark.parametrize("states", ALPHABETS.values(), ids=ALPHABETS)
def test_no_change_of_one_group_improves_a_refined_beam(spatial, states):
    given = link(4, 3, 2, 4, 12)
    beam = search("fast-refine", spatial, 12, states)(*given)
    assert beam[0] == 1
    assert np.isin(beam[1:], states).all()
    for group, state in itertools.product(range(1, 13), states):
        changed = beam.copy()
        changed[group] = state
        assert rate(spatial, changed, *given) <= rate(spatial, beam, *given) * (1 + 2e-5)


@pytest.mark.parametrize(
    ("spatial", "states", "groups"),
    [(MMSE, "ideal", 6), (MMSE, "measured", 10), (MMSE, "uneven", 5), (WMMSE, "ideal", 3)],
)
def test_refine_comes_within_two_percent_of_exhaustive_search(spatial, states, groups):
    links = [link(seed, 3, 1, 4, groups, scale=1.0) for seed in range(25)]
    rates = {}
    for name in ("fast-refine", "refine", "exhaustive"):
        find = search(name, spatial, groups, ALPHABETS[states])
        rates[name] = np.array([rate(spatial, find(*given), *given) for given in links])
    assert np.all(rates["fast-refine"] <= rates["refine"] * (1 + 1e-9))
    assert np.all(rates["refine"] <= rates["exhaustive"] * (1 + 1e-9))
    assert rates["refine"].mean() >= 0.98 * rates["exhaustive"].mean()


@pytest.mark.parametrize(("name", "bits"), [("continuous", 1), ("refine", 8)])
@pytest.mark.parametrize("spatial", [MMSE, WMMSE])
def test_fine_phases_align_every_path_of_a_single_user(name, bits, spatial):
    estimates, covariances, weights = link(5, 1, 1, 1, 8, error=0)
    beam = search(name, spatial, 8, alphabet(bits))(estimates, covariances, weights)
    assert np.abs(beam) == pytest.approx(1)
    assert abs(estimates.ravel() @ beam) == pytest.approx(np.abs(estimates).sum(), rel=5e-4)


@each_filter
def test_continuous_phases_beat_two_bits(spatial):
    given = link(6, 3, 2, 4, 8)
    found = [search(name, spatial, 8)(*given) for name in ("refine", "continuous")]
    assert rate(spatial, found[0], *given) < rate(spatial, found[1], *given)


@each_filter
@pytest.mark.parametrize("name", JOINT_SEARCHES)
def test_degenerate_links_give_a_beam(spatial, name):
    find = search(name, spatial, 4)  # made for more groups than it gets
    for scale, users in itertools.product((0, 1e-5, 1e5), ([0], [0, 0], [0, 1, 2])):
        estimates, covariances, weights = link(7, 3, 1, 2, 2, scale)
        given = estimates[users], covariances[users], weights[users]
        beam = find(*given)
        assert np.abs(beam) == pytest.approx(np.ones(3))
        assert np.isfinite(rate(spatial, beam, *given))
        assert np.array_equal(find(*given), beam)


@pytest.mark.parametrize("spatial", [MMSE, WMMSE])
def test_a_search_says_when_it_ran_out_of_sweeps(spatial, monkeypatch):
    find, given = search("fast-refine", spatial, 30), link(8, 3, 1, 4, 30)
    find(*given)
    assert not find.cut_short
    monkeypatch.setattr(searches, "MAX_SWEEPS", 1)
    find(*given)
    assert find.cut_short


def test_the_memory_that_a_search_declares_is_what_it_takes():
    find = search("fast-refine", WMMSE, 16)
    find(*link(9, 2, 1, 2, 16))
    given = link(9, 2, 64, 16, 16)
    tracemalloc.start()
    find(*given)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    taken = peak + given[0].nbytes + given[1].nbytes
    assert taken == pytest.approx(needed_bytes(2, 64, 16, 16), rel=0.1)
