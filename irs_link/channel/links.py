"""The law of each link's fading, as a scenario sets it."""

from dataclasses import dataclass

from irs_link.channel.blocks import block_s, doppler_hz
from irs_link.channel.profiles import Profile
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Link
from irs_link.scenario.tables.users import User

LINKS = ("user_ap", "user_surface", "surface_ap")  # their tables in [channel]


@dataclass(frozen=True)
class LinkLaw:
    """Unit-power fading: a line of sight, plus scattered taps that change with time."""

    profile: Profile
    correlation: float  # of the scattering, from one period of the blocks to the next
    doppler: float | None  # cycles per block; if set, Clarke's model replaces `correlation`

    @property
    def scattered(self) -> float:
        """The scattering's share of the power, 1/(κ+1)."""
        return 1 / (self.profile.rician_k + 1)

    @property
    def los_share(self) -> float:
        """The line of sight's share of the power, κ/(κ+1)."""
        return self.profile.rician_k * self.scattered

    @property
    def still(self) -> bool:
        """Whether the link never changes."""
        return self.correlation == 1 if self.doppler is None else self.doppler == 0


def user_laws(scenario: Scenario, user: User) -> tuple[LinkLaw, LinkLaw]:
    """A user's links to the access point and to the surface."""
    channel, doppler = scenario.channel, None
    if user.speed_mps is not None:
        doppler = doppler_hz(scenario, user) * block_s(scenario)
    return (
        _law(scenario, channel.user_ap, channel.correlation, doppler),
        _law(scenario, channel.user_surface, channel.correlation, doppler),
    )


def surface_ap_law(scenario: Scenario) -> LinkLaw:
    """The link that all users share. If a user has a speed, it holds still unless told not to."""
    channel = scenario.channel
    moving = any(user.speed_mps is not None for user in scenario.users)
    correlation = 1.0 if moving and not channel.correlation else channel.correlation
    return _law(scenario, channel.surface_ap, correlation, None)


def link_laws(scenario: Scenario, user: User) -> tuple[LinkLaw, LinkLaw, LinkLaw]:
    """All three that a user's signal meets, in the order of `LINKS`."""
    return *user_laws(scenario, user), surface_ap_law(scenario)


def _law(scenario: Scenario, link: Link, correlation: float, doppler: float | None) -> LinkLaw:
    correlation = correlation if link.correlation is None else link.correlation
    return LinkLaw(Profile.of(scenario.channel, link), correlation, doppler)
