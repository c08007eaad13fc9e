"""Putting every point of a study through every check, before the first one runs."""

import pkgutil
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from irs_link import checks
from irs_link.checks import rules
from irs_link.checks.frame_budget import LATE_SETUP, check_room
from irs_link.checks.unused_keys import UnusedKeys
from irs_link.errors import InputError, InputNote, InputWarning
from irs_link.protocol.plan import Plan, make_plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point, expand, naming

MAX_REPLICATIONS = 1_000_000  # over all points
_MOST_OF_A_KIND = 12

for _module in pkgutil.walk_packages(checks.__path__, f"{checks.__name__}."):
    import_module(_module.name)
# Which of two refusals is shown must not depend on the order of imports.
for _limits in rules.basic_limit.all, rules.limit.all:
    _limits.sort(key=lambda rule: rule.__module__.rpartition(".")[2])


@dataclass(frozen=True)
class Finding:
    """What a check says of a study that can run. `rules` tells a warning from a note."""

    kind: Literal["warning", "note"]
    text: str


def checked_plan(scenario: Scenario) -> Plan:
    """The plan of one point, or an error that says why it cannot run."""
    _check_limits(scenario)
    with _counting_all_groups(scenario):
        plan = make_plan(scenario)
        for rule in rules.plan_limit.all:
            rule(plan)
    return plan


def checked_study(
    scenario: Scenario, warn: bool = True, on_plan: Callable[[Plan], None] | None = None
) -> tuple[list[Point], list[Finding]]:
    """The points of a study that can run, and its warnings and then its notes.

    With `warn`, each of those is also issued, as an `InputWarning` or an `InputNote`.
    `on_plan` is shown each point's plan in turn. They are too large to be kept.
    """
    points = _points_within_limits(scenario)
    findings = _findings(points, on_plan)
    if warn:
        _issue(findings)
    return points, findings


def checked_points(scenario: Scenario, warn: bool = True) -> list[Point]:
    """The points of a study that can run."""
    points, findings = checked_study(scenario, warn=False)
    if warn:
        _issue(findings)
    return points


def _issue(findings: list[Finding]) -> None:
    for finding in findings:
        category = InputWarning if finding.kind == "warning" else InputNote
        warnings.warn(finding.text, category, stacklevel=5)  # the line that called the API


def _points_within_limits(scenario: Scenario) -> list[Point]:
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
    return points


def _check_limits(scenario: Scenario) -> None:
    with _counting_all_groups(scenario):
        for rule in (*rules.basic_limit.all, *rules.limit.all):
            rule(scenario)


@contextmanager
def _counting_all_groups(scenario: Scenario) -> Iterator[None]:
    """Messages call M by its key."""
    try:
        yield
    except InputError as error:
        if not scenario.surfaces or "surface.groups" not in str(error):
            raise
        raise InputError(f"{error} Here surface.groups counts those of all [[surfaces]].") from None


def _findings(points: list[Point], on_plan: Callable[[Plan], None] | None) -> list[Finding]:
    warned: list[str] = []
    noted: list[str] = []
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
            if too_late.startswith(LATE_SETUP):
                outcome = "but never completes a training"
            late.append(f"At {point}: {too_late} The point runs, {outcome}.")
        warned.extend(text for rule in rules.warning.all for text in rule(plan))
        shared.update({text for rule in rules.warning_unless_varied.all for text in rule(plan)})
        noted.extend(text for rule in rules.note.all for text in rule(plan))
        unused.add(plan)
        if on_plan:
            on_plan(plan)
    scenarios = [point.scenario for point in points]
    warned.extend(text for rule in rules.study_warning.all for text in rule(scenarios))
    warned.extend(unused.warnings())
    warned.extend(sorted(text for text, count in shared.items() if count == len(points)))
    warned.extend(late)  # there may be many of these, so they come last
    noted.extend(text for rule in rules.study_note.all for text in rule(scenarios))
    return [*_first_few("warning", warned), *_first_few("note", noted)]


def _first_few(kind: Literal["warning", "note"], texts: list[str]) -> list[Finding]:
    texts = list(dict.fromkeys(texts))
    if len(texts) > _MOST_OF_A_KIND:
        texts[_MOST_OF_A_KIND:] = [f"And {len(texts) - _MOST_OF_A_KIND} more {kind}s."]
    return [Finding(kind, text) for text in texts]
