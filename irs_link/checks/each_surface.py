"""Putting each of several surfaces through a check that was written for one."""

import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

from irs_link.errors import InputError
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.surface import Panel

Rule = TypeVar("Rule", bound=Callable[..., Any])

_OWN_KEY = re.compile(rf"\bsurface\.({'|'.join(Panel.model_fields)})\b")


def each_surface(rule: Rule) -> Rule:
    """The rule is shown one surface at a time, as `scenario.surface`. Its words then say which."""

    @wraps(rule)
    def for_each(subject: Scenario | Plan | Sequence[Scenario]) -> Any:
        if not (alone := _split(subject)):
            return rule(subject)
        faults, findings = zip(*(_outcome(rule, each) for each in alone), strict=True)
        for fault in _named(faults):
            raise InputError(fault)
        return _named(findings)

    return cast(Rule, for_each)


def _split(subject: Scenario | Plan | Sequence[Scenario]) -> Sequence[Any]:
    """By surface; empty without [[surfaces]]."""
    if isinstance(subject, Plan):
        return subject.by_surface if subject.scenario.surfaces else ()
    if isinstance(subject, Scenario):
        return subject.by_surface if subject.surfaces else ()
    count, points = max(len(each.surfaces) for each in subject), [s.by_surface for s in subject]
    return [[own[index] for own in points if index < len(own)] for index in range(count)]


def _outcome(rule: Callable[..., Any], subject: Any) -> tuple[list[str], list[str]]:
    try:
        return [], list(rule(subject) or ())
    except InputError as error:
        return [str(error)], []


def _named(by_surface: Sequence[list[str]]) -> list[str]:
    """What is said of all surfaces alike stands once."""
    named = []
    for index, texts in enumerate(by_surface):
        for text in texts:
            own, keys = _OWN_KEY.subn(rf"surfaces.{index}.\1", text)
            if all(text in others for others in by_surface):
                named.append(_OWN_KEY.sub(r"surfaces.\1", text))
            else:
                named.append(own if keys else f"At surface {index}: {text}")
    return list(dict.fromkeys(named))
