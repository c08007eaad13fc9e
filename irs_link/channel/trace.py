"""Reading recorded channels, whatever the order of their axes in the file."""

import json
import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from irs_link.errors import InputError
from irs_link.formats.arrays import ArrayFile, Shape, open_arrays
from irs_link.kernels.arrays import Complex
from irs_link.scenario.tables.trace import Trace, TraceVariable

MAX_VALUES = 2**27  # in a variable, and in the cascaded channel: 2 GiB of complex numbers
_MAX_GAIN = 1e30  # keeps products and powers finite
_ORDER = ("block", "user", "subcarrier", "antenna", "element")
_Axes = tuple[str | int, ...]


class Sizes(NamedTuple):
    """What a scenario needs along each axis, by that axis's name."""

    user: int
    element: int
    subcarrier: int = 1
    antenna: int = 1

    def reason(self, axis: str) -> str:
        """Why an axis must be as long as it must."""
        if axis == "user":
            return f"{self.user} users"
        key = {"element": "surface.elements", "antenna": "ap.antennas"}.get(axis)
        return f"{key} = {getattr(self, axis)}" if key else f"ofdm.subcarriers = {self.subcarrier}"


@dataclass(frozen=True)
class Recording:
    """Complex amplitude gains, as the file has them. The arrays are shared, and read-only."""

    direct: Complex  # (block, user, subcarrier, antenna)
    cascaded: Complex  # (block, user, subcarrier, antenna, element)
    last_tap: int | None  # the longest delay, in taps; None if a link is given by subcarriers
    warning: str = ""  # of what the file holds. The checks issue it, since a read may be cached


class _Link(NamedTuple):
    """One variable with the axes of `Recording.cascaded`, of length 1 where it lacks one."""

    gains: Complex
    blocks: int | None  # None if the link is fixed
    description: str
    last_tap: int | None = 0


