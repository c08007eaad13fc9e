import csv
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from sessions import REFERENCE

from irs_link.data import make_patterns
from irs_link.kernels.patterns.tabu import tabu_search
from irs_link.phy.patterns import designs, pattern_starts
from irs_link.phy.patterns import optimized as module
from irs_link.phy.patterns.optimized import optimized
from irs_link.phy.patterns.pattern_table import tabulated
from irs_link.phy.phases import alphabet


def errors_in(path, column):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {(int(row["groups"]), int(row["phase_bits"])): float(row[column]) for row in rows}


def error(pattern):
    return (np.linalg.svd(pattern, compute_uv=False) ** -2).sum()


def checked_error(groups, phase_bits):
    pattern = optimized(groups, phase_bits)
    assert pattern.shape == (groups + 1, groups + 1)
    assert pattern.flags.c_contiguous
    assert (pattern[:, 0] == 1).all()
    assert np.isin(pattern, alphabet(phase_bits)).all()
    return error(pattern)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "cache_folder", lambda: tmp_path)
    module._best.cache_clear()
    return tmp_path


def test_every_entry_has_its_stated_error_and_meets_the_reference():
    stated = errors_in(Path(make_patterns.__file__).with_name("patterns.csv"), "error")
    reference = errors_in(REFERENCE / "patterns.csv", "best_found")
    assert list(stated) == list(product(range(1, 65), (1, 2, 3)))
    for (groups, bits), value in stated.items():
        assert error(alphabet(bits)[tabulated(groups, bits)]) == pytest.approx(value, abs=1e-6)
        assert checked_error(groups, bits) <= value + 1e-6
        assert value <= (1.13 if groups >= 48 else 1.01 * reference[groups, min(bits, 2)])
        assert value <= stated.get((groups, bits - 1), np.inf)


@pytest.mark.parametrize("groups", [2, 10, 64, 90, 229])
def test_never_worse_than_fewer_bits_or_the_paper(groups, empty_cache):
    errors = [checked_error(groups, bits) for bits in range(1, 9)]
    papers = [error(designs.dft_hadamard(groups, bits)) for bits in range(1, 9)]
    assert (np.diff(errors) <= 1e-9).all()
    assert (np.subtract(errors, papers) <= 1e-9).all()
    assert groups < 64 or errors[0] < 1.13


def test_the_command_makes_the_start_of_the_table_again():
    for found in make_patterns.entries(2):
        assert (found.indices == tabulated(len(found.indices) - 1, found.phase_bits)).all()


@pytest.mark.parametrize("phase_bits", [1, 2])
def test_three_pilots_are_as_good_as_any(phase_bits):
    # Rows and columns can be rotated freely, so the first of each is ones.
    patterns = np.ones((2 ** (4 * phase_bits), 3, 3), dtype=complex)
    patterns[:, 1:, 1:] = np.reshape(list(product(alphabet(phase_bits), repeat=4)), (-1, 2, 2))
    least = min(error(pattern) for pattern in patterns if abs(np.linalg.det(pattern)) > 0.1)
    assert checked_error(2, phase_bits) == pytest.approx(least)


def test_a_search_is_stored_and_a_damaged_store_is_searched_again(empty_cache, monkeypatch):
    first = optimized(230, 1)
    (path,) = empty_cache.iterdir()
    module._best.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(module, "quick_search", lambda *_: pytest.fail("searched again"))
        assert (optimized(230, 1) == first).all()
    for damage in (
        lambda: path.write_bytes(path.read_bytes()[:999]),
        lambda: np.savez(path, indices=np.eye(231), error=1.0),
        lambda: monkeypatch.setattr(module, "cache_folder", lambda: None),
    ):
        damage()
        module._best.cache_clear()
        assert (optimized(230, 1) == first).all()


@pytest.mark.parametrize("phase_bits", [1, 3])
def test_a_move_is_the_best_one_and_updates_the_inverse(phase_bits):
    phasors = alphabet(phase_bits)
    start = (designs.naive(5, 1).real < 0) * (len(phasors) // 2)
    inverse = np.linalg.inv(phasors[start])
    cube = inverse @ inverse.conj().T @ inverse
    moved = phasors[tabu_search(start, phasors, inverse, cube, np.ones(1, dtype=np.int64))]
    steps = np.vstack([np.eye(36, dtype=int), -np.eye(36, dtype=int)]).reshape(-1, 6, 6)
    neighbours = phasors[(start + steps) % len(phasors)]
    invertible = neighbours[np.abs(np.linalg.det(neighbours)) > 0.1]
    assert error(moved) == pytest.approx(min(map(error, invertible)))
    assert inverse == pytest.approx(np.linalg.inv(moved))
    assert cube == pytest.approx(inverse @ inverse.conj().T @ inverse)


@pytest.mark.parametrize("size", [6, 10, 26, 50, 182])
def test_two_bits_give_more_orthogonal_sizes(size):
    assert pattern_starts.orthogonal(size, 1) is None
    matrix = pattern_starts.orthogonal(size, 2)
    assert (matrix @ matrix.conj().T == size * np.eye(size)).all()
