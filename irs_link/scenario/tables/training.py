"""`[training]`: which pilots are sent, and how often."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from irs_link.scenario.fields import (
    Allowed,
    AnyCase,
    FileName,
    Number,
    SchemeName,
    Table,
    Whole,
    between,
)

EntryKind = Literal["phasors", "indices", "indices-from-1", "radians", "degrees"]


def _each_once(axes: tuple[str, ...] | None) -> tuple[str, ...] | None:
    if axes is not None and sorted(axes) not in (["entry", "group"], ["column", "entry", "row"]):
        raise ValueError("they are not the axes of a pattern")
    return axes


class Training(Table):
    pattern: SchemeName = "dft-hadamard"
    """`dft-hadamard`, `dft`, `hadamard`, `naive`, `optimized`, `file`, or a plug-in."""
    pattern_file: FileName | None = None
    """The table for `pattern = "file"`: CSV, `.npy` or `.mat`."""
    pattern_entries: Annotated[EntryKind | None, AnyCase] = None
    """What that file's numbers are. Unset, their values decide."""
    pattern_axes: Annotated[
        tuple[Annotated[str, AnyCase], ...] | None,
        AfterValidator(_each_once),
        Allowed('["entry", "group"] or ["entry", "row", "column"], in any order'),
    ] = None
    """What that file's axes run over. Unset, its shape decides."""
    every_frames: Whole = between(1, 1, 10**9)
    """Train in one of this many of each user's frames."""
    every_us: Number | None = between(None, 0, 1e15)
    """In place of `every_frames`: train once the user's last training is this old."""
    trigger_drop_db: Number = between(3.0, 0, 100)
    """`triggered` trains when the measured SNR has fallen this far since the last training."""
    codebook: Annotated[Literal["random", "steering", "file"], AnyCase] = "random"
    """The beams that the `codebook` protocol sweeps. `file` reads `pattern_file`."""
    codebook_size: Whole = between(8, 1, 16_384)
    """The entries of a `random` or `steering` codebook."""
    pilots: Whole | None = between(None, 1, 16_384)
    """Pilots in a training. Unset, one for each row of the pattern: M + 1."""
    pilots_per_frame: Whole | None = between(None, 1, 16_384)
    """Spreads a training over a user's frames. Unset, it is all in one."""
