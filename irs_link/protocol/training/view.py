"""The `frame` that a protocol is called with. It holds only what the access point knows."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irs_link.kernels.arrays import Complex, Indices
from irs_link.phy.beams.trainers import Beam
from irs_link.phy.estimation.covariance import MAX_MAGNITUDE
from irs_link.phy.phases import allowed_phasors
from irs_link.protocol.messages import MessageBits
from irs_link.protocol.training.steps import Exchange, HearPilots, SendBeam, Training

MAX_OWN_COLUMNS = 64
COLUMN_NAME = re.compile(r"[A-Za-z0-9_]{1,59}")  # as MATLAB allows, after `own_`


@dataclass(slots=True, eq=False)
class Measurement:
    """What the access point made of a frame's data."""

    snr: float  # the samples' mean power less the noise's, added over the antennas; at least 0
    passed: bool | None  # the CRC; None if uncoded
    settled: bool  # whether it began after the newest beam should have taken hold, or was given up
    acknowledged: bool | None = None  # the newest beam; None without acknowledgements


@dataclass(frozen=True)
class LinkFormat:
    """The sizes and rules of the link, which a protocol must keep to."""

    groups: int
    phase_bits: int
    state_bits: MessageBits  # that name a state for every group
    link_shape: tuple[int, int]
    symbol_rate_hz: float
    uses_surface: bool
    can_measure: bool  # whether the pilots before the data are sure to meet the new beam

    def reflections(self, phases: Any, name: str, axes: int) -> Complex:
        """The reflection vectors c of an array of phases with this many axes."""
        array = _numbers(phases, name, "iuf", "real phases in radians")
        if not self.uses_surface:
            raise ValueError('With ap.beamformer = "none", there is no surface to take phases.')
        if array.ndim != axes or array.shape[-1] != self.groups or not array.size:
            wanted = f"(one or more, {self.groups})" if axes == 2 else f"({self.groups},)"
            raise ValueError(
                f"{name} has shape {array.shape}. With a phase for each group, it must be {wanted}."
            )
        states = np.ones((*array.shape[:-1], self.groups + 1), complex)
        try:
            states[..., 1:] = allowed_phasors(np.exp(1j * array.astype(float)), self.phase_bits)
        except ValueError as fault:
            raise ValueError(f"{name} has {fault}") from None
        return states


