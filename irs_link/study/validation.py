"""Checking every point of a study before the first one runs."""

import warnings
from collections import Counter

from irs_link.errors import InputError, InputWarning
from irs_link.protocol import limits
from irs_link.protocol.budget import check_room
from irs_link.protocol.plan import make_plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, expand, naming
from irs_link.study.idle_keys import IdleKeys
from irs_link.study.slips import slips, slips_unless_varied
from irs_link.study.stopping import check_stopping

MAX_REPLICATIONS = 1_000_000  # over all points
_MOST_WARNINGS = 12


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
            limits.check(point.scenario)
            check_stopping(point.scenario)
    doubts: list[str] = []
    late: list[str] = []
    idle = IdleKeys()
    shared: Counter[str] = Counter()
    for point in points:
        with naming(point.index, point.parameters):
            plan = make_plan(point.scenario)
            limits.check_precision(point.scenario, plan.recorded)
            if (too_late := check_room(plan)) and len(points) == 1:
                raise InputError(too_late)
        if too_late:
            # Under a stale beam, a user still sends until the first message fills the band.
            waits = point.scenario.frame.late_beam == "wait"
            outcome = "at rate 0" if waits else "with data only where the control link leaves a gap"
            late.append(f"At {point}: {too_late} The point runs, {outcome}.")
        doubts.extend(slips(plan))
        shared.update(set(slips_unless_varied(plan)))
        idle.add(plan)
    doubts.extend(idle.warnings())
    doubts.extend(sorted(doubt for doubt, count in shared.items() if count == len(points)))
    doubts = [*dict.fromkeys(doubts), *late]  # there may be many of these, so they come last
    if len(doubts) > _MOST_WARNINGS:
        doubts[_MOST_WARNINGS:] = [f"And {len(doubts) - _MOST_WARNINGS} more warnings."]
    for doubt in doubts if warn else ():
        warnings.warn(doubt, InputWarning, stacklevel=4)
    return points
