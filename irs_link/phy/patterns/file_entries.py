"""What the numbers in a pattern file stand for: phasors, phase indices or angles."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from irs_link.errors import InputError, InputNote, InputWarning
from irs_link.kernels.arrays import Indices
from irs_link.phy.phases import alphabet, nearest_indices
from irs_link.scenario.tables.training import EntryKind

KEY = "training.pattern_entries"
# Four printed decimals move an entry by up to 7.1e-5, and the direct entry that rotates it as much.
_ROUNDING = 1.5e-4
_ANGLE_ROUNDING = 0.0051  # lets 3.14 stand for π
_FULL_TURN = {"radians": math.tau, "degrees": 360.0}
_KINDS: tuple[EntryKind, ...] = ("phasors", "indices", "indices-from-1", "degrees", "radians")

Numbers = NDArray[Any]


class Entries(NamedTuple):
    """A file's numbers, with a row for each pilot or beam."""

    values: Numbers
    has_direct: bool  # whether column 0 is the direct path's
    file: str
    place: Callable[[int, int], str]  # where a row and column are in the file


def phase_indices(entries: Entries, phase_bits: int, chosen: EntryKind | None) -> Indices:
    """Each entry's phase index, (rows, M + 1), with every row rotated to make its first one 0."""
    kind = chosen or likeliest_kind(entries.values, phase_bits)
    indices = _read_as(kind, entries, phase_bits)
    if not chosen:
        _check_other_readings(kind, entries, phase_bits)
    if not chosen and kind in ("indices", "indices-from-1"):
        _check_range(entries, phase_bits)
    return indices


def likeliest_kind(values: Numbers, phase_bits: int) -> EntryKind:
    """The kind that the most numbers can be. Any others are then slips, and will be refused."""
    if np.iscomplexobj(values):
        return "phasors"
    # Whole numbers are no radians, though 11 is close to 7π/2.
    kinds = _KINDS[:-1] if _near_multiple(values, 1, _ROUNDING).all() else _KINDS
    return max(kinds, key=lambda kind: can_be(kind, values, phase_bits).sum())


def can_be(kind: EntryKind, values: Numbers, phase_bits: int) -> NDArray[np.bool_]:
    """Which numbers can be of a kind. Of a phasor, only the magnitude is tested."""
    if kind == "phasors":
        return np.abs(np.abs(values) - _magnitude(values)) <= _ROUNDING
    zero, step = _scale(kind, phase_bits)
    real = np.isreal(values)
    values = values.real - zero
    if kind in _FULL_TURN:
        return real & _near_multiple(values, step, min(_ANGLE_ROUNDING, step / 20))
    return real & (np.abs(values - values.round().clip(0, 2**phase_bits - 1)) <= _ROUNDING)


def _near_multiple(values: Numbers, step: float, tolerance: float) -> NDArray[np.bool_]:
    with np.errstate(invalid="ignore"):  # an infinite value is near nothing
        return np.abs((values + step / 2) % step - step / 2) <= tolerance


def _scale(kind: EntryKind, phase_bits: int) -> tuple[int, float]:
    """The number that stands for phase 0, and the step to the next allowed phase."""
    if kind in _FULL_TURN:
        return 0, _FULL_TURN[kind] / 2**phase_bits
    return int(kind == "indices-from-1"), 1


def _magnitude(values: Numbers) -> float:
    """1, or what most phasors have if they make rows or columns of unit norm."""
    magnitudes = np.abs(values)
    usual = [1 / math.sqrt(length) for length in (1, *values.shape)]
    return max(usual, key=lambda each: (np.abs(magnitudes - each) <= _ROUNDING).sum())


def _read_as(kind: EntryKind, entries: Entries, phase_bits: int) -> Indices:
    levels = 2**phase_bits
    _check(entries, can_be(kind, entries.values, phase_bits), _rule(kind, entries, phase_bits))
    if kind == "phasors":
        indices = _from_phasors(entries, phase_bits)
    else:
        zero, step = _scale(kind, phase_bits)
        indices = (np.rint((entries.values.real - zero) / step) % levels).astype(np.int64)
    if not entries.has_direct:
        indices = np.pad(indices, ((0, 0), (1, 0)))
    return (indices - indices[:, :1]) % levels


