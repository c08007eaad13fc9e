"""The folder that `irs-link paper` fills."""

import os
from pathlib import Path

from irs_link.analysis.output import checked_output
from irs_link.analysis.paper import pictures, tables
from irs_link.analysis.paper.claims import claims_of
from irs_link.analysis.paper.results import read_results
from irs_link.analysis.plots.style import save
from irs_link.errors import InputError
from irs_link.log.places import replacing
from irs_link.log.reader import LogFile

# The scenario `paper-NAME` gives NAME.h5, and that gives the picture NAME.
_PICTURES = {
    "patterns": pictures.draw_patterns,
    "groups": pictures.draw_groups,
    "elements": pictures.draw_elements,
}
_FORMATS = (".png", ".pdf")
_TABLES = {"claims.md": tables.as_markdown, "claims.csv": tables.as_csv}


def prepare(folder: Path, force: bool, resume: bool) -> dict[str, Path]:
    """Make the folder, and check every file's name before any work. Returns the logs, by name."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the name of a folder, new or not.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    for name in (*_TABLES, *(name + suffix for name in _PICTURES for suffix in _FORMATS)):
        checked_output(folder / name, [Path(name).suffix], force)
    logs = _logs(folder)
    for path in logs.values():
        if path.is_file() and not (force or resume):
            raise InputError(f"{path} exists. Go on with --resume, or replace it with --force.")
        checked_output(path, [path.suffix], force or resume)
    return logs


def fill(folder: Path) -> tables.Claims:
    """Write the figures and the claims beside the logs that they come from."""
    results = read_results(**{name: LogFile(path) for name, path in _logs(folder).items()})
    claims = claims_of(results)
    drawn = {name: draw(results) for name, draw in _PICTURES.items()}
    for name, picture in drawn.items():
        for suffix in _FORMATS:
            save(picture, folder / (name + suffix))
    for name, as_text in _TABLES.items():
        with replacing(folder / name) as file:
            file.write(as_text(claims).encode())
    return claims


def _logs(folder: Path) -> dict[str, Path]:
    return {name: folder / f"{name}.h5" for name in _PICTURES}
