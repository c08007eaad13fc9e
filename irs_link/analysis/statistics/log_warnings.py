"""What a reader must know of a log as a whole: how its run went, and what was corrected since."""

import warnings
from collections.abc import Iterable

from irs_link.analysis.statistics.summary import name_points
from irs_link.errors import InputNote, InputWarning
from irs_link.log.reader import LogFile


def if_incomplete(log: LogFile) -> list[str]:
    """The warning that a log's run was stopped, if it was."""
    return [] if log.complete else [f"{log.path} is incomplete: its run was stopped early."]


def if_outdated(log: LogFile, points: Iterable[int] | None = None) -> list[str]:
    """The warning that corrections have since changed some of these points, or of all."""
    chosen = range(len(log.parameters)) if points is None else sorted(set(points))
    missing = {point: own for point in chosen if (own := log.missing_corrections(point))}
    if not missing:
        return []
    cases = dict.fromkeys(correction.case for own in missing.values() for correction in own)
    which = "" if len(missing) == len(log.parameters) else f" at {name_points(list(missing))}"
    return [
        f"An older irs-link wrote {log.path.name}, and a correction has since changed its frames"
        f"{which}, where {', and where '.join(cases)}. Run it again."
    ]


def repeat_findings(log: LogFile) -> None:
    """Issue again the warnings and the notes of the log's run."""
    for category, texts in ((InputWarning, log.warnings), (InputNote, log.notes)):
        for text in texts:
            warnings.warn(text, category, stacklevel=3)
