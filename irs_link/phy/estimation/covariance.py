"""Checking a matrix that someone else calls a covariance."""

import numpy as np

from irs_link.kernels.arrays import Complex

MAX_MAGNITUDE = 1e60  # of an estimate or a covariance: the kernels take fourth powers
_TOLERANCE = 1e-5  # lets single precision through


def as_covariance(matrix: Complex) -> Complex:
    """A square matrix without its rounding errors, or a ValueError that says what it is instead."""
    slack = _TOLERANCE * np.abs(matrix).max()
    if np.abs(matrix - matrix.conj().T).max() > slack:
        raise ValueError("is not Hermitian")
    hermitian = np.ascontiguousarray((matrix + matrix.conj().T) / 2)
    lowest = np.linalg.eigvalsh(hermitian)[0]
    if lowest < -slack:
        raise ValueError("has a negative eigenvalue")
    # Beside a large matrix, even a rounding error could make cRcᴴ + 1 negative.
    return hermitian - min(lowest, 0) * np.eye(len(matrix))
