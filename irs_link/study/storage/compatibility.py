"""Whether saved frames may be joined by new ones: to resume a run, or to extend a study."""

import json
import tomllib
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from irs_link.errors import InputWarning
from irs_link.log.corrections import FIRST_RELEASE, is_first_release, missing_corrections
from irs_link.log.layout import FRAMES, OWN
from irs_link.log.pieces import Manifest
from irs_link.log.saved import Replication
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
from irs_link.scenario.files import renamed
from irs_link.scenario.keys import as_table, flat_settings
from irs_link.scenario.sweeps import Point, points_of
from irs_link.scenario.validation import show, validated
from irs_link.study.storage.provenance import THEN, latest, schemes_of

_MOST_CHANGES = 8
_PROOF_FRAMES = 32
_COUNT = "session.replications"

Settings = dict[str, Any]


class Refusal(Exception):
    """Why the frames cannot be joined, as a clause. The caller knows what to advise."""


def changes(old: Manifest, new: Manifest) -> list[str]:
    """How two runs' scenarios differ. A key that the older lacks is at its default."""
    before, now = (as_table(validated(table)) for table in _tables(old, new))
    return _differences(_in_order(before), _in_order(now)) + _edited_files(old, new)


def origins(old: Manifest, new: Manifest) -> dict[int, int]:
    """For each new point that the old study has, its number there. None may be lost."""
    if edited := _edited_files(old, new):
        raise Refusal(f"there is a change in {listed(edited)}")
    before, now = ([(p, _settings(p)) for p in points_of(t)] for t in _tables(old, new))
    alike = defaultdict(list)
    for point, settings in now:
        alike[_frames_key(settings)].append((point, settings))
    found: dict[int, int] = {}
    # Of old points that differ only in name or length, the longest serves all.
    for point, settings in sorted(before, key=lambda pair: pair[1][_COUNT]):
        heirs = alike[_frames_key(settings)]
        if all(_losses(settings, other) for _, other in heirs):
            nearest = min((_losses(settings, other) for _, other in now), key=len)
            raise Refusal(f"its {point} would be lost: {listed(nearest)}")
        found |= {heir.index: point.index for heir, _ in heirs}
    return found


def continued(
    old: Manifest,
    new: Manifest,
    saved: Iterable[Replication],
    points: Sequence[Point],
    path: Path,
    strict: bool,
) -> Manifest:
    """The new run's record, with the versions of both. `saved` is numbered as `points` is.

    If irs-link has changed, or when `strict` any other code, some frames are simulated again.
    """
    history, released = json.loads(old.versions), is_first_release(old.scenario)
    before, now = latest(old.versions), latest(new.versions)
    if released and THEN not in history["irs-link"]:
        history["irs-link"] = before["irs-link"] = FIRST_RELEASE
    old_points = points_of(tomllib.loads(old.scenario))
    if reason := why_outdated(old.corrections, old_points):
        raise Refusal(reason)
    if unknown := [name for name in old.corrections if name not in new.corrections]:
        raise Refusal(
            f"a newer irs-link wrote it, with a correction that this lacks: {listed(unknown)}"
        )
    for scheme in schemes_of(old_points):
        if scheme.entry in before and scheme.entry not in now:
            raise Refusal(f"{scheme} was a plug-in, which is not loaded now")
        # 0.1.0 left out a plug-in whose source it could not read.
        if scheme.entry in now.keys() - before.keys() and not released:
            raise Refusal(f"{scheme} was built in, and is a plug-in now")
    shared = [name for name in now if name in before]
    if upgrades := _differences(*({name: of[name] for name in shared} for of in (before, now))):
        needs_proof = strict or before["irs-link"] != now["irs-link"]
        proven = needs_proof and _prove_same_frames(saved, points, upgrades)
        which = "Its points' first frames are unchanged. Later ones" if proven else "Its frames"
        warnings.warn(
            f"Since {path} was begun, {'; '.join(upgrades)}. {which} may differ from those of "
            "an unbroken run.",
            InputWarning,
            stacklevel=2,
        )
    later = {name: history[name] + THEN + now[name] for name in shared if before[name] != now[name]}
    versions = now | history | later
    return replace(
        new, versions=json.dumps(versions), warnings=[*new.warnings, *_if_mixed(versions)]
    )


