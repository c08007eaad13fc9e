"""A ray tracer's paths, read from a table and checked for the slips that people make."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from irs_link.channel.links import LINKS
from irs_link.channel.rays import unit_vectors
from irs_link.errors import InputError
from irs_link.formats.named_columns import NamedColumns, parse_columns, plain_name
from irs_link.formats.text import read_text
from irs_link.kernels.arrays import Complex, Indices, Real

MAX_RAYS, MAX_BYTES = 500_000, 2**27
EVERY = -1  # in place of a user or a block
_ANGLES = [f"{end}_{a}_deg" for end in ("departure", "arrival") for a in ("azimuth", "zenith")]
_NUMBERS = ["gain_real", "gain_imag", "delay_ns", *_ANGLES]
COLUMNS = ["link", "user", *_NUMBERS]
_MAX_INDEX, _MAX_DELAY_NS = 10**9, 1e9


class Rays(NamedTuple):
    """By ray. Each direction is a unit vector that points away from its end."""

    gains: Complex
    delays_s: Real
    departures: Real  # at the end that the link's name has first
    arrivals: Real

    def chosen(self, rows: Indices | slice) -> "Rays":
        """Some of them."""
        gains, delays_s, departures, arrivals = self
        return Rays(gains[rows], delays_s[rows], departures[rows], arrivals[rows])


@dataclass(frozen=True)
class PathsFile:
    """All the rays of a file, and which of them make up each link."""

    rays: Rays
    rows: dict[tuple[str, int, int], Indices]  # by (link, user, block from 0): those with a gain
    blocks: int  # 1 if it has none
    first_block: int  # as the file numbers it
    warnings: tuple[str, ...]  # the checks issue them, since a read may be cached

    def has(self, link: str, user: int, block: int) -> bool:
        """Whether any row is for that link, even one with a gain of 0."""
        return any(key in self.rows for key in _keys(link, user, block))

    def changes(self, link: str) -> bool:
        """Whether the link has other rays in some blocks."""
        return self.blocks > 1 and any(key[0] == link and key[2] != EVERY for key in self.rows)

    def link(self, link: str, user: int, block: int) -> Rays:
        """A link's rays in a block. All users share `surface_ap`."""
        rows = [self.rows.get(key, ()) for key in _keys(link, user, block)]
        return self.rays.chosen(np.concatenate(rows).astype(np.int64))


def _keys(link: str, user: int, block: int) -> list[tuple[str, int, int]]:
    return [(link, EVERY if link == "surface_ap" else user, own) for own in (EVERY, block)]


