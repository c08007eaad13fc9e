"""A basis that is held by sub-band, against plain products with its matrix."""

import numpy as np
import pytest

from irs_link.sub_bands import SubBandBasis


@pytest.mark.parametrize("subcarriers", [100, 1024, 1637])
@pytest.mark.parametrize("size", [0, 1, 40])
def test_it_spreads_and_projects_as_its_matrix_does(subcarriers, size):
    places, rng = np.arange(subcarriers) + 0.5, np.random.default_rng(0)
    matrix = np.cos(np.pi * np.outer(places, np.arange(size)) / subcarriers) / subcarriers**0.5
    basis = SubBandBasis(matrix)
    padded = np.pad(matrix, ((0, basis.rows - subcarriers), (0, 0)))
    coefficients, responses = rng.normal(size=(2, size, 3)), np.empty((2, basis.rows, 3))
    basis.spread(coefficients, responses)
    np.testing.assert_allclose(responses, padded @ coefficients, rtol=0, atol=1e-13)
    samples, found = rng.normal(size=(basis.rows, 3)), np.empty((size, 3))
    basis.project(samples, found)
    np.testing.assert_allclose(found, padded.T @ samples, rtol=0, atol=1e-13)
