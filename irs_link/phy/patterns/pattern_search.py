"""Seeded searches for a square pattern with a small error. Budgets count moves, never seconds."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from irs_link.kernels.arrays import Complex, Indices
from irs_link.kernels.patterns.tabu import MARGIN, tabu_search
from irs_link.phy.patterns.pattern_starts import bordered, circulant, nearest_orthogonal, trimmed
from irs_link.phy.phases import alphabet, nearest_indices

# Short runs from many starts beat long runs, and keep the updated inverse accurate.
_TABU_MOVES = 600
_CIRCULANT_MOVES = 20_000
_THOROUGH_ROUNDS_TIMES_SIZE = 1500
_QUICK_SCORED_ENTRIES = 30_000_000
_HOPELESS_ERROR = 50.0


class Found(NamedTuple):
    """A square pattern as phase indices, with its error tr (ΘᴴΘ)⁻¹."""

    indices: Indices
    phase_bits: int
    error: float

    @classmethod
    def of(cls, indices: Indices, phase_bits: int) -> "Found":
        """Rotate each row so that its direct entry is 1, and measure the error."""
        indices = np.ascontiguousarray((indices - indices[:, :1]) % 2**phase_bits)
        matrix = alphabet(phase_bits)[indices]
        try:
            inverse = np.linalg.inv(matrix.real if phase_bits == 1 else matrix)
        except np.linalg.LinAlgError:
            return cls(indices, phase_bits, np.inf)
        return cls(indices, phase_bits, float(np.vdot(inverse, inverse).real))

    @property
    def pattern(self) -> Complex:
        return alphabet(self.phase_bits)[self.indices]

    def with_one_more_bit(self) -> "Found":
        """The same pattern, counted in phase steps of half the size."""
        return Found(2 * self.indices, self.phase_bits + 1, self.error)


def best_of(candidates: Iterable[Found]) -> Found:
    """The first candidate with the least error. It stops at an orthogonal one, the floor."""
    remaining = iter(candidates)
    best = next(remaining)
    while best.error > 1 + MARGIN and (candidate := next(remaining, None)):
        if candidate.error < best.error - MARGIN:
            best = candidate
    return best


def quick_search(size: int, phase_bits: int) -> Iterator[Found]:
    """Candidates from about a second's work: bordered orthogonal matrices, polished if small."""
    rng = np.random.default_rng([size, phase_bits])
    below = nearest_orthogonal(range(size, 0, -1), phase_bits)
    runs = _QUICK_SCORED_ENTRIES // (_TABU_MOVES * size**2)
    for _ in range(max(runs, 1)):
        start = _measured(bordered(below, size, phase_bits, rng), phase_bits)
        yield start
        if runs:
            yield _polished(start, rng)


def thorough_search(smaller: Found, fewer_bits: Found | None, seed: int) -> Iterator[Found]:
    """Candidates for the size after `smaller`, from some seconds' work on every kind of start."""
    size, phase_bits = len(smaller.indices) + 1, smaller.phase_bits
    rng = np.random.default_rng([seed, size, phase_bits])
    below = nearest_orthogonal(range(size, 0, -1), phase_bits)
    above = nearest_orthogonal(count(size), phase_bits)
    known = [fewer_bits.with_one_more_bit()] if fewer_bits else []
    yield from known
    for _ in range(_THOROUGH_ROUNDS_TIMES_SIZE // max(size, 15)):
        matrices = (
            bordered(below, size, phase_bits, rng),
            bordered(smaller.pattern, size, phase_bits, rng),
            trimmed(above, size, rng),
            circulant(size, phase_bits, _CIRCULANT_MOVES, rng),
        )
        for start in (*known, *(_measured(matrix, phase_bits) for matrix in matrices)):
            yield _polished(start, rng)


def _measured(matrix: Complex, phase_bits: int) -> Found:
    return Found.of(nearest_indices(matrix, phase_bits), phase_bits)


def _polished(start: Found, rng: np.random.Generator) -> Found:
    if start.error > _HOPELESS_ERROR:
        return start
    # No one tenure suits all sizes and starts, so each run draws its own scale.
    tenure = int((3 * len(start.indices)) ** rng.uniform(0.3, 1))
    tenures = rng.integers(tenure // 2 + 1, tenure + 2, size=_TABU_MOVES)
    inverse = np.ascontiguousarray(np.linalg.inv(start.pattern), dtype=np.complex128)
    cube = inverse @ inverse.conj().T @ inverse
    indices = tabu_search(start.indices, alphabet(start.phase_bits), inverse, cube, tenures)
    return Found.of(indices, start.phase_bits)
