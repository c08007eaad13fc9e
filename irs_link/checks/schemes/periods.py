"""Training periods that a run does not keep as they were given."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from irs_link.checks.channel.ageing import decorrelation
from irs_link.checks.rules import study_warning
from irs_link.protocol.training.catalogue import PROTOCOLS
from irs_link.scenario.schema import Scenario

_AGE_SHORTFALL = 0.1  # of the beam's mean age in an endless run
_ENOUGH_PERIODS = 3  # the shortfall is then at most 1/12
_NOTICEABLE_DECORRELATION = 0.05  # over one period


def users_take_turns(scenario: Scenario) -> bool:
    """Whether each of K users is served in exactly every Kth frame."""
    in_turn = len(scenario.users) == 1 or scenario.ap.scheduler == "round-robin"
    return in_turn and all(user.traffic == "full-buffer" for user in scenario.users)


def _frame_us(scenario: Scenario) -> float:
    return 1e6 * scenario.frame.symbols / scenario.numerology.symbol_rate_hz


def _period_frames(scenario: Scenario) -> int:
    """The frames from one of a user's trainings to its next, if all are served alike."""
    training, users = scenario.training, len(scenario.users)
    if training.every_us is None:
        return training.every_frames * users
    step = users if users_take_turns(scenario) else 1
    return step * max(math.ceil(training.every_us / (step * _frame_us(scenario)) - 1e-9), 1)


def _run_is_too_short(scenario: Scenario) -> bool:
    """Whether the last period is cut off so early that the beam is too young on average.

    With n frames, a period of P and r = n mod P, the mean age falls short by r·(P − r)/(n·P).
    """
    frames, period = scenario.session.frames, _period_frames(scenario)
    if period <= len(scenario.users):
        return False  # a user trains whenever it is served
    if decorrelation(scenario, period) < _NOTICEABLE_DECORRELATION:
        return False
    if frames > period and not users_take_turns(scenario):
        return False  # where the last period ends is left to chance
    rest = frames % period
    return rest * (period - rest) > _AGE_SHORTFALL * frames * period


@study_warning
def run_is_too_short(scenarios: Sequence[Scenario]) -> Iterator[str]:
    cut: defaultdict[str, list[tuple[float, Scenario]]] = defaultdict(list)
    for each in scenarios:
        # For `triggered`, the period is only the longest gap.
        scheduled = PROTOCOLS.is_built_in(each.ap.protocol) and each.ap.protocol != "triggered"
        if scheduled and _run_is_too_short(each):
            if each.training.every_us is None:
                cut["training.every_frames"].append((each.training.every_frames, each))
            else:
                cut["training.every_us"].append((each.training.every_us, each))
    for key, points in cut.items():
        frames = _listed(each.session.frames for _, each in points)
        longest = max(_period_frames(each) for _, each in points)
        yield (
            f"session.frames = {frames} is too short for {key} = "
            f"{_listed(value for value, _ in points)}. The run ends partway through a period, so "
            "the beam is fresher on average than in a long run. Set session.frames to a whole "
            f"number of periods, or to at least {_ENOUGH_PERIODS * longest}."
        )


@study_warning
def periods_round_alike(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Values count as alike only if no point tells them apart, as with keys without effect."""
    runs: defaultdict[float, set[tuple[str, int]]] = defaultdict(set)
    for each in scenarios:
        if each.training.every_us is not None and PROTOCOLS.is_built_in(each.ap.protocol):
            others = each.model_dump_json(exclude={"training": {"every_us"}})
            runs[each.training.every_us].add((others, _period_frames(each)))
    alike: defaultdict[frozenset[tuple[str, int]], list[float]] = defaultdict(list)
    for every_us, own in runs.items():
        alike[frozenset(own)].append(every_us)
    if repeats := [_listed(values) for values in alike.values() if len(values) > 1]:
        lengths = [_frame_us(each) for each in scenarios if each.training.every_us is not None]
        yield (
            f"training.every_us = {repeats[0]} round up to the same number of frames"
            + "".join(f", and so do {values}" for values in repeats[1:])
            + f". Those points repeat one another, as a frame lasts {_listed(lengths, 4)} µs. "
            "Sweep training.every_frames instead, or lower frame.symbols."
        )


def _listed(values: Iterable[float], digits: int = 12) -> str:
    *others, last = dict.fromkeys(f"{value:.{digits}g}" for value in sorted(values))
    return f"{', '.join(others)} and {last}" if others else last
