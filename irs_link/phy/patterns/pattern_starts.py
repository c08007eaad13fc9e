"""Matrices of allowed phases that are orthogonal or nearly so, for a search to start from."""

from collections.abc import Iterable

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.patterns.circulants import flatten_spectra
from irs_link.phy.patterns.finite_field import prime_power
from irs_link.phy.patterns.hadamard import can_build, conference_matrix, hadamard_matrix
from irs_link.phy.phases import alphabet, nearest_indices

_BORDER_TRIES = 16
_BORDER_ROUNDS = 8


def orthogonal(size: int, phase_bits: int) -> Complex | None:
    """A Hadamard matrix or, from two bits on, a conference matrix plus jI; None if neither fits."""
    if can_build(size):
        return hadamard_matrix(size).astype(np.complex128)
    if phase_bits == 1 or size % 2:
        return None
    if prime_power(size - 1):
        return conference_matrix(size) + 1j * np.eye(size)
    half = orthogonal(size // 2, phase_bits)
    return None if half is None else np.block([[half, half], [half, -half]])


def nearest_orthogonal(sizes: Iterable[int], phase_bits: int) -> Complex:
    """The orthogonal matrix of the first of these sizes that has one."""
    matrices = (orthogonal(size, phase_bits) for size in sizes)
    return next(matrix for matrix in matrices if matrix is not None)


def trimmed(matrix: Complex, size: int, rng: np.random.Generator) -> Complex:
    """A block of random rows and columns. It may be singular."""
    rows, columns = (rng.permutation(len(matrix))[:size] for _ in range(2))
    return matrix[np.ix_(rows, columns)]


def bordered(matrix: Complex, size: int, phase_bits: int, rng: np.random.Generator) -> Complex:
    """An invertible matrix grown to `size`, by one row b, column a and corner c at a time.

    Each border makes the Schur complement c − b·Θ⁻¹·a large, so it adds only O(1/n) to the error.
    """
    phasors = alphabet(phase_bits)

    def aligned(values: Complex) -> Complex:
        # The offset settles ties, which rounding would settle differently on another machine.
        return phasors[nearest_indices(values.conj() + (1e-9 + 2e-9j), phase_bits)]

    inverse = np.linalg.inv(matrix)
    while len(matrix) < size:
        rows = rng.choice(phasors, (_BORDER_TRIES, len(matrix)))
        for _ in range(_BORDER_ROUNDS):
            columns = aligned(rows @ inverse)
            rows = aligned(columns @ inverse.T)
        products = (rows @ inverse * columns).sum(axis=1)
        best = np.abs(products).round(9).argmax()
        row, column, corner = rows[best], columns[best], -1  # the product is near the positive axis
        left, right = np.append(inverse @ column, -1), np.append(row @ inverse, -1)
        inverse = np.pad(inverse, (0, 1)) + np.outer(left, right) / (corner - products[best])
        matrix = np.block([[matrix, column[:, None]], [row, corner]])
    return matrix


def circulant(size: int, phase_bits: int, moves: int, rng: np.random.Generator) -> Complex:
    """A circulant with a flat spectrum or, for an even size, [[A, B], [−Bᴴ, Aᴴ]] from two."""
    count = 1 if size % 2 else 2
    length, phasors = size // count, alphabet(phase_bits)
    start = rng.integers(len(phasors), size=(count, length))
    tenures = rng.integers(1, size // 4 + 2, size=moves)
    sequences = phasors[flatten_spectra(start, phasors, np.fft.fft(np.eye(length)), tenures)]
    blocks = sequences[:, np.arange(length) - np.arange(length)[:, None]]
    if count == 1:
        return blocks[0]
    first, second = blocks
    return np.block([[first, second], [-second.conj().T, first.conj().T]])
