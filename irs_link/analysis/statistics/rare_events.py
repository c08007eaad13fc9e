"""A figure's interval, with room for the events that a run may have been too short to show.

The spread between groups says nothing of a block error, a lost message or a blockage that has
not happened yet. With none in n independent chances, their share can still be ln(40)/n.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

from irs_link.analysis.statistics.figure import Figure, Kind
from irs_link.analysis.statistics.intervals import Estimate, estimate_over
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.analysis.statistics.settings import Settings, frame_seconds, has_packets, has_streams
from irs_link.log.facts import Facts

_UNSEEN = math.log(40)  # events that can be expected, with a chance of 2.5% that none happens
_PLENTY = 20  # of expected events: from here on, the spread between groups shows them
_WORTH_A_WARNING = 0.02  # of the frames
_NEXT_TO_NOTHING = 1e-3  # of what one unseen event could change
_WHATEVER_THE_PROTOCOL = (Kind.CLAIM, Kind.SCHEDULING)
_BLIND_TO_THE_CHANNEL = (Kind.CLAIM, Kind.SCHEDULING, Kind.COUNT)  # where the settings fix them


class Sample(NamedTuple):
    """How much a figure rests on."""

    replications: int
    frames: int
    rows: int  # the frames or packets for which the figure is defined
    draws: float  # the independent draws of the channel that the frames are worth


def estimate_figure(
    figure: Figure, sums: NDArray[Any], settings: Settings, facts: Facts, sample: Sample
) -> Estimate:
    """From the sums of the figure's terms, (terms, groups)."""
    if figure.kind is Kind.OWN and not sums[2].any():
        figure = replace(figure, worst_rate=1.0)  # it holds only 0 and 1, so it counts events
    draws = min(sample.draws, sample.rows)
    found = estimate_over(figure, sums[0], sums[1], draws)
    if math.isnan(found.above):
        return found
    if figure.worst_rate is not None:
        return found._replace(unseen=figure.worst_rate * unseen_share(sample.rows))
    if figure.kind is Kind.DELIVERY:
        found = _allow_for_block_errors(found, sums, draws, sample.rows)
    if figure.kind is Kind.COUNT and _is_constant(sums):
        return _constant_count(figure, found, settings, facts, sample)

    down, up = _reach(figure, found.mean, settings)
    certain = _is_certain(figure, found.mean, settings, facts)
    unscheduled = figure.kind not in _WHATEVER_THE_PROTOCOL and not facts.on_schedule
    by_design = certain and not unscheduled
    seldom = _seldom_due(settings, facts, sample.replications, sample.frames)
    share = 0.0 if by_design and figure.kind in _BLIND_TO_THE_CHANNEL else sum(seldom.values())
    if figure.kind is Kind.DELAY:
        share = max(share, unseen_share(sample.rows))
    agree = max(found.below, found.above) <= _NEXT_TO_NOTHING * max(down, up) / sample.rows
    if agree and not by_design:
        # Only its author knows whether a plug-in protocol would ever act otherwise.
        up_to_a_plugin = certain and facts.trains != "on demand"
        if not down + up or figure.kind is Kind.OWN or up_to_a_plugin:
            return found._replace(below=math.nan, above=math.nan)  # an event of unknown size
        share = max(share, unseen_share(draws))
    return found._replace(
        below=math.hypot(found.below, share * down),
        above=math.hypot(found.above, share * up),
        unseen=max(found.unseen, share * max(down, up)),
        skewed=facts.drops,
    )


def _reach(figure: Figure, mean: float, settings: Settings) -> tuple[float, float]:
    """How far an event may move a row: down to 0, and up to its ceiling or else to its double."""
    ceiling = figure.ceiling(settings)
    return abs(mean), abs(mean) if math.isinf(ceiling) else max(ceiling - mean, 0)


def unseen_share(chances: float) -> float:
    """The most that the share of an event can be, if it was not seen in so many chances."""
    return -math.expm1(-_UNSEEN / chances)


