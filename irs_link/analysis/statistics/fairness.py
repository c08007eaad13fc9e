"""Jain's fairness index."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.intervals import UNDEFINED, Estimate, Interval, estimate_over
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.analysis.statistics.settings import Settings, is_coded

_INDEX = FIGURES["rate_true"]  # both are plain means of numbers from 0


def shared_figure(settings: Settings) -> str:
    """The figure whose parts the index weighs."""
    return "goodput" if is_coded(settings) else "rate_true"


def jain_index(shares: Sequence[float]) -> float:
    """(Σx)² / (n·Σx²): 1 if all get the same, 1/n if one gets everything."""
    squares = len(shares) * sum(share**2 for share in shares)
    return sum(shares) ** 2 / squares if squares else math.nan


def jain_interval(index: Estimate | None, users: int) -> Interval:
    """Its interval, cut to the range from 1/n to 1."""
    if index is None:
        return UNDEFINED
    mean, low, high = index.interval
    return Interval(mean, *np.clip([low, high], min(1 / users, mean), max(mean, 1)).tolist())


def jain_over_drops(amounts: NDArray[Any]) -> Estimate:
    """The mean of each drop's index, from what was received by (drop, user).

    Users who share an area have equal means over all drops, however unfair each drop is.
    """
    indices = np.array([jain_index(drop) for drop in amounts.tolist()])
    return estimate_over(_INDEX, np.nan_to_num(indices), ~np.isnan(indices))


def jain_estimate(parts: Sequence[Estimate]) -> Estimate:
    """The index of the users' parts, with margins from theirs by the delta method.

    With the shares s = x / Σx, the index is 1 / (n·Σs²). An error e of the shares changes Σs² by
    2·s·e + Σe². Where all get the same, only the second term is left, so the margins have both.
    """
    x, residuals = np.array([p.mean for p in parts]), np.array([p.residuals for p in parts])
    index = jain_index(x.tolist())
    margins = np.array([max(part.below, part.above) for part in parts])
    if math.isnan(index) or np.isnan(margins).all():
        return Estimate(index, math.nan, math.nan, np.zeros_like(residuals[0]))
    margins = np.nan_to_num(margins)[:, None]  # a user who was never served has none
    # Each user's error is a vector as long as its margin, so that the users' correlations count.
    sizes = np.linalg.norm(residuals, axis=1, keepdims=True)
    errors = margins * np.c_[residuals / np.where(sizes, sizes, 1), np.diagflat(sizes == 0)]
    shares, scale = x / x.sum(), len(x) * index**2
    errors, residuals = ((e - np.outer(shares, e.sum(0))) / x.sum() for e in (errors, residuals))
    second_order = scale * float(np.sum(errors**2))
    margin = math.hypot(2 * scale * np.linalg.norm(shares @ errors), second_order)
    return Estimate(index, margin, margin, -2 * scale * shares @ residuals, unseen=second_order)