def why_outdated(corrections: Sequence[str], points: Sequence[Point]) -> str | None:
    """Why this version gives these points other frames than one with only these corrections."""
    for point in points:
        if missing := missing_corrections(corrections, flat_settings(as_table(point.scenario))):
            writer = "an older irs-link" if corrections else f"irs-link {FIRST_RELEASE}"
            return (
                f"{writer} wrote it, and a correction has since changed the frames of {point}, "
                f"where {missing[0].case}"
            )
    return None


def _if_mixed(versions: dict[str, str]) -> list[str]:
    """The warning that the log keeps, if its frames come from several versions of any code."""
    changed = [f"{name} was {seen}" for name, seen in versions.items() if THEN in seen]
    warning = (
        f"While the log was written, {listed(changed)}. Its frames may differ from those of an "
        "unbroken run."
    )
    return [warning] if changed else []


def listed(differences: list[str]) -> str:
    """The first few."""
    more = "; and more" * (len(differences) > _MOST_CHANGES)
    return "; ".join(differences[:_MOST_CHANGES]) + more


def _prove_same_frames(
    saved: Iterable[Replication], points: Sequence[Point], upgrades: list[str]
) -> bool:
    """Returns whether there were any frames to compare."""
    finished = (replication for replication in saved if replication.finished)
    firsts = [next(own) for _, own in groupby(finished, lambda replication: replication.point)]
    for first in firsts:
        point = points[first.point]
        old = next(piece["frames"] for piece in first.pieces() if "frames" in piece)
        session = Session(make_plan(point.scenario), first.replication)
        session.advance(min(len(old["frame"]), _PROOF_FRAMES))
        for name, values in session.take(last=False)["frames"].items():
            kept, absent = old.get(name, values)[: len(values)], FRAMES.get(name, OWN).absent
            same = np.isclose(values, kept, rtol=1e-6, atol=1e-9, equal_nan=True)
            # Rows from before a column existed hold its mark for "undefined".
            came_later = absent or name == "attempt"
            if not (same.all() or (came_later and np.allclose(kept, absent, equal_nan=True))):
                raise Refusal(
                    f"{listed(upgrades)}, and that has changed {name} in the first frames of "
                    f"{point}"
                )
    return bool(firsts)


def _tables(old: Manifest, new: Manifest) -> tuple[Settings, Settings]:
    """Both scenarios. In the older, a file that has only moved has its new name."""
    now = json.loads(new.inputs)
    names = {digest: name for name, digest in now.items()}
    before = json.loads(old.inputs).items()
    moved = {name: names[digest] for name, digest in before if digest in names and name not in now}
    return renamed(tomllib.loads(old.scenario), moved), tomllib.loads(new.scenario)


def _edited_files(old: Manifest, new: Manifest) -> list[str]:
    before, now = json.loads(old.inputs), json.loads(new.inputs)
    return [f"the contents of {name}" for name in now if before.get(name, now[name]) != now[name]]


def _in_order(table: Settings) -> Settings:
    swept = list(table.get("sweep", ()))
    return flat_settings(table) | ({"the sweep's order": swept} if len(swept) > 1 else {})


def _settings(point: Point) -> Settings:
    return flat_settings(as_table(point.scenario)) | {"the case": point.parameters.get("name")}


def _frames_key(settings: Settings) -> str:
    """The same for points whose replications have the same frames."""
    return json.dumps(settings | {_COUNT: None, "the case": None}, sort_keys=True)


def _losses(old: Settings, new: Settings) -> list[str]:
    """What keeps a new point from standing for an old one. It may be longer, and gain a name."""
    grown = {_COUNT: max(old[_COUNT], new[_COUNT]), "the case": old["the case"] or new["the case"]}
    return _differences(old | grown, new)


def _differences(old: Settings, new: Settings) -> list[str]:
    def said(table: Settings, key: str) -> str:
        return "unset" if table.get(key) is None else show(table[key])

    changed = (key for key in old | new if old.get(key) != new.get(key))
    return [f"{key} was {said(old, key)} and is {said(new, key)}" for key in changed]
