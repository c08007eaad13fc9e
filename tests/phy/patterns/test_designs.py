import csv

import numpy as np
import pytest
import scipy.linalg
from sessions import REFERENCE

from irs_link.errors import InputError
from irs_link.phy.patterns import designs
from irs_link.phy.patterns.hadamard import can_build, hadamard_matrix, next_order
from irs_link.phy.phases import alphabet

with (REFERENCE / "patterns.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))


def error(pattern):
    return np.trace(designs.error_covariance(pattern)).real


@pytest.mark.parametrize("name", ["naive", "dft_hadamard"])
def test_errors_match_the_reference(name):
    for row in REFERENCE:
        pattern = getattr(designs, name)(int(row["groups"]), int(row["phase_bits"]))
        assert error(pattern) == pytest.approx(float(row[name]), abs=5.1e-5), row


@pytest.mark.parametrize("name", ["naive", "dft", "hadamard", "dft_hadamard"])
@pytest.mark.parametrize("phase_bits", [2, 3, 8])
def test_designs_are_invertible_and_use_allowed_phases(name, phase_bits):
    for groups in [*range(1, 41), 88, 89, 90, 91, 115, 128]:
        pattern = getattr(designs, name)(groups, phase_bits)
        assert pattern.shape == (groups + 1, groups + 1)
        assert pattern.dtype == np.complex128
        assert pattern.flags.c_contiguous
        assert (pattern[:, 0] == 1).all()
        assert np.isin(pattern, alphabet(phase_bits)).all()
        assert designs.has_full_rank(pattern)


def test_hadamard_matrices_are_orthogonal():
    assert all(can_build(order) for order in range(4, 89, 4))
    assert (next_order(3), next_order(89)) == (4, 96)
    for order in filter(can_build, [*range(1, 130), 244, 252, 344]):
        matrix = hadamard_matrix(order)
        assert (np.abs(matrix) == 1).all()
        assert (matrix @ matrix.T == order * np.eye(order)).all()


def test_powers_of_two_are_sylvesters():
    assert (designs.hadamard(6, 1) == scipy.linalg.hadamard(8)[:7, :7]).all()
    assert (hadamard_matrix(32) == scipy.linalg.hadamard(32)).all()


@pytest.mark.parametrize("prime", [11, 19, 23])
def test_orders_after_a_prime_are_paleys_first(prime):
    squares = {k * k % prime for k in range(prime)}
    core = [[-1 if (j - i) % prime in squares else 1 for j in range(prime)] for i in range(prime)]
    assert (hadamard_matrix(prime + 1)[1:, 1:] == core).all()


def test_the_rounded_dft_is_orthogonal_where_the_paper_says():
    assert error(designs.dft(15, 2)) == pytest.approx(1)
    assert designs.dft(7, 3) == pytest.approx(scipy.linalg.dft(8))


def test_the_one_bit_dft_is_refused_where_singular():
    assert error(designs.dft(3, 1)) == pytest.approx(1)
    with pytest.raises(InputError, match=r'training.pattern = "dft".*groups = 10.*"dft-hadamard"'):
        designs.dft(10, 1)


def test_error_covariance_of_a_tall_pattern():
    pattern = alphabet(3)[np.random.default_rng(1).integers(8, size=(12, 5))]
    covariance = designs.error_covariance(pattern)
    assert (covariance == covariance.conj().T).all()
    assert covariance @ pattern.conj().T @ pattern == pytest.approx(np.eye(5))
    assert designs.has_full_rank(pattern)
    assert not designs.has_full_rank(pattern[:4])
    assert not designs.has_full_rank(pattern[:, [0, 1, 2, 1]])