def _from_phasors(entries: Entries, phase_bits: int) -> Indices:
    magnitude = _magnitude(entries.values)
    values = (entries.values / magnitude).astype(np.complex128)
    rotated = values * values[:, :1].conj() if entries.has_direct else values
    indices = nearest_indices(rotated, phase_bits)
    _check(
        entries,
        np.abs(rotated - alphabet(phase_bits)[indices]) <= _ROUNDING / magnitude,
        f"an allowed phase. With surface.phase_bits = {phase_bits}, an entry lies a multiple of "
        f"{360 / 2**phase_bits:g}° from its row's direct entry, to four decimals",
    )
    return indices


def _rule(kind: EntryKind, entries: Entries, phase_bits: int) -> str:
    """What an entry of a kind must be, to follow "is not"."""
    zero, step = _scale(kind, phase_bits)
    given = f"With surface.phase_bits = {phase_bits} those are"
    if kind == "phasors":
        rule = f"of magnitude {_magnitude(entries.values):.4g} to four decimals"
    elif kind in _FULL_TURN:
        rule = f"an allowed phase in {kind}. {given} the multiples of {step:.5g}"
    else:
        rule = f"a phase index. {given} the whole numbers {zero} to {2**phase_bits - 1 + zero}"
    others = ", ".join(f'"{other}"' for other in _KINDS if other != kind)
    return f'{rule}. The table is read as "{kind}"; {KEY} can choose one of {others}'


def _check(entries: Entries, allowed: NDArray[np.bool_], rule: str) -> None:
    if not allowed.all():
        row, column = map(int, np.argwhere(~allowed)[0])
        value = entries.values[row, column]
        fault = "the value is missing (NaN)" if np.isnan(value) else f"{value:g} is not {rule}"
        raise InputError(f"{entries.place(row, column)}: {fault}.")


def _check_other_readings(kind: EntryKind, entries: Entries, phase_bits: int) -> None:
    """Say so if the same numbers, as another kind, would be other phases."""
    values, levels = entries.values, 2**phase_bits
    if np.iscomplexobj(values):
        return
    used = set(np.unique(values.round()).tolist())
    if kind == "indices" and levels > 2 and used == {0, 1}:
        raise InputError(
            f"{entries.file} holds only 0 and 1. With surface.phase_bits = {phase_bits}, index 1 "
            f"is {360 / levels:g}°, but the table may mean 180°. For {360 / levels:g}° set {KEY} = "
            f'"indices". For 180° write {levels // 2}, or use ±1.'
        )
    first = _read_as(kind, entries, phase_bits)
    others = [
        other
        for other in _KINDS
        if other != kind
        and can_be(other, values, phase_bits).all()
        and not np.array_equal(_read_as(other, entries, phase_bits), first)
    ]
    if not others:
        return
    example = values.max()
    readings = ", or ".join(
        f'{_degrees(each, example, phase_bits):g}° as "{each}"' for each in (kind, *others)
    )
    ambiguity = f"In {entries.file}, {example:g} may be {readings}."
    # Indices from 0 are the usual form, and files that were written in it must keep running.
    if kind != "indices" or used == {0, 180}:
        raise InputError(f"{ambiguity} Choose with {KEY}.")
    message = f'{ambiguity} The table is read as "indices". Set {KEY} to say which it is.'
    warnings.warn(message, InputNote, stacklevel=2)


def _degrees(kind: EntryKind, value: float, phase_bits: int) -> float:
    if kind == "phasors":
        return 0 if value > 0 else 180
    zero, step = _scale(kind, phase_bits)
    return round((value - zero) / step) * 360 / 2**phase_bits % 360


def _check_range(entries: Entries, phase_bits: int) -> None:
    """Warn of indices that seem to be meant for another surface."""
    indices = entries.values.real.round().astype(np.int64)
    least, most = int(indices.min()), int(indices.max())
    if 0 < 2 * (most - least) < 2**phase_bits:
        warnings.warn(
            f"{entries.file} uses only the phase indices {least} to {most}, less than half a turn "
            f"with surface.phase_bits = {phase_bits}. Was it written for fewer bits? If not, set "
            f"{KEY}.",
            InputWarning,
            stacklevel=2,
        )
    if (least, most) == (0, 1) and entries.has_direct and indices[:, 0].all():
        warnings.warn(
            f"{entries.file} looks like an on/off pattern, but groups cannot be switched off. "
            f'Its 0 and 1 are read as opposite phases. If they are, set {KEY} = "indices".',
            InputWarning,
            stacklevel=2,
        )
