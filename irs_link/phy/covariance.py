"""Checking a matrix that someone else calls a covariance."""

import numpy as np

from irs_link.kernels.arrays import Complex

_TOLERANCE = 1e-5  # lets single precision through


def covariance_fault(matrix: Complex) -> str:
    """What keeps a square matrix from being a covariance, or nothing."""
    slack = _TOLERANCE * np.abs(matrix).max()
    if np.abs(matrix - matrix.conj().T).max() > slack:
        return "is not Hermitian"
    return "has a negative eigenvalue" if np.linalg.eigvalsh(matrix)[0] < -slack else ""


def hermitian(matrix: Complex) -> Complex:
    """The nearest exactly Hermitian matrix, laid out as the kernels expect."""
    return np.ascontiguousarray((matrix + matrix.conj().T) / 2)