def read_trace(trace: Trace, sizes: Sizes, *, need_direct: bool = True) -> Recording:
    """The first users and antennas of a trace. Without `need_direct`, that path may be missing."""
    try:
        status = Path(trace.file).stat()
    except OSError as error:
        raise InputError(
            f"Cannot read channel.trace.file, {trace.file}: {error.strerror}."
        ) from None
    return _read(trace, sizes, need_direct, (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=1)
def _read(trace: Trace, sizes: Sizes, need_direct: bool, _version: tuple[int, int]) -> Recording:
    file = open_arrays(Path(trace.file))
    sources = _surface_sources(file, trace, sizes)
    factors = [_link(file, key, source, sizes) for key, source in sources.items()]
    direct = _Link(np.zeros((1,) * len(_ORDER), dtype=np.complex128), None, "")
    if need_direct or (trace.direct.variable if trace.direct else "direct") in file.shapes:
        source = trace.direct or _default_direct(file, sizes, _blocks(file, factors))
        direct = _link(file, "direct", source, sizes)

    shape = (_blocks(file, [*factors, direct]), *(getattr(sizes, axis) for axis in _ORDER[1:]))
    if math.prod(shape) > MAX_VALUES:
        counts = zip(shape, _ORDER, strict=True)
        product = " × ".join(f"{count} {axis}s" for count, axis in counts if count > 1)
        raise InputError(
            f"{file.path} gives {product}, or {math.prod(shape) / 2**26:,.1f} GiB, which is more "
            f"than the limit of {MAX_VALUES:,} values."
        )
    cascaded = np.ones(shape, dtype=np.complex128)
    for factor in factors:
        cascaded *= _over_band(factor, sizes.subcarrier)
    by_key = dict(zip(sources, factors, strict=True))
    warning = _if_gains_are_real(file, trace, by_key, direct) if cascaded.any() else ""
    directs = np.broadcast_to(_over_band(direct, sizes.subcarrier)[..., 0], shape[:-1]).copy()
    directs.flags.writeable = cascaded.flags.writeable = False
    taps = [link.last_tap for link in (direct, *factors) if link.last_tap is not None]
    last_tap = max(taps[0], sum(taps[1:])) if len(taps) > len(factors) else None
    return Recording(directs, cascaded, last_tap, warning)


def _if_gains_are_real(
    file: ArrayFile, trace: Trace, factors: dict[str, _Link], direct: _Link
) -> str:
    links = factors | {"direct": direct}
    real = [key for key, link in links.items() if link.gains.any() and not link.gains.imag.any()]
    in_parts = [key for key in links if getattr(getattr(trace, key), "imaginary", None)]
    if factors.keys() <= set(real):
        return (
            f"The surface's channels in {file.path} have no imaginary parts. They are read as "
            "complex amplitude gains: are they magnitudes, powers or dB? If another variable has "
            f"those parts, name it in channel.trace.{real[0]}.imaginary."
        )
    if in_parts and (forgotten := [key for key in real if key not in in_parts]):
        return (
            f"channel.trace.{forgotten[0]} is real in {file.path}, while {in_parts[0]} has its "
            f"imaginary parts in another variable. Is channel.trace.{forgotten[0]}.imaginary "
            "missing?"
        )
    return ""


def _over_band(link: _Link, subcarriers: int) -> Complex:
    """Taps, 1/(F·Δf) apart, as responses from the lowest subcarrier up."""
    if not link.last_tap:
        return link.gains
    return np.fft.fftshift(np.fft.fft(link.gains, subcarriers, axis=2), axes=2)


def _surface_sources(file: ArrayFile, trace: Trace, sizes: Sizes) -> dict[str, TraceVariable]:
    """By key: the one or two variables whose product is the cascaded channel."""
    keys = ("cascaded", "user_surface", "surface_ap")
    given = {key: getattr(trace, key) for key in keys if getattr(trace, key)}
    if not given:
        return {"cascaded": _default(file.shape("cascaded"), "cascaded", sizes, "element")}
    if tuple(given) not in (keys[:1], keys[1:]):
        raise InputError(
            f"channel.trace sets {' and '.join(given)}. It needs either cascaded, or both "
            "user_surface and surface_ap."
        )
    return given


def _default_direct(file: ArrayFile, sizes: Sizes, blocks: int) -> TraceVariable:
    shape = file.shape("direct")
    row = file.matlab and shape == (1, blocks)
    return _default(shape[1:] if row else shape, "direct", sizes)


def _default(shape: Shape, name: str, sizes: Sizes, *last: str) -> TraceVariable:
    """The axes in their usual order, without those that the scenario has no need of."""
    rest = [*(axis for axis in ("subcarrier", "antenna") if getattr(sizes, axis) > 1), *last]
    with_users = sizes.user > 1 or len(shape) > 1 + len(rest)
    return TraceVariable(variable=name, axes=(*_ORDER[: 1 + with_users], *rest))


def _link(file: ArrayFile, key: str, source: TraceVariable, sizes: Sizes) -> _Link:
    name, axes = source.variable, source.axes
    stored = file.shape(name)
    description = f'"{name}" has shape {stored}'
    setting = f"channel.trace.{key}.axes = {json.dumps(axes)}"
    _check_axes(setting, key, axes, sizes)
    shape = _matlab_shape(stored, len(axes)) if file.matlab else stored
    _check_shape(f"In {file.path}, {description}, but {setting}", shape, axes, sizes)

    gains = _values(file, name, shape, axes, sizes)
    if source.imaginary is not None:
        _check_parts(file, key, name, source.imaginary)
        imaginary = _values(file, source.imaginary, shape, axes, sizes)
        if gains.imag.any() or imaginary.imag.any():
            raise InputError(
                f'"{name if gains.imag.any() else source.imaginary}" in {file.path} is complex. '
                f"With channel.trace.{key}.imaginary, both variables must be real."
            )
        gains = gains + 1j * imaginary

    places = ["subcarrier" if axis == "tap" else axis for axis in axes]
    named = [places.index(axis) for axis in _ORDER if axis in places]
    lengths = [gains.shape[places.index(axis)] if axis in places else 1 for axis in _ORDER]
    gains = np.moveaxis(gains, named, range(len(named))).reshape(lengths)
    blocks = lengths[0] if "block" in axes else None
    last_tap = None if "subcarrier" in axes else lengths[2] - 1
    return _Link(gains.astype(np.complex128, copy=False), blocks, description, last_tap)


def _values(file: ArrayFile, name: str, shape: Shape, axes: _Axes, sizes: Sizes) -> Complex:
    """The part of a variable that the scenario uses."""
    # Slices keep every axis, so that an entry's place in the file is easy to tell.
    starts = [axis if isinstance(axis, int) else 0 for axis in axes]
    window = [
        slice(a, a + 1) if isinstance(a, int) else slice(getattr(sizes, a, None)) for a in axes
    ]
    gains = file.read(name, MAX_VALUES).reshape(shape)[tuple(window)]
    if not (usable := np.abs(gains) <= _MAX_GAIN).all():
        place = np.unravel_index(usable.argmin(), gains.shape)
        value = "NaN" if np.isnan(gains[place]) else gains[place]
        index = [start + int(offset) for start, offset in zip(starts, place, strict=True)]
        raise InputError(
            f'"{name}" in {file.path} holds {value} at index {index}, counted from 0. '
            f"Every gain must be finite, and at most {_MAX_GAIN:g}."
        )
    return gains


def _check_parts(file: ArrayFile, key: str, real: str, imaginary: str) -> None:
    if imaginary == real:
        raise InputError(f'channel.trace.{key} names "{real}" as both its variable and imaginary.')
    if file.shape(imaginary) != file.shape(real):
        raise InputError(
            f'In {file.path}, "{real}" has shape {file.shape(real)} and "{imaginary}" has '
            f"{file.shape(imaginary)}. As the parts of channel.trace.{key}, they must be alike."
        )


def _check_axes(setting: str, key: str, axes: _Axes, sizes: Sizes) -> None:
    if repeated := [axis for axis in (*_ORDER, "tap") if axes.count(axis) > 1]:
        raise InputError(f'{setting} names "{repeated[0]}" twice. Each name may appear once.')
    if "tap" in axes and "subcarrier" in axes:
        raise InputError(f'{setting} names both "subcarrier" and "tap". It may have one of them.')
    if key == "direct" and "element" in axes:
        raise InputError(f'{setting} names "element", but the direct path has no elements.')
    if key == "user_surface" and "antenna" in axes:
        raise InputError(f'{setting} names "antenna", but that link does not reach the AP.')
    # Each axis, and the one link that does without it.
    for axis, spared in ("element", "direct"), ("user", "surface_ap"), ("antenna", "user_surface"):
        if key != spared and axis not in axes and getattr(sizes, axis) > 1:
            article = "a" if axis == "user" else "an"
            raise InputError(f'{setting} needs {article} "{axis}" axis, for {sizes.reason(axis)}.')


def _matlab_shape(stored: Shape, axes: int) -> Shape:
    """The shape with the axes of length 1 that MATLAB dropped, and without those that it added."""
    if axes < 2 and len(stored) == 2:
        stored = tuple(length for length in stored if length != 1)
    return stored + (1,) * (axes - len(stored))


def _check_shape(context: str, shape: Shape, axes: _Axes, sizes: Sizes) -> None:
    bounds = [_bounds(axis, sizes) for axis in axes]
    if len(shape) == len(axes) and all(
        least <= length <= most for length, (least, most) in zip(shape, bounds, strict=True)
    ):
        return
    wanted = ", ".join(
        f"{least}" + {least: "", math.inf: " or more"}.get(most, f" to {most}")
        for least, most in bounds
    )
    reasons = [
        sizes.reason(axis)
        for axis, bound in zip(axes, bounds, strict=True)
        if isinstance(axis, str) and bound != (1, math.inf)
    ]
    because = f" for {' and '.join(sorted(reasons, reverse=True))}" if reasons else ""
    raise InputError(f"{context} needs shape ({wanted}){because}.")


def _bounds(axis: str | int, sizes: Sizes) -> tuple[int, float]:
    """The least and the most that an axis's length may be."""
    if isinstance(axis, int):
        return axis + 1, math.inf
    if axis == "tap":
        return 1, sizes.subcarrier
    needed = getattr(sizes, axis, 1)
    return needed, needed if axis in ("element", "subcarrier") else math.inf


def _blocks(file: ArrayFile, links: list[_Link]) -> int:
    """The length that the changing links share; 1 if all are fixed."""
    changing = [link for link in links if link.blocks]
    if len({link.blocks for link in changing}) > 1:
        lengths = "; ".join(f"{link.description}, so {link.blocks}" for link in changing)
        raise InputError(
            f"The variables in {file.path} differ in their number of blocks: {lengths}. "
            'Check their axes in channel.trace. A fixed link has no "block" axis.'
        )
    return len(changing[0].gains) if changing else 1
