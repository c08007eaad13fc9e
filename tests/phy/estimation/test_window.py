"""The delay window, against its definition."""

import numpy as np
import pytest

from irs_link.phy.estimation.window import delay_window


def basis_of(window):
    return window.response(np.eye(window.size))


def losses(basis, delays):
    paths = np.exp(-2j * np.pi * np.outer(np.arange(len(basis)), delays))
    return 1 - (abs(basis.conj().T @ paths) ** 2).sum(axis=0) / len(basis)


@pytest.mark.parametrize(
    ("subcarriers", "earliest", "latest"),
    [(64, 0, 0.072), (500, 0, 0.038), (48, -0.002, 0.066), (16, 0, 0.3), (2101, 0, 0.02)],
)
def test_it_is_the_least_that_keeps_a_path_at_any_delay(subcarriers, earliest, latest):
    window = delay_window(subcarriers, earliest, latest)
    basis, delays = basis_of(window), np.linspace(earliest, latest, 1001)
    last = window.even.size - 1 if window.size % 2 else -1
    assert basis.conj().T @ basis == pytest.approx(np.eye(basis.shape[1]), abs=1e-9)
    assert losses(basis, delays).max() <= 1e-6 < losses(np.delete(basis, last, 1), delays).max()


@pytest.mark.parametrize("subcarriers", [64, 63])
def test_it_projects_on_the_eigenvectors_of_an_even_spread(subcarriers):
    window, places = delay_window(subcarriers, 0, 0.072), np.arange(subcarriers)
    gaps = np.subtract.outer(places, places)
    vectors = np.linalg.eigh(np.sinc(gaps * 0.072) * np.exp(-1j * np.pi * gaps * 0.072))[1]
    leading = vectors[:, -window.size :]
    projection = window.response(window.coefficients(np.eye(subcarriers)))
    assert projection == pytest.approx(leading @ leading.conj().T, abs=1e-6)


def test_no_delay_takes_one_direction_and_all_delays_take_no_window():
    flat = delay_window(9, 0, 0)
    assert flat.response(flat.coefficients(np.arange(9))) == pytest.approx(np.full(9, 4))
    assert delay_window(9, 0, 0.9) is None
    assert delay_window(9, 0, 3) is None
