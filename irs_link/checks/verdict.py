"""Putting every point of a study through every check, before the first one runs."""

import pkgutil
import warnings
from collections import Counter
from importlib import import_module

from irs_link import checks
from irs_link.checks import rules
from irs_link.checks.frame_budget import check_room
from irs_link.checks.unused_keys import UnusedKeys
from irs_link.errors import InputError, InputWarning
from irs_link.protocol.plan import Plan, make_plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, expand, naming

MAX_REPLICATIONS = 1_000_000  # over all points
_MOST_WARNINGS = 12

for _module in pkgutil.walk_packages(checks.__path__, f"{checks.__name__}."):
    import_module(_module.name)
# The other limits may take the sizes for granted.
rules.limit.all.sort(
    key=lambda rule: (not rule.__module__.endswith(".limits"), rule.__module__.rpartition(".")[2])
)


def checked_plan(scenario: Scenario) -> Plan:
    """The plan of one point, or an error that says why it cannot run."""
    _check_limits(scenario)
    plan = make_plan(scenario)
    for rule in rules.plan_limit.all:
        rule(plan)
    return plan


def checked_points(scenario: Scenario, warn: bool = True) -> list[Point]:
    """The points of a study that can run."""
    points = expand(scenario)
    if (total := sum(p.scenario.session.replications for p in points)) > MAX_REPLICATIONS:
        raise InputError(
            f"The points have {total:,} replications in all. The limit is {MAX_REPLICATIONS:,}."
        )
    # The quick checks come first: a plan may have to read files or search for a pattern.
    for point in points:
        with naming(point.index, point.parameters):
            _check_limits(point.scenario)
    for rule in rules.study_limit.all:
        rule([point.scenario for point in points])
    doubts = _doubts(points)
    if len(doubts) > _MOST_WARNINGS:
        doubts[_MOST_WARNINGS:] = [f"And {len(doubts) - _MOST_WARNINGS} more warnings."]
    for doubt in doubts if warn else ():
        warnings.warn(doubt, InputWarning, stacklevel=4)
    return points


def _check_limits(scenario: Scenario) -> None:
    for rule in rules.limit.all:
        rule(scenario)


def _doubts(points: list[Point]) -> list[str]:
    doubts: list[str] = []
    late: list[str] = []
    unused = UnusedKeys()
    shared: Counter[str] = Counter()
    for point in points:
        with naming(point.index, point.parameters):
            plan = checked_plan(point.scenario)
            if (too_late := check_room(plan)) and len(points) == 1:
                raise InputError(too_late)
        if too_late:
            # Under a stale beam, a user still sends until the first message fills the band.
            waits = point.scenario.frame.late_beam == "wait"
            outcome = "at rate 0" if waits else "with data only where the control link leaves a gap"
            late.append(f"At {point}: {too_late} The point runs, {outcome}.")
        doubts.extend(doubt for rule in rules.doubt.all for doubt in rule(plan))
        shared.update({doubt for rule in rules.doubt_unless_varied.all for doubt in rule(plan)})
        unused.add(plan)
    scenarios = [point.scenario for point in points]
    doubts.extend(doubt for rule in rules.study_doubt.all for doubt in rule(scenarios))
    doubts.extend(unused.warnings())
    doubts.extend(sorted(doubt for doubt, count in shared.items() if count == len(points)))
    return [*dict.fromkeys(doubts), *late]  # there may be many of these, so they come last
