"""The vector loops of inner products, against NumPy."""

import numba
import numpy as np
import pytest

from irs_link.kernels.products import dot, inner
from irs_link.streams import complex_normal


@numba.njit(boundscheck=True)
def products(first, second):
    return dot(first, second), inner(first, second)


@pytest.mark.parametrize("step", [1, 2], ids=["contiguous", "strided"])
def test_they_are_numpys_at_every_length(step):
    x, y = complex_normal(np.random.default_rng(0), 2, 80)
    for length in range(40):
        first, second = x[: step * length : step], y[1 : 1 + length]
        expected = first @ second, np.vdot(first, second)
        np.testing.assert_allclose(products(first, second), expected, atol=1e-13)
        np.testing.assert_allclose(products.py_func(first, second), expected, atol=1e-13)


def test_bounds_checks_reach_them():
    with pytest.raises(IndexError):
        products(np.ones(4, complex), np.ones(3, complex))