def _allow_for_block_errors(
    goodput: Estimate, sums: NDArray[Any], draws: float, rows: int
) -> Estimate:
    """Goodput is no better known than the share of the payload that fails."""
    _, resources, failed, sent = sums
    lost = estimate_over(FIGURES["block_error_rate"], failed, sent, draws, trials=rows)
    if math.isnan(lost.above):
        return goodput
    offered = float(sent.sum() / resources.sum())
    return goodput._replace(
        below=max(goodput.below, offered * lost.above),
        above=max(goodput.above, offered * lost.below),
        unseen=offered * unseen_share(rows),
    )


def if_seldom_due(settings: Settings, facts: Facts, replications: int, frames: int) -> str:
    """The warning that an interval is wide for want of rare events, if it is."""
    shares = _seldom_due(settings, facts, replications, frames) if frames else {}
    if not (events := [name for name, share in shares.items() if share >= _WORTH_A_WARNING]):
        return ""
    return (
        f"Too few {' and '.join(events)} were due to show their effect, so the intervals are "
        "widened. Use more replications or frames."
    )


def _seldom_due(
    settings: Settings, facts: Facts, replications: int, frames: int
) -> dict[str, float]:
    """The share of frames that events of a known probability may touch, where few were due."""
    events = {}  # each one's probability, and its independent chances
    if facts.message_loss:
        events["lost messages"] = facts.message_loss, _messages(facts, replications, frames)
    if means := facts.blockage_s:
        chances = min(replications + frames * frame_seconds(settings) / min(means), frames)
        events["blockages"] = means[1] / sum(means), chances
    rarer = {name: (min(p, 1 - p), chances) for name, (p, chances) in events.items()}
    return {name: min(p, unseen_share(n)) for name, (p, n) in rarer.items() if p * n < _PLENTY}


def _messages(facts: Facts, replications: int, frames: int) -> float:
    return max(frames / facts.training_period, replications)


def _is_certain(figure: Figure, mean: float, settings: Settings, facts: Facts) -> bool:
    """Whether groups that agree do so by design, given a fixed schedule of trainings."""
    if figure.kind in (Kind.CLAIM, Kind.OWN):
        return figure.kind is Kind.CLAIM
    if figure.kind is Kind.SCHEDULING:
        return facts.takes_turns
    if _has_unsteady_link(settings, facts) or not facts.takes_turns:
        return False
    if figure.kind is Kind.COUNT:
        return True
    # Else noise could yet lead to another beam, unless no frame has room for data.
    return not mean or (facts.knows_channel and not facts.blockage_s)


def _has_unsteady_link(settings: Settings, facts: Facts) -> bool:
    """Whether chance decides when a control message arrives, or whether it does."""
    by_chance = settings["control.jitter_us"] or 0 < facts.message_loss < 1
    return settings["control.mode"] != "ideal" and bool(by_chance)


def _is_constant(sums: NDArray[Any]) -> bool:
    """Whether a count is the same in every frame: only then is n·Σx² = (Σx)²."""
    total, rows, squares = sums.sum(axis=1)
    return math.isclose(rows * squares, total**2, rel_tol=1e-14)


def _constant_count(
    figure: Figure, found: Estimate, settings: Settings, facts: Facts, sample: Sample
) -> Estimate:
    """A count that never changed has no margin, unless a message or a packet could yet move it.

    Each of those is a chance of its own, however few draws of the channel the run holds.
    """
    name, count, chances = figure.name, found.mean, []
    if has_packets(settings) and (count or name in ("data_symbols", "idle_symbols")):
        chances.append(float(sample.rows))
    if _has_unsteady_link(settings, facts) and _follows_messages(name, count, settings):
        chances.append(_messages(facts, sample.replications, sample.frames))
    share = unseen_share(min(chances)) if chances else 0.0
    down, up = _reach(figure, count, settings)
    if name == "pilot_symbols" and not has_streams(settings):
        up = 0.0  # an idle frame has none, and no frame has more
    return found._replace(below=share * down, above=share * up, unseen=share * max(down, up))


def _follows_messages(name: str, count: float, settings: Settings) -> bool:
    """Whether a late or lost control message could change a count that has been constant."""
    if name in ("control_bits", "control_symbols"):
        return bool(count and settings["control.retries"])
    return name in ("wait_symbols", "data_symbols") or bool(count and name != "pilot_symbols")
