"""`irs-link timeline`."""

from pathlib import Path
from typing import Annotated

import typer

from irs_link.cli.options import Force

_PICTURE_FRAMES, _TRACE_FRAMES = 2, 100


def timeline(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A log written with --set log.events=true.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .png, .pdf or .svg, or a .json for Perfetto."
        ),
    ],
    frames: Annotated[
        str | None,
        typer.Option(
            metavar="FIRST[-LAST]",
            help=f"The frames to show.  [default: 0-{_PICTURE_FRAMES - 1}; "
            f"in a trace, 0-{_TRACE_FRAMES - 1}]",
        ),
    ] = None,
    point: Annotated[int, typer.Option(metavar="N", help="The point of a sweep.")] = 0,
    replication: Annotated[int, typer.Option(metavar="N", help="The replication.")] = 0,
    force: Force = False,
) -> None:
    """Draw each party's events in some frames, or write them as a Chrome trace."""
    from irs_link.analysis.output import checked_output
    from irs_link.analysis.plots import style
    from irs_link.analysis.timeline import chrome_trace, gantt
    from irs_link.analysis.timeline.lanes import name_frames, parse_frames, read_timeline
    from irs_link.log.reader import LogFile

    file = LogFile(log)
    path = checked_output(output, (*style.SUFFIXES, ".json"), force, [file.path])
    traced = path.suffix.lower() == ".json"
    usual = range(_TRACE_FRAMES if traced else _PICTURE_FRAMES)
    chosen = usual if frames is None else parse_frames(frames)
    most = chrome_trace.MOST_EVENTS if traced else gantt.MOST_EVENTS
    found = read_timeline(file, chosen, point, replication, most)
    if traced:
        chrome_trace.write_trace(found, path)
    else:
        style.save(gantt.draw_gantt(found), path)
    whose = f" of point {point}" if len(file.parameters) > 1 else ""
    print(f"Wrote {name_frames(found.frames)}{whose} to {path}")
