"""A model for each surface, joined into h = [direct, the first's groups, the second's, …].

Each surface's two links are drawn from streams of its own. The direct path is the first model's.
Signals that meet two surfaces are left out.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from irs_link.channel.correlation import TemporalCorrelation
from irs_link.channel.delays import Taps
from irs_link.channel.interface import ChannelModel
from irs_link.channel.prior import Part, RecordedPart, Statistics
from irs_link.channel.propagation import MeanSnr
from irs_link.channel.timeline import Timeline
from irs_link.kernels.arrays import Complex
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams


class JoinedModel(ChannelModel):
    """`models` are those of the scenario's `by_surface`."""

    def __init__(self, scenario: Scenario, models: Sequence[ChannelModel]) -> None:
        super().__init__(scenario)
        self.models = models

    def timeline(self, streams: Streams) -> Timeline:
        each = [model.timeline(own) for model, own in self._with_streams(streams)]
        return Timeline(self.scenario, streams, _JoinedSource(each), shadowed=True)

    def statistics(self, user: int, streams: Streams) -> Statistics:
        each = [model.statistics(user, own) for model, own in self._with_streams(streams)]
        first, entries = each[0], self.scenario.surface_entries
        size = entries[-1].stop
        parts = [_placed(part, slice(0, entries[0].stop), size) for part in first.parts]
        lines = list(first.lines_of_sight)
        for other, own in zip(each[1:], entries[1:], strict=True):
            lines += [replace(line, entries=own) for line in other.lines_of_sight[1:]]
            for part in other.parts:
                _add(parts, _placed(part, own, size))
        mean = _side_by_side([own.mean for own in each])
        return replace(first, mean=mean, parts=tuple(parts), lines_of_sight=tuple(lines))

    def temporal_correlation(self, uses_surface: bool) -> TemporalCorrelation:
        """The links' laws and the users' motion are the same for every surface."""
        return self.models[0].temporal_correlation(uses_surface)

    @property
    def delay_span_s(self) -> tuple[float, float] | None:
        spans = [span for model in self.models if (span := model.delay_span_s)]
        return (min(min(spans)), max(map(max, spans))) if spans else None

    def taps(self, user: int) -> tuple[Taps, Taps] | None:
        if not (each := [taps for model in self.models if (taps := model.taps(user))]):
            return None
        shares = np.divide(snrs := self._through_snrs(user), sum(snrs) or 1)
        powers = [share * through.powers for share, (_, through) in zip(shares, each, strict=True)]
        delays_s = np.concatenate([through.delays_s for _, through in each])
        return each[0][0], Taps(delays_s, np.concatenate(powers))

    def mean_snr(self, user: int) -> MeanSnr:
        element = sum(self._through_snrs(user)) / self.scenario.elements
        return MeanSnr(self.models[0].mean_snr(user).direct, element)

    def element_samples(self, user: int) -> Complex:
        each = [model.element_samples(user) for model in self.models]
        return np.hstack([own[: min(map(len, each))] for own in each])

    def strongest_snr(self, user: int) -> float:
        return max(model.strongest_snr(user) for model in self.models)

    def _with_streams(self, streams: Streams) -> list[tuple[ChannelModel, Streams]]:
        return [(model, replace(streams, surface=index)) for index, model in enumerate(self.models)]

    def _through_snrs(self, user: int) -> list[float]:
        return [model.scenario.elements * model.mean_snr(user).element for model in self.models]


class _JoinedSource:
    def __init__(self, timelines: Sequence[Timeline]) -> None:
        self._timelines = timelines
        self.length = min(each.length for each in timelines)  # all are powers of two

    def chunk(self, user: int, first: int) -> Complex:
        return _side_by_side([each.channels(user, first, self.length) for each in self._timelines])


def _side_by_side(channels: Sequence[Complex]) -> Complex:
    return np.concatenate([channels[0], *(each[..., 1:] for each in channels[1:])], axis=-1)


def _placed(part: Part | RecordedPart, own: slice, size: int) -> Part | RecordedPart:
    """A part's last entries, as the entries `own` of a longer vector whose others are 0."""
    count, covariance = own.stop - own.start, np.zeros((size, size), complex)
    covariance[own, own] = part.covariance[-count:, -count:]
    sources = np.full(size, -1)
    sources[own] = range(-count, 0)
    if isinstance(part, Part):
        return Part(covariance, part.correlation[sources], part.doppler)
    return RecordedPart(covariance, part.lags, part.correlations[:, sources])


def _add(parts: list[Part | RecordedPart], new: Part | RecordedPart) -> None:
    """To a part with the same law in time, if there is one: each part enlarges a filter's state."""
    for index, old in enumerate(parts):
        covariance = old.covariance + new.covariance
        if isinstance(old, Part) and isinstance(new, Part):
            if (old.doppler, old.correlation[-1]) == (new.doppler, new.correlation[-1]):
                parts[index] = replace(old, covariance=covariance)
                return
        elif isinstance(old, RecordedPart) and isinstance(new, RecordedPart):
            correlations = np.where(new.covariance.diagonal(), new.correlations, old.correlations)
            parts[index] = RecordedPart(covariance, old.lags, correlations)
            return
    parts.append(new)
