"""Hadamard matrices, HHᵀ = order·I, and the square blocks that are cut from them."""

from collections.abc import Callable
from itertools import count

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.phy.patterns.finite_field import difference_logarithms, prime_power

_ORDER_TWO = np.array([[1.0, 1.0], [1.0, -1.0]])


def hadamard_matrix(order: int) -> Real:
    """A Hadamard matrix whose first row and column are ones, for an order that `can_build`."""
    construction = _construction(order)
    if construction is None:
        raise ValueError(f"No construction here gives a Hadamard matrix of order {order}.")
    matrix = construction(order)
    matrix = matrix * matrix[:, :1]
    return matrix * matrix[:1]


def can_build(order: int) -> bool:
    """Whether `hadamard_matrix` has this order: 1, 2, every multiple of 4 to 88, and most above."""
    return _construction(order) is not None


def next_order(size: int) -> int:
    """The smallest order of at least `size` that can be built."""
    return next(filter(can_build, count(size)))


def hadamard_block(size: int) -> Real:
    """An invertible block of the next Hadamard matrix: the leading one, unless that is poor.

    Cutting d rows and columns leaves singular values √order, and those of the d×d corner where
    the cut rows and columns cross. So that small corner alone decides the error. Up to d = 3 all
    invertible corners give the same, so only a singular leading block is replaced.
    """
    matrix = hadamard_matrix(next_order(size))
    if size == len(matrix):
        return matrix
    kept_rows, cut_rows = matrix[:size], matrix[size:]
    others = _independent_columns(cut_rows)
    if _corner_error(cut_rows[:, size:]) <= _corner_error(cut_rows[:, others]) + 1e-9:
        return kept_rows[:, :size]
    return np.delete(kept_rows, others, axis=1)


def conference_matrix(order: int) -> Real:
    """Paley's C, with a zero diagonal and CCᵀ = (order − 1)·I, for an odd prime power order − 1.

    It is skew where 4 divides the order, and else symmetric.
    """
    matrix = np.ones((order, order))
    matrix[1:, 1:] = np.where(difference_logarithms(order - 1) % 2, -1, 1)
    matrix[1:, 0] = 1 if order % 4 else -1
    np.fill_diagonal(matrix, 0)
    return matrix


def _construction(order: int) -> Callable[[int], Real] | None:
    """The construction for an order. Their precedence fixes which matrix is cut, and the rates."""
    if order.bit_count() == 1:
        return _sylvester
    if order % 4 or order < 1:
        return None
    if prime_power(order - 1):
        return _paley_first
    if order % 8 and prime_power(order // 2 - 1):
        return _paley_second
    return _sylvester if can_build(order // 2) else None


def _sylvester(order: int) -> Real:
    return np.kron(_ORDER_TWO, hadamard_matrix(order // 2)) if order > 1 else np.ones((1, 1))


def _paley_first(order: int) -> Real:
    return conference_matrix(order) + np.eye(order)


def _paley_second(order: int) -> Real:
    half = order // 2
    return np.kron(conference_matrix(half), _ORDER_TWO) + np.kron(np.eye(half), [[1, -1], [-1, -1]])


def _independent_columns(rows: Real) -> list[int]:
    """As many columns as rows, each the farthest from the span of those before; never column 0."""
    residual = rows.copy()
    residual[:, 0] = 0
    chosen = []
    for _ in rows:
        lengths = (residual**2).sum(axis=0)
        # The margin settles ties alike on every machine.
        column = int(np.flatnonzero(lengths > lengths.max() - 1e-9)[-1])
        chosen.append(column)
        residual -= np.outer(residual[:, column], residual[:, column] @ residual) / lengths[column]
    return chosen


def _corner_error(corner: Real) -> float:
    values = np.linalg.svd(corner, compute_uv=False)
    return float((values**-2).sum()) if values[-1] > 1e-9 else np.inf
