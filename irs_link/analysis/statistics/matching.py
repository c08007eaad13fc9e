"""Which point of one log, or one case, is to be compared with which of another."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from irs_link.analysis.statistics.summary import name_points
from irs_link.errors import InputError, InputWarning, suggestion
from irs_link.log.reader import LogFile
from irs_link.scenario.display import as_text

Parameters = dict[str, Any]


class Match(NamedTuple):
    first: int
    second: int
    parameters: Parameters  # of both, without the names of cases that were chosen


def match_points(first: LogFile, second: LogFile, cases: Sequence[str] = ()) -> list[Match]:
    """The pairs of points that agree in every parameter that both sides have.

    One side may sweep more keys than the other, whose points then serve as baselines. `cases`
    names the case to take from each side, or one case to take from both.
    """
    if len(cases) > 2:
        raise InputError(f"{len(cases)} cases were given. Compare two at a time.")
    ours, theirs = _side(first, cases[:1]), _side(second, cases[-1:])
    our_keys, their_keys = (next(iter(side.values())).keys() for side in (ours, theirs))
    shared = [key for key in our_keys if key in their_keys]

    our_groups, their_groups = _grouped(ours, shared), _grouped(theirs, shared)
    if len(our_groups) < len(ours) and len(their_groups) < len(theirs):
        raise InputError(
            f"Cannot match the points: {first.path} varies {', '.join(our_keys)}, and "
            f"{second.path} varies {', '.join(their_keys)}. Run both over the same sweep."
        )
    matches = sorted(
        Match(a, b, ours[a] | theirs[b])
        for values, points in our_groups.items()
        for a in points
        for b in their_groups.get(values, ())
    )
    if not matches:
        hint = " Choose a case from each with --case A --case B." if "name" in shared else ""
        raise InputError(
            f"{first.path} and {second.path} have no point with the same {', '.join(shared)}.{hint}"
        )
    _warn_of(first, ours.keys() - {match.first for match in matches})
    _warn_of(second, theirs.keys() - {match.second for match in matches})
    return matches


def match_values(log: LogFile, key: str, cases: Sequence[str] = ()) -> list[Match]:
    """Each value of a swept key against its first, with all other parameters the same."""
    if len(cases) > 1:
        raise InputError("--over takes at most one --case. To pair all cases, use --over name.")
    side = _side(log, cases)
    keys = list(next(iter(side.values())))
    if key not in keys:
        known = f"It varies {', '.join(keys)}." if keys else "It has no sweep."
        raise InputError(f"{log.path} does not vary {key}.{suggestion(key, keys)} {known}")
    lines = _grouped(side, [other for other in keys if other != key]).values()
    if not (pairs := [(line[0], point) for line in lines for point in line[1:]]):
        raise InputError(f"{log.path} has only one value of {key}, so there is nothing to compare.")
    return [Match(a, b, side[b]) for a, b in sorted(pairs, key=lambda pair: pair[1])]


def _side(log: LogFile, case: Sequence[str]) -> dict[int, Parameters]:
    if not case:
        return dict(enumerate(log.parameters))
    names = list(dict.fromkeys(point["name"] for point in log.parameters if "name" in point))
    if case[0] not in names:
        known = f"Its cases are {', '.join(names)}." if names else "It has no cases."
        raise InputError(f"{log.path} has no case {case[0]}.{suggestion(case[0], names)} {known}")
    return {
        point: {key: value for key, value in parameters.items() if key != "name"}
        for point, parameters in enumerate(log.parameters)
        if parameters["name"] == case[0]
    }


def _grouped(side: dict[int, Parameters], keys: list[str]) -> dict[tuple[str, ...], list[int]]:
    groups: dict[tuple[str, ...], list[int]] = {}
    for point, parameters in side.items():
        groups.setdefault(tuple(as_text(parameters[key]) for key in keys), []).append(point)
    return groups


def _warn_of(log: LogFile, unmatched: set[int]) -> None:
    if unmatched:
        warnings.warn(
            f"Left out, for want of a match: {name_points(sorted(unmatched))} of {log.path}.",
            InputWarning,
            stacklevel=2,
        )
