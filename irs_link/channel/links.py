"""The law of each link's fading, as a scenario sets it."""

from dataclasses import dataclass

from irs_link.channel import geometry
from irs_link.kernels.arrays import Complex
from irs_link.scenario.place_tables import Link, User
from irs_link.scenario.schema import Scenario


@dataclass(frozen=True)
class LinkLaw:
    """Unit-power fading: a fixed line of sight, plus scattering that changes by block."""

    sight: Complex  # for each element, of power κ/(κ+1)
    scattered: float  # 1/(κ+1)
    correlation: float  # of the scattering, from one block to the next
    doppler: float | None  # cycles per block; if set, Clarke's model replaces `correlation`


def user_laws(scenario: Scenario, user: User) -> tuple[LinkLaw, LinkLaw]:
    """A user's links to the access point and to the surface."""
    channel, doppler = scenario.channel, None
    if user.speed_mps is not None:
        block_s = scenario.block_symbols / scenario.radio.symbol_rate_hz
        doppler = user.speed_mps / geometry.wavelength_m(scenario) * block_s
    to_ap = geometry.direct_sight(scenario, user)
    to_surface = geometry.surface_sight(scenario, user.position_m)
    return (
        _law(channel.user_ap, to_ap, channel.correlation, doppler),
        _law(channel.user_surface, to_surface, channel.correlation, doppler),
    )


def surface_ap_law(scenario: Scenario) -> LinkLaw:
    """The link that all users share. If a user has a speed, it holds still unless told not to."""
    channel = scenario.channel
    moving = any(user.speed_mps is not None for user in scenario.users)
    correlation = 1.0 if moving and not channel.correlation else channel.correlation
    sight = geometry.surface_sight(scenario, scenario.ap.position_m)
    return _law(channel.surface_ap, sight, correlation, None)


def _law(link: Link, sight: Complex, correlation: float, doppler: float | None) -> LinkLaw:
    scattered = 1 / (link.rician_k + 1)
    correlation = correlation if link.correlation is None else link.correlation
    return LinkLaw(sight * (link.rician_k * scattered) ** 0.5, scattered, correlation, doppler)
