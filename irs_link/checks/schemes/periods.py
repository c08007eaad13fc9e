"""Training periods that a run does not keep as they were given."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from irs_link.checks.channel.ageing import decorrelation
from irs_link.checks.rules import study_warning
from irs_link.protocol.plan import traits_of
from irs_link.protocol.training.period import training_period, users_take_turns
from irs_link.scenario.schema import Scenario

_AGE_SHORTFALL = 0.1  # of the beam's mean age in an endless run
_ENOUGH_PERIODS = 3  # the shortfall is then at most 1/12
_NOTICEABLE_DECORRELATION = 0.05  # over one period


def _frame_us(scenario: Scenario) -> float:
    return 1e6 * scenario.frame.symbols / scenario.numerology.symbol_rate_hz


def _period_frames(scenario: Scenario) -> int:
    """The frames from one of a user's trainings to its next, if all are served alike."""
    traits = traits_of(scenario)
    # Without fixed turns, a period in seconds may end in any frame.
    any_frame = scenario.training.every_us is not None and not users_take_turns(scenario, traits)
    return training_period(scenario, traits, 1 if any_frame else None).frames


def _run_is_too_short(scenario: Scenario) -> bool:
    """Whether the last period is cut off so early that the beam is too young on average.

    With n frames, a period of P and r = n mod P, the mean age falls short by r·(P − r)/(n·P).
    """
    frames, period = scenario.session.frames, _period_frames(scenario)
    if period <= training_period(scenario, traits_of(scenario)).frames_per_turn:
        return False  # a user trains whenever it is served
    if decorrelation(scenario, period) < _NOTICEABLE_DECORRELATION:
        return False
    if frames > period and not users_take_turns(scenario, traits_of(scenario)):
        return False  # where the last period ends is left to chance
    rest = frames % period
    return rest * (period - rest) > _AGE_SHORTFALL * frames * period


@study_warning
def run_is_too_short(scenarios: Sequence[Scenario]) -> Iterator[str]:
    cut: defaultdict[str, list[tuple[float, Scenario]]] = defaultdict(list)
    for each in scenarios:
        if traits_of(each).protocol.on_schedule and _run_is_too_short(each):
            if each.training.every_us is None:
                cut["training.every_frames"].append((each.training.every_frames, each))
            else:
                cut["training.every_us"].append((each.training.every_us, each))
    for key, points in cut.items():
        frames = _listed(each.session.frames for _, each in points)
        longest = max(_period_frames(each) for _, each in points)
        shared = any(len(each.served_users) > each.streams for _, each in points)
        in_frames = f" (with these users, up to {longest} frames each)" * shared
        yield (
            f"session.frames = {frames} is too short for {key} = "
            f"{_listed(value for value, _ in points)}. The run ends partway through a period, so "
            "the beam is fresher on average than in a long run. Set session.frames to a whole "
            f"number of periods{in_frames}, or to at least {_ENOUGH_PERIODS * longest}."
        )


@study_warning
def periods_round_alike(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Values count as alike only if no point tells them apart, as with keys without effect."""
    runs: defaultdict[float, set[tuple[str, int]]] = defaultdict(set)
    for each in scenarios:
        if each.training.every_us is not None and traits_of(each).protocol.predictable:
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
