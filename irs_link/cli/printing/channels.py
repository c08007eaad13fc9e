"""Printing the channel that a scenario asks for: each link's law, and the band."""

import math
from collections.abc import Iterator

from irs_link.channel.blocks import Blocks, block_s
from irs_link.channel.links import LINKS, LinkLaw, surface_ap_law, user_laws
from irs_link.channel.motion import Walk, blocked_share, replication_s
from irs_link.channel.profiles import profile_name
from irs_link.cli.printing.columns import Column
from irs_link.cli.printing.point_tables import PointTable, Row
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

_CLARKE_HALF_CYCLES = 0.24210  # where J0(2πx) = 1/2


def _fading(plan: Plan) -> Iterator[Row]:
    scenario = plan.scenario
    if not scenario.channel.drawn:
        return
    users = [user_laws(scenario, user) for user in scenario.users]
    by_link = [*zip(*users, strict=True), [surface_ap_law(scenario)]]
    for name, laws in zip(LINKS, by_link, strict=True):
        if name == "user_ap" and scenario.channel.user_ap.blocked:
            continue
        alike = len(set(laws)) == 1
        for user, law in enumerate(laws[:1] if alike else laws):
            link = name if alike else f"{name} {user}"
            yield link, _spread(scenario, name, law), *_time_law(scenario, law)


def _spread(scenario: Scenario, name: str, law: LinkLaw) -> str:
    profile = profile_name(scenario.channel, getattr(scenario.channel, name))
    kind = f"Rician, K = {law.profile.rician_k:.3g}" if law.los_share else "Rayleigh"
    if rays := law.profile.rays:
        return f"{kind}, {profile}, {rays.powers.size} ray{'s' * (rays.powers.size > 1)}"
    return kind + f", {profile}" * (profile != "flat")


def _time_law(scenario: Scenario, law: LinkLaw) -> tuple[str, str]:
    """The law in time, and the coherence time."""
    step_s, period = block_s(scenario), "block" if scenario.channel.block_symbols else "frame"
    if law.still:
        return "holds still", "unbounded"
    if law.doppler:
        seconds = max(_CLARKE_HALF_CYCLES / law.doppler, 1) * step_s
        if law.profile.rays:  # their directions decide
            return f"Doppler shifts within ±{law.doppler / step_s:,.4g} Hz", "-"
        return f"Clarke, {law.doppler / step_s:,.4g} Hz", _duration(seconds)
    period_s = step_s * Blocks.of(scenario).steps
    if not law.correlation:
        return f"afresh in each {period}", _duration(period_s)
    periods = max(math.log(0.5) / math.log(law.correlation), 1)
    return f"correlation {law.correlation:.9g} a {period}", _duration(periods * period_s)


def _duration(seconds: float) -> str:
    units = ((1, "s"), (1e-3, "ms"), (1e-6, "µs"))
    size, unit = next((each for each in units if seconds >= each[0]), (1e-9, "ns"))
    return f"{float(f'{seconds / size:.3g}'):g} {unit}"


def _motion(plan: Plan) -> Iterator[Row]:
    scenario, link = plan.scenario, plan.scenario.channel.user_ap
    if not plan.channel.follows_motion:
        return
    seconds = replication_s(scenario)
    notes = []
    for index, user in enumerate(scenario.users):
        if user.speed_mps and user.path_m:
            walked = f"{user.speed_mps * seconds:.4g} m, on a path of {Walk(user).length_m:.4g} m"
            notes.append((f"user {index}'s walk", walked))
    if link.blockage and not link.blocked:
        intervals = seconds / (link.blockage.clear_s + link.blockage.blocked_s)
        share = f"{blocked_share(link.blockage):.1%} of the time"
        notes.append(("blockage", f"{share}, in about {float(f'{intervals:.2g}'):g} intervals"))
    if (steps := Blocks.of(scenario).steps) > 1:
        notes.append(("a frame", f"{steps} steps of {_duration(block_s(scenario))}"))
    if notes:
        yield from [("the time", _duration(seconds)), *notes]


def _band(plan: Plan) -> Iterator[Row]:
    numerology = plan.scenario.numerology
    if numerology.subcarriers > 1:
        span = plan.channel.delay_span_s
        yield (
            f"{numerology.bandwidth_hz / 1e6:.6g}",
            f"{1e6 / numerology.symbol_rate_hz:.5g}",
            f"{numerology.prefix_s * 1e9:.1f}",
            f"{span[1] * 1e9:.1f}" if span else "unknown",
            f"{plan.window.size} of {numerology.subcarriers}" if plan.window else "off",
        )


def _texts(*titles: str) -> list[Column]:
    return [Column(title, [], left=True) for title in titles]


CHANNEL_TABLES = [
    PointTable(
        "Fading, with the time in which the scattering's correlation falls to a half:",
        [*_texts("link", "law", "in time"), Column("coherence time", [])],
        _fading,
    ),
    PointTable("Motion and blockage:", _texts("in a replication", "amount"), _motion),
    PointTable(
        "The band, with the delay window's D:",
        [
            Column("bandwidth", [], "MHz"),
            Column("symbol", [], "µs"),
            Column("prefix", [], "ns"),
            Column("longest delay", [], "ns"),
            Column("window", []),
        ],
        _band,
    ),
]
