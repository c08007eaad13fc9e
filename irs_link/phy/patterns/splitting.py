"""How progressive refinement splits a set of groups, and the signs that tell its parts apart."""

from functools import lru_cache

import numpy as np

from irs_link.kernels.arrays import Indices, Real

_STARTS = 16  # of the search for each frame's signs


@lru_cache(maxsize=8)
def splitting(groups: int) -> tuple[Indices, Real]:
    """Each group's part and its sign, by (frame of the round, group). Shared: do not write to them.

    Each frame halves the largest part into a and b, and measures a − b + ψ·x, where x are the other
    parts. Its error is least if ψ·x is known best, so ψ minimises ψᵀCψ for their covariance C.
    """
    parts, signs = np.zeros((groups, groups), np.int64), np.ones((groups, groups))
    covariance, rng = np.ones((1, 1)), np.random.default_rng(0)
    for new in range(1, groups):
        parts[new] = parts[new - 1]
        old = int(np.bincount(parts[new]).argmax())
        members = np.flatnonzero(parts[new] == old)
        parts[new, members[len(members) // 2 :]] = new
        others = np.delete(np.arange(new), old)
        flips = np.zeros(new)
        flips[others] = _least_signs(covariance[np.ix_(others, others)], rng)
        covariance = _after_split(covariance, old, flips)
        flips[old] = 1
        signs[new] = np.append(flips, -1)[parts[new]]
    return parts, signs


def _least_signs(covariance: Real, rng: np.random.Generator) -> Real:
    """±1s with a small ψᵀCψ: from random starts, the best single flip until none helps."""
    signs, starts = rng.choice([-1.0, 1.0], (_STARTS, len(covariance))), np.arange(_STARTS)
    pull = signs @ covariance
    while len(covariance):
        gains = signs * pull - covariance.diagonal()
        best = gains.round(9).argmax(axis=1)
        helps = starts[gains[starts, best] > 1e-9]
        if not len(helps):
            break
        signs[helps, best[helps]] *= -1
        pull[helps] += 2 * signs[helps, best[helps], None] * covariance[best[helps]]
    # Rounded, so that a tie falls the same way on every machine.
    return signs[(signs * pull).sum(axis=1).round(9).argmin()]


def _after_split(covariance: Real, old: int, flips: Real) -> Real:
    """Of the parts, once the sum s of `old` has become (s ± d)/2, with d = y − ψ·x."""
    size = len(covariance)
    joint = np.zeros((size + 1, size + 1))
    joint[:size, :size] = covariance
    joint[size, :size] = joint[:size, size] = -covariance @ flips
    joint[size, size] = 1 + flips @ covariance @ flips
    halves = np.array([[0.5, 0.5], [0.5, -0.5]])
    joint[[old, size]] = halves @ joint[[old, size]]
    joint[:, [old, size]] = joint[:, [old, size]] @ halves
    return joint
