"""The true channels of one replication, block by block."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from irs_link.channel.blocks import Blocks, block_s
from irs_link.channel.drops import placed, shadowing
from irs_link.channel.motion import BlockageIntervals, Walk
from irs_link.columns import Columns
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams


class ChannelSource(Protocol):
    """Works out the channels of one replication, `length` blocks of one user at a time."""

    length: int

    def chunk(self, user: int, first: int) -> Complex:
        """h by (block, subcarrier, antenna, M+1), from a multiple of `length`.

        `first` never goes back, even for another user, and no user's is asked for twice.
        """


class Timeline:
    """Every user's channel moves on with each block, whether or not anyone looks.

    It lays the replication's shadowing over any source that `follows_motion`, unless it comes
    `shadowed`.
    """

    def __init__(
        self,
        scenario: Scenario,
        streams: Streams,
        source: ChannelSource,
        follows_motion: bool = True,
        shadowed: bool = False,
    ) -> None:
        self._scenario, self._source, users = scenario, source, range(len(scenario.users))
        self._block, self.length = 0, source.length
        self._firsts = [-self.length for _ in users]
        self._chunks = [np.empty(0, np.complex128) for _ in users]
        self._shadowing = [
            shadowing(scenario, streams, user) if follows_motion and not shadowed else None
            for user in users
        ]
        self._users = placed(scenario, streams).users if follows_motion else scenario.users
        self._walks: list[Walk] = []
        self._blockage: list[BlockageIntervals] = []  # the log's own, as it trails the channels
        if follows_motion and any(user.path_m or user.area_m for user in scenario.users):
            self._walks = [Walk(user) for user in self._users]
        link = scenario.channel.user_ap
        if follows_motion and link.blockage and not link.blocked:
            rngs = (streams.open(Purpose.BLOCKAGE, user) for user in users)
            self._blockage = [BlockageIntervals(link.blockage, rng) for rng in rngs]

    def channel(self, user: int, block: int) -> Complex:
        """h by (subcarrier, antenna, M+1), in noise units.

        The users share the surface-AP link, so blocks must be asked for in order, over all users.
        Within a block, users may come in any order, and more than once.
        """
        if block < self._block:
            raise ValueError(
                f"The timeline cannot run backwards: user {user}'s block {block} was asked for "
                f"after block {self._block}."
            )
        self._block, offset = block, block - self._firsts[user]
        if offset >= self.length:
            offset = block % self.length
            self._firsts[user] = block - offset
            chunk, factors = self._source.chunk(user, block - offset), self._shadowing[user]
            self._chunks[user] = chunk if factors is None else chunk * factors
        channel: Complex = self._chunks[user][offset]
        return channel

    def channels(self, user: int, first: int, count: int) -> Complex:
        """The same for `count` blocks, all between two multiples of `length`."""
        self.channel(user, first)
        return self._chunks[user][first % self.length :][:count]

    def position_m(self, user: int, symbol: int) -> Real:
        """Where a user truly is at a symbol, as [x, y, z]. Symbols may come in any order."""
        if not self._walks:
            return np.array(self._users[user].place_m)
        time_s = symbol / self._scenario.numerology.symbol_rate_hz
        place: Real = self._walks[user].places(np.array([time_s]))[0]
        return place

    def logged(self, users: ArrayLike, symbols: ArrayLike) -> Columns:
        """The columns of the next frames, given each one's user (or -1) and first symbol."""
        served, starts = np.asarray(users, np.int64), np.asarray(symbols, np.int64)
        return (self._places(served, starts) if self._walks else {}) | (
            self._blocked(served, starts) if self._blockage else {}
        )

    def _places(self, users: Indices, symbols: Indices) -> Columns:
        places = np.full((3, len(users)), np.nan)
        times = symbols / self._scenario.numerology.symbol_rate_hz
        for user in np.unique(users[users >= 0]):
            places[:, users == user] = self._walks[user].places(times[users == user]).T
        return dict(zip(("user_x_m", "user_y_m", "user_z_m"), places, strict=True))

    def _blocked(self, users: Indices, symbols: Indices) -> Columns:
        blocked, blocks = np.full(len(users), -1, np.int8), Blocks.of(self._scenario)
        times = symbols // blocks.period * blocks.steps * block_s(self._scenario)
        for user in np.unique(users[users >= 0]):
            blocked[users == user] = self._blockage[user].blocked(times[users == user])
        return {"blocked": blocked}
