"""A paths file's rays, added up into each user's channel."""

import numpy as np

from irs_link.channel import geometry, propagation
from irs_link.channel.blocks import Blocks, block_s, doppler_hz
from irs_link.channel.links import LINKS
from irs_link.channel.motion import heading_rad
from irs_link.channel.paths_file import PathsFile, Rays
from irs_link.channel.rays import Arrays
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams

_WORKING_VALUES = 2**20  # rays × subcarriers, at a time


def at_surface(link: str, rays: Rays) -> Real | None:
    """The rays' directions at the surface, if the link ends there."""
    return {"user_surface": rays.arrivals, "surface_ap": rays.departures}.get(link)


def arriving(scenario: Scenario, file: PathsFile, user: int, block: int) -> list[Rays]:
    """A user's three links in one of the file's blocks. The first arrival at the AP has delay 0."""
    direct, incoming, outgoing = (file.link(link, user, block) for link in LINKS)
    if scenario.channel.user_ap.blocked:
        direct = direct.chosen(slice(0))
    firsts = [rays.delays_s.min(initial=np.inf) for rays in (direct, incoming, outgoing)]
    origin_s = np.nan_to_num(min(firsts[0], firsts[1] + firsts[2]), posinf=0)
    early = (rays._replace(delays_s=rays.delays_s - origin_s) for rays in (direct, incoming))
    return [*early, outgoing]


class PathChannels:
    """Amplitude gains. The file's block changes with each period, and wraps round.

    A moving user's rays rotate by their Doppler shifts (v/λ)·k·heading, from the start of the
    replication, or else from that of the file's block.
    """

    length = 1

    def __init__(self, scenario: Scenario, file: PathsFile, streams: Streams) -> None:
        self._scenario, self._file, self._arrays = scenario, file, Arrays(scenario)
        self._frequencies = propagation.subcarrier_frequencies_hz(scenario)
        self._start, self._steps = streams.replication * scenario.blocks, Blocks.of(scenario).steps
        self._velocities = []  # in wavelengths a block
        for index, user in enumerate(scenario.users):
            heading = heading_rad(user, streams.open(Purpose.HEADING, index))
            doppler = doppler_hz(scenario, user) * block_s(scenario)
            self._velocities.append(doppler * np.array([np.cos(heading), np.sin(heading), 0]))
        self._shared_changes = file.changes("surface_ap")
        self._outgoing: tuple[int, Complex] | None = None  # with its block in the file
        self._latest: dict[int, tuple[tuple[int, int], Complex]] = {}  # by user, with its time

    def chunk(self, user: int, first: int) -> Complex:
        period, step = divmod(first, self._steps)
        elapsed = (step if self._file.blocks > 1 else first) * bool(self._velocities[user].any())
        time = (self._start + period) % self._file.blocks, elapsed
        if user not in self._latest or self._latest[user][0] != time:
            self._latest[user] = time, self._channel(user, *time)[None]
        return self._latest[user][1]

    def _channel(self, user: int, block: int, elapsed: int) -> Complex:
        *own, shared = arriving(self._scenario, self._file, user, block)
        if not self._outgoing or (self._shared_changes and self._outgoing[0] != block):
            self._outgoing = block, self._response("surface_ap", shared)
        moved = 2j * np.pi * elapsed * self._velocities[user]
        direct, incoming = (
            self._response(link, rays._replace(gains=rays.gains * np.exp(rays.departures @ moved)))
            for link, rays in zip(LINKS, own, strict=False)
        )
        through = geometry.group_sums(self._scenario.surface, incoming * self._outgoing[1])
        return np.ascontiguousarray(np.vstack([direct, through]).T)

    def _response(self, link: str, rays: Rays) -> Complex:
        """By (element, antenna, subcarrier), of length 1 along an end that the link lacks."""
        ends = at_surface(link, rays), rays.arrivals if link.endswith("_ap") else None
        sizes = self._scenario.surface.elements, self._scenario.ap.antennas
        shape = [1 if end is None else size for end, size in zip(ends, sizes, strict=True)]
        total = np.zeros((*shape, len(self._frequencies)), np.complex128)
        stride = _WORKING_VALUES // len(self._frequencies)
        for first in range(0, len(rays.gains), stride):
            some = np.s_[None, first : first + stride]  # one block, and a cluster for each ray
            gains = rays.gains[some]
            delays = propagation.delayed(
                np.ones_like(gains), rays.delays_s[some], self._frequencies
            )
            surface, ap = (None if end is None else end[some][:, :, None] for end in ends)
            total += self._arrays.sums(gains[..., None], surface, ap, delays)[:, :, 0]
        return total
