"""The recorder: the one party that sees both the truth and what the access point believes."""

from collections.abc import Sequence
from struct import Struct

import numpy as np

from irs_link.columns import OWN_PREFIX, Columns
from irs_link.kernels.arrays import Bits, Complex
from irs_link.kernels.estimation import squared_errors
from irs_link.phy.beams.learning import Learner
from irs_link.phy.coding.modems import modem
from irs_link.phy.rates import RateFormula, Stretch
from irs_link.protocol.air import Air
from irs_link.protocol.clock import TICKS
from irs_link.protocol.control.link import IdealLink
from irs_link.protocol.data.sources import Source
from irs_link.protocol.frame import Frame
from irs_link.protocol.messages import Data
from irs_link.protocol.recording.channel_log import ChannelLog
from irs_link.protocol.stage import Stage
from irs_link.scenario.tables import data as data_table

# The order in which `end` writes a row.
_COLUMNS = (
    "user", "pilot_symbols", "guard_symbols", "wait_symbols", "data_symbols", "idle_symbols",
    "control_symbols", "estimation_error", "estimation_error_claimed", "sinr_estimated",
    "snr_true", "rate_estimated", "rate_true", "bits_sent", "bit_errors", "search_cut_short",
    "control_bits",
)  # fmt: skip
_CODED_COLUMNS = ("blocks_sent", "block_errors", "delivered_bits", "mcs")
_ROW, _CODED_ROW = Struct(f"{len(_COLUMNS)}d"), Struct(f"{len(_CODED_COLUMNS)}d")
_ROUNDING = 1e-9


class Recorder:
    """Scores each frame, and holds the rows until they are taken."""

    def __init__(
        self,
        settings: data_table.Data,
        rate: RateFormula,
        stage: Stage,
        air: Air,
        link: IdealLink,
        users: Sequence[tuple[Source, Learner]],
        channels: ChannelLog | None,
    ) -> None:
        self._stage, self._air, self._link, self._rate = stage, air, link, rate
        self._users, self._channels = users, channels
        self._modem = modem(settings.modulation)
        self._coded = settings.mcs != "none"
        self._own: list[tuple[int, dict[str, float]]] = []  # by frame
        self._rows = bytearray()
        self.frames = 0  # that have ended

    def begin(self, user: int | None, start: int, end: int) -> Frame:
        """A new frame."""
        frame = Frame(-1 if user is None else user, start, end, start)
        if self._channels:
            self._channels.begin(frame)
        return frame

    def estimated(self, frame: Frame) -> None:
        """The user's estimator has taken in the last pilots."""
        estimator = self._users[frame.user][1].estimator
        assert estimator is not None
        errors = squared_errors(estimator.estimate, self._air.pilot_channel, estimator.covariance)
        frame.estimation_error, frame.estimation_error_claimed = errors
        frame.estimated = True

    def detected(
        self, frame: Frame, data: Data, expected: Sequence[Stretch], samples: Complex
    ) -> None:
        """Uncoded data has arrived. Nobody acts on the decisions, so they are only counted."""
        self._score(frame, data, expected)
        frame.bits_sent = len(data.content) * self._modem.bits_per_symbol
        frame.bit_errors = self._modem.bit_errors(samples, expected, data.content)

    def decoded(
        self, frame: Frame, data: Data, expected: Sequence[Stretch], payload: Bits, passed: bool
    ) -> None:
        """The access point has decoded a block."""
        self._score(frame, data, expected)
        frame.bits_sent = len(payload)
        frame.bit_errors = int(np.count_nonzero(payload != data.content))
        frame.block_error = frame.bit_errors > 0 or not passed
        source, _ = self._users[frame.user]
        source.damaged = frame.block_error

    def end(self, frame: Frame) -> None:
        """The frame is over: count each of its symbols once."""
        wait, guard = 0, frame.pilot_guards
        for start, ready, end in frame.pauses:
            wait += self._free(start, ready)
            guard += self._free(ready, end)
        room = self._free(frame.reached, frame.end)
        control = frame.end - frame.start - frame.pilots - guard - wait - room
        self._rows += _ROW.pack(
            frame.user,
            frame.pilots, guard, wait, frame.data_symbols, room - frame.data_symbols, control,
            frame.estimation_error, frame.estimation_error_claimed,
            frame.sinr_estimated, frame.snr_true, frame.rate_estimated, frame.rate_true,
            frame.bits_sent, frame.bit_errors, frame.search_cut_short,
            self._link.bits_sent(self.frames),
        )  # fmt: skip
        if frame.own:
            self._own.append((self.frames, frame.own))
        if self._coded:
            self._end_coded(frame)
        if self._channels:
            self._channels.end(frame)
        if self._stage.events and frame.user >= 0:
            self._note(frame)
        self.frames += 1

    def take(self) -> Columns:
        """The frames that have ended and were not taken yet."""
        names = _COLUMNS + _CODED_COLUMNS * self._coded
        table, self._rows = np.frombuffer(self._rows).reshape(-1, len(names)), bytearray()
        columns = dict(zip(names, table.T, strict=True))
        numbers = np.arange(self.frames - len(table), self.frames)
        own, self._own = self._own, []
        for number, recorded in own:
            for name, value in recorded.items():
                if (key := OWN_PREFIX + name) not in columns:
                    columns[key] = np.full(len(table), np.nan)
                columns[key][number - self.frames] = value
        return columns | {
            "frame": numbers,
            "start_symbol": numbers * self._stage.timing.frame,
            "outage": columns["rate_estimated"] > columns["rate_true"] * (1 + _ROUNDING),
        }

    def _score(self, frame: Frame, data: Data, expected: Sequence[Stretch]) -> None:
        frame.data_symbols = len(data.symbols) // len(expected[0][1])
        scores = self._rate.over(expected, self._air.data_gains)
        frame.sinr_estimated, frame.rate_estimated, frame.snr_true, frame.rate_true = scores

    def _free(self, start: int, end: int) -> int:
        if not self._stage.band.shared:
            return end - start
        return sum(last - first for first, last in self._stage.band.free_spans(start, end))

    def _end_coded(self, frame: Frame) -> None:
        if frame.mcs is None or not frame.data_symbols:
            self._rows += _CODED_ROW.pack(0, 0, 0, -1)
        else:
            source, _ = self._users[frame.user]
            delivered = source.delivered_bits
            self._rows += _CODED_ROW.pack(1, frame.block_error, delivered, frame.mcs.index)

    def _note(self, frame: Frame) -> None:
        events, processing = self._stage.events, self._stage.timing.processing
        assert events is not None
        events.note("ap", "grant", frame.user, frame.start * TICKS, frame.start * TICKS)
        for symbol in frame.messages if processing else ():
            events.note("ap", "process", frame.user, symbol * TICKS, symbol * TICKS + processing)
        for start, ready, end in frame.pauses:
            events.note_symbols("ap", "wait", frame.user, start, ready)
            events.note_symbols("ap", "guard", frame.user, ready, end)
