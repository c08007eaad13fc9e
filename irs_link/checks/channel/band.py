"""The channel over a band: its delay profiles, and what OFDM needs of it."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel.blocks import doppler_hz
from irs_link.channel.delays import Taps
from irs_link.channel.links import LINKS
from irs_link.channel.model import model_class
from irs_link.channel.profiles import profile_name
from irs_link.channel.ray_laws import ray_law
from irs_link.checks.channel.absent_paths import present_links, source_of
from irs_link.checks.channel.place import channel_tables, has_rays, of_links
from irs_link.checks.rules import Unused, basic_limit, limit, unused, warning
from irs_link.errors import InputError
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Link

MAX_CHANNEL_BYTES = 2**32
_TAKERS = {"delay_spread_ns": ("tdl", "cdl", "sparse"), "taps": ("custom",), "paths": ("sparse",)}
_LATE_SHARE = 0.01  # of a path's power, after the prefix
_DOPPLER_SHARE = 0.05  # of the subcarriers' spacing


def _links(scenario: Scenario) -> dict[str, Link]:
    return {f"channel.{name}": getattr(scenario.channel, name) for name in LINKS}


@basic_limit
def profiles(scenario: Scenario) -> None:
    channel = scenario.channel
    for key, table in channel_tables(scenario).items():
        if table.taps and len(table.taps.delays_ns) != len(table.taps.powers_db):
            raise InputError(
                f"{key}.taps has {len(table.taps.delays_ns)} delays_ns and "
                f"{len(table.taps.powers_db)} powers_db. Each tap needs one of each."
            )
    for key, link in _links(scenario).items():
        name = profile_name(channel, link)
        setting = f'{key if link.profile else "channel"}.profile = "{name}"'
        if name == "custom" and not (link.taps or channel.taps):
            raise InputError(
                f"{setting} needs taps, such as channel.taps = "
                "{ delays_ns = [0, 50], powers_db = [0, -3] }."
            )
        if not channel.drawn:
            continue
        if name != "flat" and not ray_law(name, 1) and scenario.ofdm.subcarriers == 1:
            raise InputError(
                f"{setting} needs subcarriers, as a single carrier has no equaliser here. "
                "Set ofdm.subcarriers to 2 or more."
            )
        if name in ("tdl-d", "tdl-e", "cdl-d", "cdl-e") and link.rician_k:
            raise InputError(
                f"{setting} brings its own line of sight, so {key}.rician_k cannot be set. "
                f"Leave it out, or give {key} another profile."
            )


@limit
def channel_memory(scenario: Scenario) -> None:
    needed = model_class(scenario).needed_bytes(scenario) if scenario.wide else 0
    if needed > MAX_CHANNEL_BYTES:
        (subcarriers, antennas), users = scenario.link_shape, len(scenario.users)
        raise InputError(
            f"With ofdm.subcarriers = {subcarriers}, ap.antennas = {antennas} and "
            f"surface.elements = {scenario.surface.elements}, the channels"
            f"{f' of {users} users' * (users > 1)} would need {needed / 2**30:,.1f} GiB of "
            f"memory. The limit is {MAX_CHANNEL_BYTES >> 30} GiB."
        )


def _paths(plan: Plan) -> Iterator[tuple[str, Taps]]:
    """Each user's two paths, where they carry anything and their delays are known."""
    scenario = plan.scenario
    for direct, through in filter(None, map(plan.channel.taps, range(len(scenario.users)))):
        if not scenario.channel.user_ap.blocked:
            yield "the direct path", direct
        if plan.uses_surface:
            yield "the path through the surface", through


@warning
def interference(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    subcarriers, spacing_hz, prefix_s = scenario.numerology
    if subcarriers == 1:
        return
    late = [
        (np.sum(taps.powers, where=taps.delays_s > prefix_s * (1 + 1e-9)), name)
        for name, taps in _paths(plan)
    ]
    share, name = max(late, default=(0, ""))
    if share > _LATE_SHARE:
        yield (
            f"{share:.1%} of the power of {name} comes after the prefix of {prefix_s * 1e9:.4g} "
            "ns. Interference between symbols is not modelled, so the results will be too good. "
            "Set ofdm.prefix_ns, or a smaller ofdm.spacing_khz."
        )
    doppler = max(doppler_hz(scenario, user) for user in scenario.users)
    if plan.channel.follows_motion and doppler > _DOPPLER_SHARE * spacing_hz:
        yield (
            f"The Doppler shift of {doppler:,.0f} Hz is {doppler / spacing_hz:.1%} of "
            "ofdm.spacing_khz. Interference between subcarriers is not modelled, so the results "
            "will be too good."
        )


@unused
def profile_keys(plan: Plan) -> Iterator[Unused]:
    channel, links = plan.scenario.channel, _links(plan.scenario)
    names = ("profile", "delay_spread_ns", "taps", "paths")
    keys = [*(f"channel.{name}" for name in names), *of_links(*names)]
    yield Unused(not channel.drawn, keys, source_of(channel))
    links = {
        key: links[key] for key in (f"channel.{name}" for name in present_links(plan.scenario))
    }
    all_own = all(link.profile for link in links.values())
    yield Unused(all_own, ["channel.profile"], "when each link has its own")
    yield Unused(
        plan.scenario.ofdm.subcarriers == 1 and has_rays(plan.scenario, *LINKS),
        ["channel.delay_spread_ns", *of_links("delay_spread_ns")],
        "with one subcarrier",
    )
    for name, kinds in _TAKERS.items():
        when = f"unless a link with a {' or '.join(kinds)} profile takes it"
        takers = [key for key, x in links.items() if profile_name(channel, x).startswith(kinds)]
        yield Unused(True, [f"{key}.{name}" for key in links if key not in takers], when)
        shared = any(getattr(links[key], name) is None for key in takers)
        yield Unused(not shared, [f"channel.{name}"], when)
