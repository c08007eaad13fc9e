"""A user's channel model, behind the interface of our own."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from irs_link.channel import drops, geometry, propagation
from irs_link.channel.blocks import block_s
from irs_link.channel.budgeted import Budgeted, budget_factors
from irs_link.channel.correlation import TemporalCorrelation
from irs_link.channel.interface import ChannelModel
from irs_link.channel.motion import Walk
from irs_link.channel.prior import Statistics
from irs_link.channel.propagation import MeanSnr
from irs_link.channel.sampled import RUN_BLOCKS, SampledMoments
from irs_link.channel.timeline import Timeline
from irs_link.kernels.arrays import Complex
from irs_link.plugins.plugin import Plugin
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams

_FEWEST_RUNS, _MOST_RUNS = 64, 256  # for the statistics: twice the groups, within these
_PROBES = 64  # runs of one block, for the link budget
_AXES = "user, subcarrier, antenna"


class PluginChannels:
    """Calls the plug-in for every block in order, even those that nobody asks for."""

    length = 1

    def __init__(
        self, plugin: Plugin, scenario: Scenario, streams: Streams, ahead: float = 0
    ) -> None:
        """Users have been placed. Each starts this share of its path `ahead`."""
        self._plugin, self._scenario, self._block_s = plugin, scenario, block_s(scenario)
        self._walks = [Walk(user) for user in scenario.users]
        self._places = np.array([user.place_m for user in scenario.users])
        self._ahead_s = {
            index: ahead * walk.length_m / (scenario.users[index].speed_mps or 1)
            for index, walk in enumerate(self._walks)
            if walk.length_m
        }
        self._started = plugin.start(
            time_s=lambda: 0.0,
            user_positions_m=self._places.copy,
            rng=lambda: streams.open(Purpose.CHANNEL_PLUGIN),
            element_positions_m=lambda: geometry.element_places_m(scenario),
            antenna_positions_m=lambda: geometry.antenna_places_m(scenario),
            wavelength_m=lambda: geometry.wavelength_m(scenario),
            frequencies_hz=lambda: propagation.subcarrier_frequencies_hz(scenario),
        )
        self._block, self._channels = -1, np.empty(0, np.complex128)

    def chunk(self, user: int, first: int) -> Complex:
        while self._block < first:
            direct, cascaded = self.next_gains()
            if self._block == first:
                groups = geometry.group_sums(self._scenario.surface, cascaded, -1)
                self._channels = np.concatenate([direct[..., None], groups], axis=-1)
        return self._channels[user : user + 1]

    def next_gains(self) -> tuple[Complex, Complex]:
        """`direct` and `cascaded` of the next block, once they have been checked."""
        self._block += 1
        time_s, places, plugin = self._block * self._block_s, self._places.copy(), self._plugin
        for user, ahead_s in self._ahead_s.items():
            places[user] = self._walks[user].places(np.array([time_s + ahead_s]))[0]
        function, asked = self._started.function, self._started.extras
        now = {"time_s": time_s, "user_positions_m": places}
        answer = plugin.guarded(
            function, **{name: now.get(name, own) for name, own in asked.items()}
        )
        if isinstance(answer, Mapping) and answer.keys() == {"direct", "cascaded"}:
            answer = answer["direct"], answer["cascaded"]
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise plugin.fault("must return two arrays: direct and cascaded.")
        shape, elements = (len(places), *self._scenario.link_shape), self._scenario.surface.elements
        return (
            plugin.array(answer[0], shape, f"direct, by ({_AXES})"),
            plugin.array(answer[1], (*shape, elements), f"cascaded, by ({_AXES}, element)"),
        )


class PluginModel(ChannelModel):
    """All that is known of it is measured, on runs with streams that no replication has."""

    def __init__(self, plugin: Plugin, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._plugin = plugin
        self._priors: tuple[Scenario, list[Statistics]] | None = None  # of the latest drop

    @staticmethod
    def needed_bytes(scenario: Scenario) -> int:
        surface, links = scenario.surface, len(scenario.users) * math.prod(scenario.link_shape)
        return 16 * links * (3 * surface.elements + (RUN_BLOCKS + 4) * (surface.groups + 1))

    def timeline(self, streams: Streams) -> Timeline:
        source = PluginChannels(self._plugin, drops.placed(self.scenario, streams), streams)
        return Timeline(self.scenario, streams, Budgeted(self.scenario, streams, source))

    def statistics(self, user: int, streams: Streams) -> Statistics:
        placed = drops.placed(self.scenario, streams)
        if not self._priors or self._priors[0] != placed:
            self._priors = placed, self._measure(placed)
        return self._priors[1][user].scaled(drops.shadowing(self.scenario, streams, user))

    def temporal_correlation(self, uses_surface: bool) -> TemporalCorrelation:
        """It may draw something once, and hold it: only replications are surely independent."""
        return TemporalCorrelation(decay=math.inf, unknown=True, line_of_sight=True)

    @property
    def delay_span_s(self) -> tuple[float, float] | None:
        return (0.0, 0.0) if self.scenario.ofdm.subcarriers == 1 else None

    def taps(self, user: int) -> None:
        return None

    def mean_snr(self, user: int) -> MeanSnr:
        powers = np.mean(np.abs(self._in_noise_units(user)) ** 2, axis=0)
        return MeanSnr(float(powers[0]), float(powers[1:].mean()))

    def element_samples(self, user: int) -> Complex:
        return self._in_noise_units(user)[:, 1:]

    @cached_property
    def probes(self) -> Complex:
        """Gains at the carrier and one antenna, by (run, user, direct and then each element)."""
        carrier, runs = self.scenario.ofdm.subcarriers // 2, []
        for streams in self._separate_streams(_PROBES):
            direct, cascaded = PluginChannels(self._plugin, self.scenario, streams).next_gains()
            runs.append(np.column_stack([direct[:, carrier, 0], cascaded[:, carrier, 0]]))
        return np.array(runs)

    def _in_noise_units(self, user: int) -> Complex:
        factors = budget_factors(self.scenario, user)[:2].repeat(
            [1, self.scenario.surface.elements]
        )
        return self.probes[:, user] * factors

    def _separate_streams(self, count: int) -> list[Streams]:
        rng = Streams(self.scenario.session.seed, 0).open(Purpose.CHANNEL_PRIOR)
        seed = int(rng.integers(2**63))
        return [Streams(seed, run) for run in range(count)]

    def _measure(self, scenario: Scenario) -> list[Statistics]:
        """The runs start all along a walker's path, so its statistics hold no mean."""
        size, users = scenario.surface.groups + 1, range(len(scenario.users))
        moments = [SampledMoments((*scenario.link_shape, size)) for _ in users]
        runs = self._separate_streams(min(max(2 * size, _FEWEST_RUNS), _MOST_RUNS))
        for index, streams in enumerate(runs):
            gains = PluginChannels(self._plugin, scenario, streams, index / len(runs))
            source = Budgeted(scenario, streams, gains)
            blocks = [[source.chunk(user, block) for user in users] for block in range(RUN_BLOCKS)]
            for own, channels in zip(moments, zip(*blocks, strict=True), strict=True):
                own.add(np.vstack(channels))
        pairs = zip(moments, scenario.users, strict=True)
        return [own.statistics(with_mean=not user.speed_mps) for own, user in pairs]
