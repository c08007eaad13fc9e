"""What a surface reflects in each of its K states, and what the AP takes it to reflect.

Patterns, beams, commands and the log name state a by its ideal phasor e^{j2πa/K}. Two maps give a
name its value: the true response, for the air, and the assumed one, for the AP.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from irs_link.errors import InputError
from irs_link.formats.responses import read_response
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.kernels.states import look_up, look_up_rows, name_states
from irs_link.phy.phases import alphabet
from irs_link.scenario.tables.surface import Surface

_ROUNDING = 1e-12


class StateTable:
    """Maps names to values. The table is (K,), or (subcarrier, K) if they differ over the band."""

    def __init__(self, table: Complex) -> None:
        self.table = np.ascontiguousarray(table, np.complex128)
        self._phasors = alphabet(table.shape[-1].bit_length() - 1)
        # The last vector and the last matrix, with their values: most are asked for again.
        self._last: dict[int, tuple[Complex, Complex]] = {}

    def __call__(self, names: Complex) -> Complex:
        """From (M+1,) or (pilot, M+1). Subcarriers add an axis before the last."""
        last = self._last.get(names.ndim)
        if last and last[0] is names:
            return last[1]
        *rows, size = names.shape
        values = np.empty((*rows, *self.table.shape[:-1], size), complex)
        (look_up_rows if rows else look_up)(names, self.table, values)
        self._last[names.ndim] = names, values
        return values

    def names(self, values: Complex) -> Complex:
        """Those of a reflection vector that holds the table's values."""
        names = np.empty(len(values), complex)
        name_states(values, self.table, self._phasors, names)
        self._last[1] = names, values
        return names


@dataclass(frozen=True)
class States:
    """The two maps. None stands for an ideal surface's, which leaves each name as it is."""

    at_carrier: Complex  # the true values, (K,)
    true: Callable[[Complex], Complex] | None = None
    assumed: StateTable | None = None

    @classmethod
    def of(cls, surface: Surface, carrier_hz: float, offsets_hz: Real) -> "States":
        """On subcarriers at these offsets from the carrier. Any files are read."""
        ideal = alphabet(surface.phase_bits)
        if surface.states_files:
            paths = map(Path, surface.states_files)
            table = np.column_stack([_on_band(path, carrier_hz + offsets_hz) for path in paths])
        elif surface.states:
            amplitudes, degrees = np.transpose(surface.states)
            table = (amplitudes * np.exp(1j * np.radians(degrees)))[None]
        else:
            table = _fitted(surface, np.append(1, ideal))[None, 1:]
        if np.abs(table - ideal).max() < _ROUNDING:
            return cls(ideal)
        at_carrier = table[len(table) // 2]
        if not (surface.measured or surface.calibrated):
            return cls(at_carrier, partial(_fitted, surface))  # it takes unrounded phases too
        flat = StateTable(at_carrier)
        true = flat if np.abs(table - at_carrier).max() < _ROUNDING else StateTable(table)
        known = surface.calibrated is not False and np.abs(at_carrier - ideal).max() >= _ROUNDING
        return cls(at_carrier, true, flat if known else None)

    @property
    def known(self) -> Complex:
        """The K values that the AP assumes."""
        return (
            self.assumed.table if self.assumed else alphabet(len(self.at_carrier).bit_length() - 1)
        )

    @property
    def over_band(self) -> Complex | None:
        """The true values, (subcarrier, K), if they differ over the band."""
        table = self.true.table if isinstance(self.true, StateTable) else self.at_carrier
        return table if table.ndim == 2 else None

    @property
    def by_subcarrier(self) -> bool:
        """Whether a true reflection vector is (subcarrier, M+1)."""
        return self.over_band is not None

    @property
    def by_phase(self) -> Indices:
        """The states in the order of their true phases, counted upwards from state 0's."""
        turns = (np.angle(self.at_carrier) - np.angle(self.at_carrier[0])) / (2 * np.pi)
        return np.argsort(turns.round(9) % 1, kind="stable")

    @property
    def in_order(self) -> bool:
        """Whether they are listed in that order."""
        return bool((np.diff(self.by_phase) > 0).all())

    def for_design(self, pattern: Complex) -> Complex:
        """A pattern that was designed for ideal phases, as the AP sends it.

        For the phase 2πa/K, a calibrated AP takes the state in place a of the order by phase.
        """
        if self.assumed is None or self.in_order:
            return pattern
        names = alphabet(len(self.at_carrier).bit_length() - 1)
        return StateTable(names[self.by_phase])(pattern)

    def as_assumed(self, names: Complex) -> Complex:
        """A reflection vector or a training matrix as the AP takes it to be."""
        return self.assumed(names) if self.assumed else names


def _fitted(fit: Surface, names: Complex) -> Complex:
    """β(ω)·e^{jω}, with β(ω) = (1 − β_min)·((sin(ω − φ) + 1)/2)^α + β_min."""
    shape = (np.sin(np.angle(names) - fit.amplitude_shift_rad) + 1) / 2
    amplitude = (1 - fit.min_amplitude) * shape**fit.amplitude_exponent + fit.min_amplitude
    amplitude[..., 0] = 1  # the direct path
    values: Complex = amplitude * names
    return values


def _on_band(path: Path, band_hz: Real) -> Complex:
    """A file's response, interpolated in amplitude and phase: a chord would lose amplitude."""
    known_hz, values, _ = read_response(path)
    if band_hz[0] < known_hz[0] * (1 - _ROUNDING) or band_hz[-1] > known_hz[-1] * (1 + _ROUNDING):
        raise InputError(
            f"{path} covers {_in_ghz(known_hz)}, and the link uses {_in_ghz(band_hz)}. Check "
            "radio.carrier_ghz, and the file's unit of frequency."
        )
    amplitudes = np.interp(band_hz, known_hz, np.abs(values))
    if (most := amplitudes.max()) > 1 + _ROUNDING:
        raise InputError(
            f"{path} has the amplitude {most:.6g} at {band_hz[amplitudes.argmax()] / 1e9:.9g} GHz. "
            "A passive surface's is at most 1. Check the measurement's reference, and its unit."
        )
    response: Complex = amplitudes * np.exp(
        1j * np.interp(band_hz, known_hz, np.unwrap(np.angle(values)))
    )
    return response


def _in_ghz(frequencies_hz: Real) -> str:
    ends = dict.fromkeys(f"{each / 1e9:.9g}" for each in frequencies_hz[[0, -1]])
    return f"{' to '.join(ends)} GHz"
