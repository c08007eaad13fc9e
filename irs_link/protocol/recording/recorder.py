"""The recorder, which alone sees both the truth and what the parties believe."""

from collections.abc import Mapping, Sequence

import numpy as np

from irs_link.columns import OWN_PREFIX, Columns
from irs_link.kernels.arrays import Bits, Complex
from irs_link.kernels.estimation import squared_errors
from irs_link.phy.beams.trainers import BeamTrainer
from irs_link.phy.coding.modems import modem
from irs_link.phy.rates import RateFormula, Segment, TrueSegment
from irs_link.protocol.clock import TICKS, Timing
from irs_link.protocol.control.band import Band
from irs_link.protocol.frame import Frame
from irs_link.protocol.messages import DataBurst, Grant, HarqAck, PilotBurst
from irs_link.protocol.recording.channel_log import ChannelLog
from irs_link.protocol.recording.energy import EnergyMeter
from irs_link.protocol.recording.events import EventLog
from irs_link.protocol.recording.metrics import Metrics
from irs_link.protocol.recording.rows import (
    CODED_COLUMNS,
    FrameRow,
    StreamRow,
    Table,
    over_streams,
    with_outage,
)
from irs_link.protocol.training.steps import SendBeam
from irs_link.scenario.schema import Scenario


class Recorder:
    """Only listens: the parties and the air tell it what happens, and nobody hears back from it.

    It scores each frame, and holds the rows until they are taken.
    """

    def __init__(
        self,
        scenario: Scenario,
        timing: Timing,
        rate: RateFormula,
        band: Band,
        events: EventLog | None,
        channels: ChannelLog | None,
        metrics: Metrics | None,
        energy: EnergyMeter | None,
    ) -> None:
        self._timing, self._rate, self._band, self._energy = timing, rate, band, energy
        self._events, self._channels, self._metrics = events, channels, metrics
        self._modem = modem(scenario.data.modulation)
        left_out = CODED_COLUMNS * (not scenario.coded) + ("energy_j",) * (not energy)
        self._frame_rows, self._stream_rows = Table(FrameRow, left_out), Table(StreamRow, left_out)
        self._frames = 0  # that have ended
        self._own: list[tuple[int, dict[str, float]]] = []  # by frame
        self._control_bits: dict[int, int] = {}  # by frame
        # The truth of this frame, by user.
        self._streams: dict[int, StreamRow] = {}
        self._precoders: Complex | None = None  # at the last symbol, by stream of the frame
        self._pilot_channels: dict[int, Complex] = {}
        self._data: dict[int, tuple[Bits, int, Sequence[TrueSegment]]] = {}

    def begin(self, frame: Frame) -> None:
        """A frame starts."""
        self._row, self._streams, self._precoders = FrameRow(), {}, None
        for user in frame.users:
            self._streams[user] = StreamRow(frame.number, user)
        if self._channels:
            self._channels.begin(frame)

    def own_columns(self, recorded: dict[str, float]) -> None:
        """A protocol has recorded these numbers."""
        self._own.append((self._frames, recorded))

    def control_sent(self, bits: int, tick: int | None = None) -> None:
        """The AP has begun to send a control message: at this tick, or in this frame."""
        frame = self._frames if tick is None else tick // (self._timing.frame * TICKS)
        self._control_bits[frame] = self._control_bits.get(frame, 0) + bits

    def burst_sent(self, grant: Grant, burst: PilotBurst | DataBurst) -> None:
        """A stream has gone on the air."""
        if self._events:
            self._events.note_burst(grant, burst)
        if self._energy and grant.direction == "uplink":
            self._energy.user_sent(grant, burst)

    def ap_sent(self, symbols: int, precoders: Complex, on_air: Sequence[int]) -> None:
        """The AP has sent these of the precoders' streams, for so many symbols."""
        if self._energy:
            self._energy.ap_sent(symbols, precoders[on_air])

    def pilots_met(self, user: int, channel: Complex) -> None:
        """The true channel of a user's latest pilots."""
        self._pilot_channels[user] = channel

    def beam_chosen(
        self, frame: Frame, step: SendBeam, trainers: Mapping[int, BeamTrainer]
    ) -> None:
        """The AP has chosen a beam, perhaps from new estimates of those channels."""
        for user in frame.users if step.estimated else ():
            row, estimator = self._streams[user], trainers[user].estimator
            assert estimator is not None
            row.estimation_error, row.estimation_error_claimed = squared_errors(
                estimator.estimate, self._pilot_channels[user], estimator.covariance
            )
        self._row.search_cut_short |= step.beam.cut_short
        if self._channels and step.training:
            self._channels.trained(frame, step.training)

    def data_met(self, burst: DataBurst, stream: int, gains: Sequence[TrueSegment]) -> None:
        """What a stream carried, and the true gains of all streams at its receiver."""
        self._data[burst.user] = burst.content, stream, gains

    def precoded(self, users: Sequence[int], precoders: Complex) -> None:
        """The precoders of a downlink's last symbol, for those of its users who get data."""
        if self._metrics:
            self._precoders = np.zeros((len(self._streams), *precoders.shape[1:]), complex)
            self._precoders[np.isin(list(self._streams), users)] = precoders

    def expected(self, user: int, sinr: float, rate: float) -> None:
        """What the AP expects of a user's data."""
        row = self._streams[user]
        row.sinr_estimated, row.rate_estimated = sinr, rate

    def received(
        self, user: int, samples: Complex, combiners: Sequence[Segment], ack: HarqAck | None
    ) -> None:
        """A receiver has taken in a stream. Nobody acts on uncoded bits: they are only counted."""
        row, (content, stream, gains) = self._streams[user], self._data.pop(user)
        self._row.data_symbols = max(self._row.data_symbols, len(samples))
        row.snr_true, row.rate_true = self._rate.true(combiners, gains, stream)
        if ack is None:
            row.bits_sent = len(content) * self._modem.bits_per_symbol
            row.bit_errors = self._modem.bit_errors(samples, combiners, content)
        else:
            row.bits_sent = len(content)
            row.bit_errors = int(np.count_nonzero(ack.payload != content))
            row.blocks_sent, row.block_errors = 1, row.bit_errors > 0 or not ack.passed
            row.mcs, row.attempt = ack.block.mcs.index, ack.block.attempt

    def delivered(self, user: int, bits: int) -> None:
        """A block has completed this much of the user's data."""
        self._streams[user].delivered_bits += bits

    def end(self, frame: Frame) -> None:
        """The frame is over: count each of its symbols once."""
        row, free = self._row, self._band.free_symbols
        row.pilot_symbols, row.guard_symbols = frame.pilots, frame.pilot_guards
        for start, ready, end in frame.pauses:
            row.wait_symbols += free(start, ready)
            row.guard_symbols += free(ready, end)
        room = free(frame.reached, frame.end)
        row.idle_symbols = room - row.data_symbols
        overhead = row.pilot_symbols + row.guard_symbols + row.wait_symbols
        row.control_symbols = frame.end - frame.start - overhead - room
        row.control_bits = self._control_bits.pop(frame.number, 0)
        if self._energy:
            row.energy_j = self._energy.joules(frame)
        self._frame_rows.add(row)
        for stream in self._streams.values() or [StreamRow(frame.number, -1)]:
            self._stream_rows.add(stream)
        if self._metrics and row.data_symbols:
            self._measure(frame, self._metrics)
        if self._channels:
            self._channels.end(frame)
        if self._events:
            self._events.note_frame(frame)
        self._frames += 1

    def take(self) -> tuple[Columns, Columns]:
        """The frames that have ended and were not taken yet, and their streams.

        A frame without a user has one stream, of user −1.
        """
        streams = with_outage(self._stream_rows.take())
        columns = self._frame_columns(self._frame_rows.take(), streams)
        count = len(columns["frame"])
        for name in self._metrics.names if self._metrics else ():
            columns[OWN_PREFIX + name] = np.full(count, np.nan)
        for number, recorded in self._own:
            for name, value in recorded.items() if number < self._frames else ():
                column = columns.setdefault(OWN_PREFIX + name, np.full(count, np.nan))
                column[number - self._frames] = value
        self._own = [each for each in self._own if each[0] == self._frames]
        return columns, streams

    def _frame_columns(self, shared: Columns, streams: Columns) -> Columns:
        columns = over_streams(streams) | shared
        numbers = columns["frame"].astype(np.int64)
        return columns | {"frame": numbers, "start_symbol": numbers * self._timing.frame}

    def _measure(self, frame: Frame, metrics: Metrics) -> None:
        """Let the users' own metrics see the frame that has just ended."""
        own = self._own[-1][1] if self._own and self._own[-1][0] == frame.number else {}

        def row() -> dict[str, float]:
            streams = with_outage(self._stream_rows.of(self._streams.values()))
            columns = self._frame_columns(self._frame_rows.of([self._row]), streams)
            named = {OWN_PREFIX + name: value for name, value in own.items()}
            return {name: values.item() for name, values in columns.items()} | named

        self.own_columns(metrics.measure(frame, self._precoders, row, own))
