"""Paths that a scenario takes away, and the keys that go with them."""

from collections.abc import Iterator

from irs_link.channel.links import LINKS
from irs_link.checks.rules import Unused, unused, warning_unless_varied
from irs_link.protocol.plan import Plan, traits_of
from irs_link.scenario.keys import keys_of
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import BUILT_IN, Channel

_ELEMENT_PLACES = ("position_m", "elements", "rows", "spacing_wavelengths", "normal")
WITHOUT_SURFACE = 'with ap.beamformer = "none", which takes the surface away'


def present_links(scenario: Scenario) -> tuple[str, ...]:
    """Those that reach the AP, or at least the log's /channels."""
    reflects = traits_of(scenario).beamformer.uses_surface or scenario.log.has_channels
    return LINKS[scenario.channel.user_ap.blocked : None if reflects else 1]


def source_of(channel: Channel) -> str:
    """When the keys of drawn links have no effect."""
    if channel.trace:
        return "on recorded channels"
    return "with channel.paths_file" if channel.paths_file else "on a plug-in's channels"


@warning_unless_varied
def nothing_arrives(plan: Plan) -> Iterator[str]:
    if plan.scenario.channel.user_ap.blocked and not plan.uses_surface:
        yield f"With channel.user_ap.blocked = true, nothing reaches the AP {WITHOUT_SURFACE}."


@unused
def keys_of_absent_paths(plan: Plan) -> Iterator[Unused]:
    scenario, channel = plan.scenario, plan.scenario.channel
    direct = [key for key in keys_of("channel.user_ap") if not key.endswith(".blocked")]
    yield Unused(
        channel.user_ap.blocked,
        [*direct, "channel.trace.direct"],
        "while channel.user_ap.blocked = true",
    )
    if plan.uses_surface:
        return
    keys = {*keys_of("control"), "ap.processing_us", "frame.guard_symbols", "frame.late_beam"}
    keys |= {"training.pilots", "surface.switch_us", "surface.phase_bits", "surface.min_amplitude"}
    keys |= {"surface.amplitude_shift_rad", "surface.amplitude_exponent"}
    if scenario.downlink:
        keys -= {"training.pilots"}
    if "user_surface" not in present_links(scenario):
        keys |= {*keys_of("surface", "channel.user_surface", "channel.surface_ap")}
        keys |= {"channel.spatial_correlation"}
    if channel.model != BUILT_IN:  # it is given the elements, and may draw for each
        keys -= {f"surface.{name}" for name in _ELEMENT_PLACES}
    if channel.trace:
        keys -= {"surface.elements"}  # it must agree with the file
    if not plan.traits.protocol.predictable:
        keys -= {"surface.groups", "surface.phase_bits"}  # it is given them
    yield Unused(True, sorted(keys), WITHOUT_SURFACE)
