"""What is drawn once in a replication: each user's place in its area, and the shadowing."""

import itertools

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User
from irs_link.streams import Purpose, Streams


class Area:
    """The box in which a user may be dropped. Without `area_m`, it is the user's one position."""

    def __init__(self, user: User) -> None:
        self.low_m, self.high_m = np.sort(user.area_m or [user.position_m] * 2, axis=0)

    @property
    def corners_m(self) -> Real:
        """By (8, xyz)."""
        return np.array(list(itertools.product(*zip(self.low_m, self.high_m, strict=True))))

    def spread(self, count: int) -> tuple[Real, float]:
        """The centres of about so many equal cells, and how far a place may be from the nearest."""
        sides = self.high_m - self.low_m
        cuts = np.where(sides > 0, round(count ** (1 / max(int(np.count_nonzero(sides)), 1))), 1)
        steps = np.indices(cuts.tolist()).reshape(3, -1).T + 0.5
        return self.low_m + steps * sides / cuts, float(np.linalg.norm(sides / cuts)) / 2


def placed_user(scenario: Scenario, streams: Streams, index: int) -> User:
    """A user as it stands in one replication."""
    user = scenario.users[index]
    if user.area_m is None:
        return user
    area = Area(user)
    place = streams.open(Purpose.DROP, index).uniform(area.low_m, area.high_m, 3)
    return user.model_copy(update={"position_m": tuple(place.tolist()), "area_m": None})


def placed(scenario: Scenario, streams: Streams) -> Scenario:
    """The scenario with every user as it stands in one replication."""
    if not any(user.area_m for user in scenario.users):
        return scenario
    users = tuple(placed_user(scenario, streams, index) for index in range(len(scenario.users)))
    return scenario.model_copy(update={"users": users})


def shadowing(scenario: Scenario, streams: Streams, user: int) -> Real | None:
    """The factor on each of the M+1 entries of a user's channel, or None without shadowing."""
    channel = scenario.channel
    links = channel.user_ap, channel.user_surface, channel.surface_ap
    if not any(deviations_db := [link.shadowing_db for link in links]):
        return None
    own = streams.open(Purpose.USER_SHADOWING, user).standard_normal(2)
    shared = streams.open(Purpose.SURFACE_AP_SHADOWING).standard_normal()
    direct, incoming, outgoing = 10 ** (np.append(own, shared) * deviations_db / 20)
    return np.append(direct, np.full(scenario.surface.groups, incoming * outgoing))


def is_dropped(scenario: Scenario, uses_surface: bool) -> bool:
    """Whether a replication shows just one draw of a place, or of shadowing that matters."""
    channel = scenario.channel
    direct = channel.user_ap.shadowing_db and not channel.user_ap.blocked
    through = uses_surface and (
        channel.user_surface.shadowing_db or channel.surface_ap.shadowing_db
    )
    return bool(direct or through or any(user.area_m for user in scenario.users))
