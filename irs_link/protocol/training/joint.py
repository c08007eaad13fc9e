"""Training several users at once, for the one beam that they share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import Beam, BeamTrainer, EstimatingTrainer
from irs_link.phy.estimation.estimators import Estimator
from irs_link.phy.pilots import despread
from irs_link.phy.streams.filters import SpatialFilter
from irs_link.phy.streams.served import Served, SharedBeamSearch
from irs_link.protocol.messages import MessageBits, Users
from irs_link.protocol.training.agent import Agent
from irs_link.protocol.training.periodic import Periodic
from irs_link.protocol.training.spreading import Spreading
from irs_link.protocol.training.steps import Exchange, HearPilots, SendBeam
from irs_link.protocol.training.triggered import Triggered
from irs_link.protocol.training.view import FrameView, start_of


class JointMethod(ABC):
    """How the pilots of several users lead to one beam."""

    estimates = False

    @abstractmethod
    def pilots(self, users: Users) -> HearPilots:
        """The next training's."""

    @abstractmethod
    def learn(self, users: Users, pilots: HearPilots) -> None:
        """Take in that training."""

    @abstractmethod
    def knows(self, users: Users) -> bool:
        """Whether it can find these users a beam without another training."""

    @abstractmethod
    def beam(self, users: Users) -> Exchange:
        """Returns the beam with the best weighted sum rate that it finds."""


class JointTraining:
    """A frame's users train together if any of them is due.

    A new beam follows each training, and each change in the set of users.
    """

    def __init__(
        self,
        method: JointMethod,
        schedules: Sequence[Periodic | Triggered],
        age: Callable[[Users, int], None],
        beam_bits: MessageBits,
        pilots_per_frame: int | None,
    ) -> None:
        """`age` moves the users' estimates on to a symbol."""
        self._method, self._schedules, self._age, self._bits = method, schedules, age, beam_bits
        self._train: Callable[..., Exchange] = self._train_if_due
        if pilots_per_frame:
            self._train = Spreading(self._train, pilots_per_frame)
        self._beam_users: Users = ()

    def __call__(self, *frames: FrameView) -> Exchange:
        users = tuple(frame.user for frame in frames)
        yield from self._train(*frames)
        if users != self._beam_users and self._method.knows(users):
            self._age(users, start_of(frames[0]))
            yield from self._send_beam(users, None)

    def _train_if_due(self, *frames: FrameView) -> Exchange:
        users, method = tuple(frame.user for frame in frames), self._method
        due = [self._schedules[frame.user].is_due(frame) for frame in frames]
        if any(due) or not method.knows(users):
            for frame in frames:
                self._schedules[frame.user].begin(frame)
            yield (pilots := method.pilots(users))
            method.learn(users, pilots)
            yield from self._send_beam(users, pilots)
            for frame in frames:
                self._schedules[frame.user].end(frame)

    def _send_beam(self, users: Users, training: HearPilots | None) -> Exchange:
        self._beam_users, estimated = users, self._method.estimates and training is not None
        yield SendBeam((yield from self._method.beam(users)), self._bits, estimated, training)


class FromEstimates(JointMethod):
    """Each user's estimator gets its own part of the pilots, and one search serves them all."""

    estimates = True

    def __init__(
        self,
        trainers: Sequence[BeamTrainer],
        served: Served,
        search: SharedBeamSearch | Agent,
        state_bits: MessageBits,
    ) -> None:
        self._trainers = cast(Sequence[EstimatingTrainer], trainers)
        self._served, self._search, self._state_bits = served, search, state_bits
        self._scaled: tuple[Complex | None, int, Complex] = None, 0, np.empty(0, complex)

    def pilots(self, users: Users) -> HearPilots:
        pattern = self._trainers[users[0]].next_pattern()
        return HearPilots(pattern, len(pattern) * self._state_bits, True)

    def learn(self, users: Users, pilots: HearPilots) -> None:
        """Pattern and samples are times √U, so that the noise has the variance 1 again."""
        streams, root = len(users), math.sqrt(len(users))
        if self._scaled[0] is not pilots.pattern or self._scaled[1] != streams:
            # Least squares keeps its inverse for as long as it gets the same array.
            self._scaled = pilots.pattern, streams, root * pilots.pattern
        for user, samples in zip(users, root * despread(pilots.samples, streams), strict=True):
            self._trainers[user].update(self._scaled[2], samples, pilots.runs)

    def knows(self, users: Users) -> bool:
        return all(self._trainers[user].estimator for user in users)

    def beam(self, users: Users) -> Exchange:
        estimators = [cast(Estimator, self._trainers[user].estimator) for user in users]
        estimates, covariances = self._served.scaled(
            users, [each.estimate for each in estimators], [each.covariance for each in estimators]
        )
        if isinstance(self._search, Agent):
            return (yield from self._search.ask(estimates, covariances))
        return self._search(users, estimates, covariances)


class FromSweep(JointMethod):
    """Measures each user's gain under some beams, and keeps the beam with the best sum rate."""

    def __init__(
        self,
        trainers: Sequence[BeamTrainer],
        served: Served,
        spatial_filter: SpatialFilter,
        pilots: Callable[[int], HearPilots],
    ) -> None:
        """`pilots` gives a sweep, for the first of a frame's users."""
        self._trainers, self._served, self._filter = trainers, served, spatial_filter
        self._pilots = pilots
        # By user: the beams, its gains by (subcarrier, antenna, beam), and their error variance.
        self._swept: dict[int, tuple[Complex, Complex, float]] = {}

    def pilots(self, users: Users) -> HearPilots:
        return self._pilots(users[0])

    def learn(self, users: Users, pilots: HearPilots) -> None:
        pattern, streams = pilots.pattern, len(users)
        for user, samples in zip(users, despread(pilots.samples, streams), strict=True):
            gains = self._trainers[user].swept_gains(pattern, samples, pilots.runs, 1 / streams)
            self._swept[user] = pattern, *gains

    def knows(self, users: Users) -> bool:
        if not all(user in self._swept for user in users):
            return False
        first, *others = (self._swept[user][0] for user in users)
        return all(np.array_equal(first, other) for other in others)

    def beam(self, users: Users) -> Exchange:
        yield from ()  # a generator, like a search that may ask an agent
        patterns, own_gains, own_errors = zip(*(self._swept[user] for user in users), strict=True)
        gains, errors = self._served.scaled(users, own_gains, own_errors)
        weights, by_beam = self._served.weights(users), np.moveaxis(gains, -1, 0).copy()
        best = int(np.argmax([self._filter.sum_rate(each, errors, weights) for each in by_beam]))
        measured = zip(users, own_gains, own_errors, strict=True)
        return Beam(
            patterns[0][best],
            {user: (gain[..., best].copy(), 1 + error) for user, gain, error in measured},
        )
