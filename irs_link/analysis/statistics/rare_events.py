"""A figure's interval, with room for the events that a run may have been too short to show.

The spread between groups says nothing of a block error, a lost message or a blockage that has
not happened yet. With none in n independent chances, their share can still be ln(40)/n.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

from irs_link.analysis.statistics.intervals import Estimate, estimate_over
from irs_link.analysis.statistics.metrics import FIGURES, Figure, Kind
from irs_link.analysis.statistics.settings import (
    Settings,
    blockage_seconds,
    frame_seconds,
    takes_turns,
    training_round,
    trains_on_schedule,
)

_UNSEEN = math.log(40)  # events that can be expected, with a chance of 2.5% that none happens
_PLENTY = 20  # of expected events: from here on, the spread between groups shows them
_WORTH_A_WARNING = 0.02  # of the frames
_NEXT_TO_NOTHING = 1e-3  # of what one unseen event could change


class Sample(NamedTuple):
    """How much a figure rests on."""

    replications: int
    frames: int
    rows: int  # the frames or packets for which the figure is defined
    stretches: float  # the independent draws of the channel that the frames are worth


def estimate_figure(
    figure: Figure, sums: NDArray[Any], settings: Settings, sample: Sample
) -> Estimate:
    """From the sums of the figure's terms, (terms, groups)."""
    if figure.kind is Kind.OWN and not sums[2].any():
        figure = replace(figure, worst_rate=1.0)  # it holds only 0 and 1, so it counts events
    stretches = min(sample.stretches, sample.rows)
    found = estimate_over(figure, sums[0], sums[1], stretches)
    if math.isnan(found.above):
        return found
    if figure.worst_rate is not None:
        return found._replace(unseen=figure.worst_rate * unseen_share(sample.rows))
    if figure.kind is Kind.DELIVERY:
        found = _allow_for_block_errors(found, sums, stretches, sample.rows)

    # An event may take a row to 0, or to its ceiling. Without one, it is taken to double it.
    down, ceiling = abs(found.mean), figure.ceiling(settings)
    up = down if math.isinf(ceiling) else max(ceiling - found.mean, 0)
    seldom = _seldom_due(settings, sample.replications, sample.frames)
    share = 0.0 if figure.kind is Kind.CLAIM else sum(seldom.values())
    if figure.kind is Kind.DELAY:
        share = max(share, unseen_share(sample.rows))
    agree = max(found.below, found.above) <= _NEXT_TO_NOTHING * max(down, up) / sample.rows
    if agree and not _is_certain(figure, found.mean, settings):
        if not down + up or figure.kind is Kind.OWN:
            return found._replace(below=math.nan, above=math.nan)  # an event of unknown size
        share = max(share, unseen_share(stretches))
    return found._replace(
        below=math.hypot(found.below, share * down),
        above=math.hypot(found.above, share * up),
        unseen=max(found.unseen, share * max(down, up)),
    )


def unseen_share(chances: float) -> float:
    """The most that the share of an event can be, if it was not seen in so many chances."""
    return -math.expm1(-_UNSEEN / chances)


def _allow_for_block_errors(
    goodput: Estimate, sums: NDArray[Any], stretches: float, rows: int
) -> Estimate:
    """Goodput is no better known than the share of the payload that fails."""
    _, resources, failed, sent = sums
    lost = estimate_over(FIGURES["block_error_rate"], failed, sent, stretches, trials=rows)
    if math.isnan(lost.above):
        return goodput
    offered = float(sent.sum() / resources.sum())
    return goodput._replace(
        below=max(goodput.below, offered * lost.above),
        above=max(goodput.above, offered * lost.below),
        unseen=offered * unseen_share(rows),
    )


def if_seldom_due(settings: Settings, replications: int, frames: int) -> str:
    """The warning that an interval is wide for want of rare events, if it is."""
    shares = _seldom_due(settings, replications, frames) if frames else {}
    if not (events := [name for name, share in shares.items() if share >= _WORTH_A_WARNING]):
        return ""
    return (
        f"Too few {' and '.join(events)} were due to show their effect, so the intervals are "
        "widened. Use more replications or frames."
    )


def _seldom_due(settings: Settings, replications: int, frames: int) -> dict[str, float]:
    """The share of frames that events of a known probability may touch, where few were due."""
    events = {}  # each one's probability, and its independent chances
    if settings["control.mode"] != "ideal":
        messages = max(frames / training_round(settings), replications)
        events["lost messages"] = settings["control.loss_probability"], messages
    if means := blockage_seconds(settings):
        chances = min(replications + frames * frame_seconds(settings) / min(means), frames)
        events["blockages"] = means[1] / sum(means), chances
    rarer = {name: (min(p, 1 - p), chances) for name, (p, chances) in events.items()}
    return {name: min(p, unseen_share(n)) for name, (p, n) in rarer.items() if p * n < _PLENTY}


def _is_certain(figure: Figure, mean: float, settings: Settings) -> bool:
    """Whether groups that agree do so by design."""
    if figure.kind in (Kind.CLAIM, Kind.OWN):
        return figure.kind is Kind.CLAIM
    unsteady_link = settings["control.mode"] != "ideal" and (
        settings["control.jitter_us"] or 0 < settings["control.loss_probability"] < 1
    )
    if unsteady_link or not takes_turns(settings) or not trains_on_schedule(settings):
        return False
    if figure.kind is Kind.TIMING:
        return True
    # Else noise could yet lead to another beam, unless no frame has room for data.
    return not mean or (settings["ap.estimator"] == "perfect" and not blockage_seconds(settings))
