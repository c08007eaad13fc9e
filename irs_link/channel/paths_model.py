"""The channel model of a ray tracer's paths."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from irs_link.channel import correlation, drops, geometry
from irs_link.channel.blocks import Blocks
from irs_link.channel.budgeted import Budgeted, budget_factors
from irs_link.channel.delays import Taps
from irs_link.channel.interface import ChannelModel, by_element, narrow
from irs_link.channel.links import LINKS, user_laws
from irs_link.channel.path_channels import PathChannels, arriving, at_surface
from irs_link.channel.paths_file import Rays, read_paths
from irs_link.channel.prior import Part, RecordedPart, Statistics
from irs_link.channel.propagation import MeanSnr
from irs_link.channel.rays import Arrays, between_elements
from irs_link.channel.sampled import autocorrelation
from irs_link.channel.statistics import BlockageLoss
from irs_link.channel.timeline import Timeline
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams

_SAMPLED_BLOCKS = 256  # of a file, for its means and its correlation in time
_TAPPED_BLOCKS, _MOST_TAPS = 8, 256  # for its power delay profiles


class PathsModel(ChannelModel):
    """The file fixes the channel. Each replication goes on where the one before it ended.

    Its means and covariances are those of the same rays with independent random phases. So an
    estimator may know the rays' directions and powers, but nothing of the channel's own phases.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.channel.paths_file
        self.file, self._arrays = read_paths(scenario.channel.paths_file), Arrays(scenario)

    @staticmethod
    def needed_bytes(scenario: Scenario) -> int:
        surface, users = scenario.surface, len(scenario.users)
        vectors = 4 * surface.elements + 3 * users * (surface.groups + 1)
        return 16 * math.prod(scenario.link_shape) * vectors

    def timeline(self, streams: Streams) -> Timeline:
        source = PathChannels(self.scenario, self.file, streams)
        return Timeline(self.scenario, streams, Budgeted(self.scenario, streams, source))

    def statistics(self, user: int, streams: Streams) -> Statistics:
        scenario, size = self.scenario, self.scenario.surface.groups + 1
        covariance, loss = self._covariance(user), BlockageLoss.of(scenario)
        covariance[0, 0] *= loss.power
        mean = np.zeros((*scenario.link_shape, size), np.complex128)
        if self.file.blocks > 1:
            channels = self._sample(narrow(scenario), user)
            lags, correlations, _ = autocorrelation(channels[:, None])
            correlations[:, 0] *= loss.persistence**lags
            prior = Statistics(mean, (RecordedPart(covariance, lags, correlations.clip(1e-12)),))
        else:
            doppler = user_laws(scenario, scenario.users[user])[0].doppler or None
            part = Part(covariance, np.append(loss.persistence, np.ones(size - 1)), doppler)
            prior = Statistics(mean, (part,), Blocks.of(scenario).steps)
        budgeted = prior.scaled(budget_factors(scenario, user))
        return budgeted.scaled(drops.shadowing(scenario, streams, user))

    def temporal_correlation(self, uses_surface: bool) -> correlation.TemporalCorrelation:
        return correlation.of_paths(self.scenario, uses_surface, self.file.blocks > 1)

    @cached_property
    def delay_span_s(self) -> tuple[float, float] | None:
        if self.scenario.ofdm.subcarriers == 1:
            return 0.0, 0.0
        latest_s = 0.0
        for user in range(len(self.scenario.users)):
            for links in self._blocks(user, self.file.blocks):
                direct, *through = (rays.delays_s.max(initial=-np.inf) for rays in links)
                latest_s = max(latest_s, direct, sum(through))
        return 0.0, float(latest_s)

    def taps(self, user: int) -> tuple[Taps, Taps]:
        direct, through = [], []
        for links in self._blocks(user, _TAPPED_BLOCKS):
            own, first, second = map(self._link_taps, LINKS, links)
            direct.append(own)
            delays_s = np.add.outer(first.delays_s, second.delays_s)
            through.append(Taps(delays_s.ravel(), np.outer(first.powers, second.powers).ravel()))
        return _pooled(direct), _pooled(through)

    def mean_snr(self, user: int) -> MeanSnr:
        direct, incoming, outgoing = np.transpose(
            [[*map(np.sum, map(self._powers, LINKS, links))] for links in self._blocks(user)]
        )
        gains = budget_factors(self.scenario, user) ** 2
        return MeanSnr(gains[0] * direct.mean(), gains[1] * np.mean(incoming * outgoing))

    def element_samples(self, user: int) -> Complex:
        scenario = by_element(narrow(self.scenario))
        channels = self._sample(scenario, user) * budget_factors(scenario, user)
        return channels[:, 1:]

    def _sample(self, scenario: Scenario, user: int) -> Complex:
        """The file's first blocks on a narrow link, by (block, M+1)."""
        source = PathChannels(scenario, self.file, Streams(scenario.session.seed, 0))
        count = min(self.file.blocks * Blocks.of(scenario).steps, _SAMPLED_BLOCKS)
        return np.array([source.chunk(user, block)[0, 0, 0] for block in range(count)])

    def _blocks(self, user: int, most: int = _SAMPLED_BLOCKS) -> Iterator[list[Rays]]:
        """A user's links in up to so many of the file's blocks, evenly spread."""
        for block in range(0, self.file.blocks, -(-self.file.blocks // most)):
            yield arriving(self.scenario, self.file, user, block)

    def _powers(self, link: str, rays: Rays) -> Real:
        directions, powers = at_surface(link, rays), np.abs(rays.gains) ** 2
        return powers if directions is None else powers * self._arrays.element_gains(directions)

    def _covariance(self, user: int) -> Complex:
        surface, direct, by_lag = self.scenario.surface, [], []
        for own, incoming, outgoing in self._blocks(user):
            first, second = (
                self._arrays.lag_correlation(np.abs(rays.gains[:, None]) ** 2, ends[:, None])
                for rays, ends in ((incoming, incoming.arrivals), (outgoing, outgoing.departures))
            )
            direct.append(np.sum(np.abs(own.gains) ** 2))
            by_lag.append(first * second)
        elements = between_elements(np.mean(by_lag, axis=0))
        groups = geometry.group_sums(surface, geometry.group_sums(surface, elements), 1)
        covariance = np.pad((groups + groups.conj().T) / 2, (1, 0))
        covariance[0, 0] = np.mean(direct)
        return covariance

    def _link_taps(self, link: str, rays: Rays) -> Taps:
        """Many rays are gathered into bins, as each will be paired with another link's."""
        powers = self._powers(link, rays)
        if len(powers) <= _MOST_TAPS:
            return Taps(rays.delays_s, powers)
        binned, edges = np.histogram(1e9 * rays.delays_s, _MOST_TAPS, weights=powers)
        return Taps((edges[:-1] + edges[1:]) / 2e9, binned)


def _pooled(blocks: list[Taps]) -> Taps:
    delays_s, powers = map(np.concatenate, zip(*blocks, strict=True))
    return Taps(delays_s, powers / (powers.sum() or 1))
