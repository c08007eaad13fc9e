"""`irs-link recover`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def recover(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="The log that the run was to write.")],
) -> None:
    """Make a readable log from a run that was killed."""
    from irs_link.log.places import log_of
    from irs_link.log.reader import LogFile
    from irs_link.study.storage import output

    written = LogFile(output.recover(log_of(log)))
    print(f"Recovered {len(written.rows('frames')):,} frames into {written.path}.")
    if not written.complete:
        print("To finish the run, repeat its command with --resume.", file=sys.stderr)
