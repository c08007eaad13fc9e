"""Reading recorded channels, whatever the order of their axes in the file."""

import json
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from irs_link.errors import InputError, InputWarning
from irs_link.formats.arrays import ArrayFile, Shape, open_arrays
from irs_link.kernels.arrays import Complex
from irs_link.scenario.place_tables import Trace, TraceVariable

MAX_VALUES = 2**27  # in a variable, and in the cascaded channel: 2 GiB of complex numbers
_MAX_GAIN = 1e30  # keeps products and powers finite
_ORDER = ("block", "user", "element")


@dataclass(frozen=True)
class Recording:
    """Complex amplitude gains, as the file has them. The arrays are shared, and read-only."""

    direct: Complex  # (block, user)
    cascaded: Complex  # (block, user, element)


class _Link(NamedTuple):
    """One variable by (block, user, element), of length 1 along an axis that it lacks."""

    gains: Complex
    blocks: int | None  # None if the link is fixed
    description: str


def read_trace(trace: Trace, users: int, elements: int, *, need_direct: bool = True) -> Recording:
    """The first `users` of a trace. Without `need_direct`, a missing direct path is zeros."""
    try:
        status = Path(trace.file).stat()
    except OSError as error:
        raise InputError(
            f"Cannot read channel.trace.file, {trace.file}: {error.strerror}."
        ) from None
    return _read(trace, users, elements, need_direct, (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=1)
def _read(
    trace: Trace, users: int, elements: int, need_direct: bool, _version: tuple[int, int]
) -> Recording:
    file = open_arrays(Path(trace.file))
    factors = [
        _link(file, key, source, users, elements)
        for key, source in _surface_sources(file, trace, users).items()
    ]
    direct = _Link(np.zeros((1, 1, 1), dtype=np.complex128), None, "")
    if need_direct or (trace.direct.variable if trace.direct else "direct") in file.shapes:
        source = trace.direct or _default_direct(file, users, _blocks(file, factors))
        direct = _link(file, "direct", source, users, elements)

    shape = (_blocks(file, [*factors, direct]), users, elements)
    if np.prod(shape) > MAX_VALUES:
        raise InputError(
            f"{file.path} gives {shape[0]} blocks × {users} users × {elements} elements, which is "
            f"more than the limit of {MAX_VALUES:,} values."
        )
    cascaded = np.ones(shape, dtype=np.complex128)
    for factor in factors:
        cascaded *= factor.gains
    if not cascaded.imag.any() and cascaded.any():
        warnings.warn(
            f"The surface's channels in {file.path} have no imaginary parts. They are read as "
            "complex amplitude gains: are they magnitudes, powers or dB?",
            InputWarning,
            stacklevel=3,
        )
    recording = Recording(np.broadcast_to(direct.gains[..., 0], shape[:2]).copy(), cascaded)
    recording.direct.flags.writeable = recording.cascaded.flags.writeable = False
    return recording


def _surface_sources(file: ArrayFile, trace: Trace, users: int) -> dict[str, TraceVariable]:
    """By key: the one or two variables whose product is the cascaded channel."""
    keys = ("cascaded", "user_surface", "surface_ap")
    given = {key: getattr(trace, key) for key in keys if getattr(trace, key)}
    if not given:
        with_users = users > 1 or len(file.shape("cascaded")) > 2
        axes = _ORDER if with_users else ("block", "element")
        return {"cascaded": TraceVariable(variable="cascaded", axes=axes)}
    if tuple(given) not in (keys[:1], keys[1:]):
        raise InputError(
            f"channel.trace sets {' and '.join(given)}. It needs either cascaded, or both "
            "user_surface and surface_ap."
        )
    return given


def _default_direct(file: ArrayFile, users: int, blocks: int) -> TraceVariable:
    shape = file.shape("direct")
    vector = len(shape) < 2 or (file.matlab and shape == (1, blocks))
    return TraceVariable(variable="direct", axes=_ORDER[: 1 if vector and users == 1 else 2])


def _link(file: ArrayFile, key: str, source: TraceVariable, users: int, elements: int) -> _Link:
    name, axes = source.variable, source.axes
    stored = file.shape(name)
    description = f'"{name}" has shape {stored}'
    setting = f"channel.trace.{key}.axes = {json.dumps(axes)}"
    _check_axes(setting, key, axes, users, elements)
    shape = _matlab_shape(stored, len(axes)) if file.matlab else stored
    _check_shape(f"In {file.path}, {description}, but {setting}", shape, axes, users, elements)

    # Slices keep every axis, so that an entry's place in the file is easy to tell.
    starts = [axis if isinstance(axis, int) else 0 for axis in axes]
    lengths = {"block": None, "user": users, "element": None}
    window = [slice(a, a + 1) if isinstance(a, int) else slice(lengths[a]) for a in axes]
    gains = file.read(name, MAX_VALUES).reshape(shape)[tuple(window)]
    if not (usable := np.abs(gains) <= _MAX_GAIN).all():
        place = np.unravel_index(usable.argmin(), gains.shape)
        value = "NaN" if np.isnan(gains[place]) else gains[place]
        index = [start + int(offset) for start, offset in zip(starts, place, strict=True)]
        raise InputError(
            f'"{name}" in {file.path} holds {value} at index {index}, counted from 0. '
            f"Every gain must be finite, and at most {_MAX_GAIN:g}."
        )

    named = [axes.index(axis) for axis in _ORDER if axis in axes]
    sizes = [gains.shape[axes.index(axis)] if axis in axes else 1 for axis in _ORDER]
    gains = np.moveaxis(gains, named, range(len(named))).reshape(sizes)
    blocks = sizes[0] if "block" in axes else None
    return _Link(gains.astype(np.complex128, copy=False), blocks, description)


def _check_axes(
    setting: str, key: str, axes: tuple[str | int, ...], users: int, elements: int
) -> None:
    if repeated := [axis for axis in _ORDER if axes.count(axis) > 1]:
        raise InputError(f'{setting} names "{repeated[0]}" twice. Each name may appear once.')
    if key == "direct" and "element" in axes:
        raise InputError(f'{setting} names "element", but the direct path has no elements.')
    if key != "direct" and "element" not in axes and elements > 1:
        raise InputError(f'{setting} needs an "element" axis, as surface.elements = {elements}.')
    if key != "surface_ap" and "user" not in axes and users > 1:
        raise InputError(f'{setting} needs a "user" axis, as the scenario has {users} users.')


def _matlab_shape(stored: Shape, axes: int) -> Shape:
    """The shape with the axes of length 1 that MATLAB dropped, and without those that it added."""
    if axes < 2 and len(stored) == 2:
        stored = tuple(length for length in stored if length != 1)
    return stored + (1,) * (axes - len(stored))


def _check_shape(
    context: str, shape: Shape, axes: tuple[str | int, ...], users: int, elements: int
) -> None:
    named = {"block": 1, "user": users, "element": elements}
    least = [axis + 1 if isinstance(axis, int) else named[axis] for axis in axes]
    if len(shape) == len(axes) and all(
        length == needed if axis == "element" else length >= needed
        for axis, length, needed in zip(axes, shape, least, strict=True)
    ):
        return
    wanted = ", ".join(
        f"{needed}" if axis == "element" else f"{needed} or more"
        for axis, needed in zip(axes, least, strict=True)
    )
    reasons = [f"surface.elements = {elements}"] if "element" in axes else []
    reasons += [f"{users} users"] if "user" in axes and users > 1 else []
    because = f" for {' and '.join(reasons)}" if reasons else ""
    raise InputError(f"{context} needs shape ({wanted}){because}.")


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