def read_paths(name: str) -> PathsFile:
    """The file's rays. The last few files are kept, for as long as they do not change."""
    try:
        status = Path(name).stat()
    except OSError as error:
        raise InputError(f"Cannot read channel.paths_file, {name}: {error.strerror}.") from None
    return _read(Path(name), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _read(path: Path, _version: tuple[int, int]) -> PathsFile:
    table = parse_columns(read_text(path, MAX_BYTES).content, path, COLUMNS, MAX_RAYS)
    table.check_decimal_marks(_NUMBERS)
    links = _links(table)
    numbers = np.array([table.numbers(name) for name in _NUMBERS])
    gains = numbers[0] + 1j * numbers[1]
    _check_units(table, gains, numbers[2], numbers[3:])
    blocks, first_block = _blocks(table)
    keys = np.column_stack([links, _users(table, links), blocks])
    angles = np.radians(numbers[3:])
    rays = Rays(gains, numbers[2] / 1e9, unit_vectors(*angles[:2]), unit_vectors(*angles[2:]))

    order = np.lexsort(keys.T)
    starts = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    rows = {}
    for own in np.split(order, starts):
        link, user, block = keys[own[0]].tolist()
        rows[LINKS[link], user, block] = own[gains[own] != 0]
    warnings = tuple(_warnings(table, rays, np.vstack([keys.T, numbers]).T))
    return PathsFile(rays, rows, max(int(blocks.max()), 0) + 1, first_block, warnings)


def _links(table: NamedColumns) -> Indices:
    cells, known = table.cells["link"], {}
    for cell in dict.fromkeys(cells):
        if (name := plain_name(cell)) not in LINKS:
            backwards = "_".join(reversed(name.split("_"))) in LINKS
            raise table.fault(
                cells.index(cell),
                "link",
                f"is not one of {', '.join(LINKS)}."
                + " Name it from the user's side, and swap departure and arrival." * backwards,
            )
        known[cell] = LINKS.index(name)
    return np.array([known[cell] for cell in cells])


def _indices(table: NamedColumns, name: str) -> Indices:
    """A column of whole numbers, with `EVERY` for an empty cell."""
    values = table.numbers(name, optional=True)
    given = np.nan_to_num(values)
    if len(wrong := np.flatnonzero((given % 1 != 0) | (given < 0) | (given > _MAX_INDEX))):
        raise table.fault(wrong[0], name, "is not a whole number from 0.")
    return np.where(np.isnan(values), EVERY, given).astype(np.int64)


def _users(table: NamedColumns, links: Indices) -> Indices:
    users, shared = _indices(table, "user"), links == LINKS.index("surface_ap")
    if len(lacking := np.flatnonzero(~shared & (users == EVERY))):
        raise table.fault(lacking[0], "user", "must be a user's index, from 0.")
    if len(others := np.flatnonzero(shared & (users != users[shared.argmax()]))):
        raise table.fault(
            others[0], "user", "gives surface_ap a second user. All share that link: list it once."
        )
    return np.where(shared, EVERY, users)


def _blocks(table: NamedColumns) -> tuple[Indices, int]:
    """Each row's block, counted from the file's first, and that one's number."""
    if "block" not in table.cells:
        return np.full(len(table.lines), EVERY), 0
    blocks = _indices(table, "block")
    numbers = np.unique(blocks[blocks != EVERY])
    if len(gaps := np.flatnonzero(np.diff(numbers) > 1)):
        raise InputError(
            f"{table.path} has no row for block {numbers[gaps[0]] + 1}. Number the blocks without "
            "gaps. If no ray arrives in one, give each link a row with a gain of 0."
        )
    first = int(numbers[0]) if len(numbers) else 0
    return np.where(blocks == EVERY, EVERY, blocks - first), first


def _check_units(table: NamedColumns, gains: Complex, delays_ns: Real, angles_deg: Real) -> None:
    """Rows with a gain of 0 are left alone: ray tracers pad their arrays with those."""
    path, live = table.path, gains != 0
    if not live.any():
        raise InputError(f"Every gain in {path} is 0. Were they rounded when it was saved?")

    def refuse(wrong: np.ndarray, name: str, what: str) -> None:
        if len(rows := np.flatnonzero(wrong & live)):
            raise table.fault(rows[0], name, what)

    amplifies = "makes a gain above 1. Gains are linear amplitudes with their path loss, not dB."
    refuse(np.abs(gains.imag) > 1, "gain_imag", amplifies)
    refuse(np.abs(gains) > 1 + 1e-6, "gain_real", amplifies)
    refuse((delays_ns < 0) | (delays_ns > _MAX_DELAY_NS), "delay_ns", "is not from 0 to 1e9.")
    if 0 < (longest := delays_ns[live].max()) < 1e-3:
        raise InputError(
            f"The delays in {path} look like seconds: the longest is {longest:.3g}. delay_ns is in "
            "nanoseconds, so multiply them by 1e9."
        )
    for name, angles in zip(_ANGLES, angles_deg, strict=True):
        if "zenith" not in name:
            refuse(np.abs(angles) > 360, name, "is not within ±360.")
            continue
        refuse(
            (angles < 0) | (angles > 180),
            name,
            "is not from 0 to 180. It is measured from +z: for an elevation, take 90 less that.",
        )
        # Straight up is 0 in either unit.
        if 0 < angles[live].max() < 3.15 and np.abs(angles_deg[:, live]).max() < 6.3:
            raise InputError(
                f"The angles in {path} look like radians: no {name} is above π, where a level ray "
                "has 90. Convert them to degrees."
            )


def _warnings(table: NamedColumns, rays: Rays, rows: Real) -> Iterator[str]:
    """`rows` holds every number of each row."""
    path, live = table.path, np.flatnonzero(rays.gains)
    if others := [name[:40] for name in table.cells if name not in {*COLUMNS, "block"}]:
        yield (
            f"{path} has columns that are not read: {', '.join(others[:10])}. If one counts "
            "snapshots in time, name it block, or their rays are added up. Else leave them out."
        )
    _, firsts = np.unique(np.ascontiguousarray(rows[live]).view(f"V{8 * rows.shape[1]}"), True)
    if len(again := np.setdiff1d(live, live[firsts])):
        yield f"{path}, line {table.lines[again[0]]} repeats an earlier ray, which so counts twice."
    if len(live) > 3 and not rays.gains.imag.any():
        yield f"The gains in {path} have no imaginary parts. They must hold the carrier's phase."
    if 0 < (longest_ns := 1e9 * rays.delays_s[live].max()) < 3:
        yield f"The longest delay_ns in {path} is {longest_ns:.3g}, under a metre. Is it in µs?"
    if len(live) > 3:
        for name, angles in zip(_ANGLES, rows[live, -4:].T, strict=True):
            spread = np.ptp(angles) > 1 or "zenith" in name  # few rays go straight up
            if 1 < np.abs(angles).max() <= np.pi and spread:
                yield f"No {name} in {path} is above π. Is that column in radians?"