class FrameView:
    """One user's, moved on to each of its frames. A mistake raises a ValueError that names it."""

    def __init__(
        self,
        user: int,
        link: LinkFormat,
        training: Training,
        codebook: Any,
        locate: Callable[[int], NDArray[np.float64]],
    ) -> None:
        """`locate` gives the position that is reported in the frame from this symbol."""
        self.user, self._locate = user, lru_cache(maxsize=1)(locate)
        self.number = -1  # the count of this user's earlier frames
        self.last: Measurement | None = None  # of this user's last frame with data
        self._link, self._training, self._start = link, training, 0
        self._codebook = None if codebook is None else link.reflections(codebook, "codebook", 2)
        self._state_bits = link.state_bits
        self._entry_bits = 0 if self._codebook is None else (len(codebook) - 1).bit_length()
        self._recorded: dict[str, float] = {}
        self._names: set[str] = set()

    @property
    def time_s(self) -> float:
        """The frame's start, from the replication's."""
        return self._start / self._link.symbol_rate_hz

    @property
    def position_m(self) -> NDArray[np.float64]:
        """Where the AP is told that the user is, as [x, y, z]."""
        return self._locate(self._start).copy()

    def train(self) -> Exchange:
        """`yield from` this: the scenario's pattern, estimator and beamformer."""
        return self._training()

    def pilots(
        self, *, entries: ArrayLike | None = None, phases: ArrayLike | None = None
    ) -> HearPilots:
        """Yield this: one pilot under each entry of the codebook, or each row of `phases`."""
        if (entries is None) == (phases is None):
            raise ValueError("frame.pilots takes either entries or phases.")
        if phases is not None:
            states = self._link.reflections(phases, "phases", 2)
            bits = len(states) * self._state_bits
        else:
            states = self._entries(entries, "entries", 1)
            bits = len(states) * self._entry_bits
        return HearPilots(states, bits, phases is None, bits)

    def beam(
        self,
        *,
        entry: int | None = None,
        phases: ArrayLike | None = None,
        gain: ArrayLike | None = None,
        error_variance: float = 0.0,
    ) -> SendBeam:
        """Yield this: send a beam, under which to expect `gain`, with that error beside the noise.

        Without a gain, a pilot measures it before the first data.
        """
        if (entry is None) == (phases is None):
            raise ValueError("frame.beam takes either entry or phases.")
        if phases is not None:
            state, bits = self._link.reflections(phases, "phases", 1), self._state_bits
        else:
            state, bits = self._entries(entry, "entry", 0), self._entry_bits
        if gain is None:
            if not self._link.can_measure:
                raise ValueError(
                    'With frame.late_beam = "stale", a beam needs its gain: a pilot before the '
                    "data may meet the old beam."
                )
            if error_variance:
                raise ValueError("error_variance is that of a gain, and there is none.")
            return SendBeam(Beam(state, unmeasured=True), bits)
        if not (isinstance(error_variance, Real) and 0 <= float(error_variance) <= MAX_MAGNITUDE):
            raise ValueError(f"error_variance = {error_variance!r:.80} must be a number from 0.")
        return SendBeam(
            Beam(state, {self.user: (self._gain(gain), 1 + float(error_variance))}), bits
        )

    def record(self, /, **numbers: float) -> None:
        """Log each number in this frame's row, as the column `own_<name>`."""
        for name, number in numbers.items():
            if name not in self._names:
                self._add_column(name)
            array = np.asarray(number)
            if array.shape or array.dtype.kind not in "biuf" or math.isinf(array):
                raise ValueError(f"{name} = {number!r:.80} must be one real, finite number or NaN.")
            self._recorded[name] = float(array)

    def _add_column(self, name: str) -> None:
        if not COLUMN_NAME.fullmatch(name):
            raise ValueError(f"{name!r:.80} must be up to 59 of the characters A-Z, a-z, 0-9, _.")
        if len(self._names) == MAX_OWN_COLUMNS:
            raise ValueError(f"{name} is one name too many: a protocol has {MAX_OWN_COLUMNS}.")
        self._names.add(name)

    def _entries(self, entries: Any, name: str, axes: int) -> Complex:
        if self._codebook is None:
            raise ValueError(f"{name} needs a codebook: give the protocol that attribute.")
        what = "a list of one or more whole numbers" if axes else "one whole number"
        indices: Indices = _numbers(entries, name, "iu", what)
        if indices.ndim != axes or not indices.size:
            raise ValueError(f"{name} = {entries!r:.80} must be {what}.")
        if indices.min() < 0 or indices.max() >= len(self._codebook):
            raise ValueError(
                f"{name} = {entries!r:.80} must be from 0 to {len(self._codebook) - 1}."
            )
        return self._codebook[indices]

    def _gain(self, gain: Any) -> Complex:
        array, shape = _numbers(gain, "gain", "iufc", "complex"), self._link.link_shape
        if array.shape != shape and (array.shape or shape != (1, 1)):
            wanted = "one number" if shape == (1, 1) else f"(subcarrier, antenna) = {shape}"
            raise ValueError(f"gain has shape {array.shape}. It must be {wanted}.")
        return np.array(array.reshape(shape), complex, order="C")


def _numbers(value: Any, name: str, kinds: str, what: str) -> Any:
    try:
        array = np.asarray(value)
    except Exception:  # a ragged list, or a tensor that will not convert
        array = np.array(None)
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} = {value!r:.80} must be {what}.")
    if array.dtype.kind in "fc" and not (np.abs(array) <= np.float64(MAX_MAGNITUDE)).all():
        raise ValueError(f"{name} holds NaN, infinity or a value beyond {MAX_MAGNITUDE:g}.")
    return array


def move_on(view: FrameView, start: int) -> None:
    """The access point's side: go to the user's frame that starts at this symbol."""
    view.number += 1
    view._start = start
    if view._recorded:
        view._recorded = {}


def recorded(view: FrameView) -> dict[str, float]:
    """The access point's side: what the protocol has recorded in this frame."""
    return view._recorded


def start_of(view: FrameView) -> int:
    """The access point's side: the frame's first symbol."""
    return view._start


Protocol = Callable[[FrameView], Exchange]
