"""Printing what can be known before a run: the link budget, the channel and the frame budget."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from irs_link.channel.drawn_model import DrawnModel
from irs_link.channel.geometry import Grid
from irs_link.checks.frame_budget import FrameBudget, frame_budget
from irs_link.checks.link_budget import budget_lines, surface_snrs
from irs_link.cli.printing.channels import CHANNEL_TABLES
from irs_link.cli.printing.columns import Column, print_text
from irs_link.cli.printing.point_tables import PointTable, Row
from irs_link.cli.printing.summaries import point_keys
from irs_link.phy.streams.served import Served
from irs_link.protocol.plan import Plan, make_plan, traits_of
from irs_link.scenario.sweeps import Point
from irs_link.units import to_db


def print_budgets(points: Sequence[Point]) -> None:
    """For points that have been validated."""
    tables = [_SURFACES, _STATES, _BUDGET_LINES, _LINK_BUDGET, _DOWNLINK]
    tables += [*CHANNEL_TABLES, _FRAME_BUDGET]
    by_point, overruns = [], False
    for point in points:
        plan = make_plan(point.scenario)
        by_point.append([tuple(table.rows(plan)) for table in tables])
        overruns |= frame_budget(plan).data < 0
    total = sum(p.scenario.session.frames * p.scenario.session.replications for p in points)
    where = f" at {len(points):,} points" * (len(points) > 1)
    print_text(f"The scenario is valid: {total:,} frames{where}.", first=True)
    keys = point_keys([p.index for p in points], [p.parameters for p in points]) if where else []
    for table, rows in zip(tables, zip(*by_point, strict=True), strict=True):
        table.print(keys, rows)
    if overruns:
        print_text("Where the parts exceed the frame, the rest falls in the frames that follow.")
    if not all(traits_of(point.scenario).protocol.predictable for point in points):
        print_text(
            "For a plug-in protocol that is the cost of frame.train(). It may spend otherwise."
        )


def _user(plan: Plan, index: int) -> str:
    user = plan.scenario.users[index]
    if plan.channel.follows_motion and user.speed_mps and user.path_m:
        return f"{index}, at its path's start"
    return f"{index}, at its area's centre" if user.area_m else str(index)


def _surfaces(plan: Plan) -> Iterator[Row]:
    scenario = plan.scenario
    for index, alone in enumerate(scenario.by_surface if scenario.surfaces else ()):
        surface, own = alone.surface, scenario.surface_entries[index]
        yield (
            str(index),
            *(", ".join(f"{x:g}" for x in each) for each in (surface.position_m, surface.normal)),
            "{} × {}".format(*Grid.of(surface)[:2]),
            str(surface.groups),
            f"{own.start} to {own.stop - 1}",
        )


def _states(plan: Plan) -> Iterator[Row]:
    if plan.uses_surface and plan.scenario.surface.measured:
        for state, value in enumerate(plan.states.at_carrier.tolist()):
            yield str(state), f"{abs(value):.3f}", f"{math.degrees(cmath.phase(value)):.1f}"


def _at_each_surface(rows: Callable[[Plan], Iterator[Row]], plan: Plan) -> Iterator[Row]:
    """Each row begins with its user."""
    for index, alone in enumerate(plans := plan.by_surface):
        which = f", surface {index}" * (len(plans) > 1)
        yield from ((user + which, *rest) for user, *rest in rows(alone))


def _lines(plan: Plan) -> Iterator[Row]:
    scenario = plan.scenario
    present = not scenario.channel.user_ap.blocked, plan.uses_surface
    for index, user in enumerate(scenario.users if scenario.channel.drawn else ()):
        for name, *values in budget_lines(scenario, user):
            shown = (value if on else None for value, on in zip(values, present, strict=True))
            cells = ["-" if value is None else f"{value:.2f}" for value in shown]
            if cells != ["-", "-"]:
                yield str(index), name, *cells


def _mean_snrs(plan: Plan) -> Iterator[Row]:
    scenario = plan.scenario
    no_direct = "blocked" if scenario.channel.user_ap.blocked else "no signal"
    no_surface = "out of view" if isinstance(plan.channel, DrawnModel) else "no signal"
    for index in range(len(scenario.users)):
        direct, element = plan.channel.mean_snr(index)
        yield (
            _user(plan, index),
            f"{to_db(direct):.2f}" if direct else no_direct,
            f"{to_db(element):.2f}" if element else no_surface,
            # A group's is approximate, so a second decimal would mislead.
            *(f"{to_db(snr):.1f}" if snr else "-" for snr in surface_snrs(plan, index)),
        )


def _downlink(plan: Plan) -> Iterator[Row]:
    scenario, amplitudes = plan.scenario, Served.of(plan.scenario).amplitudes
    for index, user in enumerate(scenario.users if scenario.downlink else ()):
        noise_dbm = scenario.noise_dbm if user.noise_dbm is None else user.noise_dbm
        gain = amplitudes[index] ** 2
        snrs = (gain * snr for snr in plan.channel.mean_snr(index))
        yield (
            _user(plan, index),
            *(f"{value:.2f}" for value in (scenario.ap.power_dbm, noise_dbm, to_db(gain))),
            *(f"{to_db(snr):.2f}" if snr else "-" for snr in snrs),
        )


def _symbols(plan: Plan) -> Iterator[Row]:
    yield tuple(str(max(count, 0)) for count in (plan.timing.frame, *frame_budget(plan)))


_SURFACES = PointTable(
    "The surfaces, and their entries of the channel vector:",
    [
        Column("surface", []),
        Column("position", [], "m"),
        *(Column(name, []) for name in ("normal", "elements", "groups", "entries")),
    ],
    _surfaces,
)
_STATES = PointTable(
    "The states at the carrier. The budgets below are those of ideal ones:",
    [Column("state", []), Column("amplitude", []), Column("phase", [], "°")],
    _states,
)
_BUDGET_LINES = PointTable(
    "Each path's budget, line by line:",
    [
        Column("user", []),
        Column("line", [], left=True),
        *(Column(name, [], "dB") for name in ("direct", "one element")),
    ],
    partial(_at_each_surface, _lines),
)
_LINK_BUDGET = PointTable(
    "Link budget, as mean SNR. The last two are of the aligned surface alone:",
    [
        Column("user", []),
        *(Column(name, [], "dB") for name in ("direct", "one element", "by groups", "by elements")),
    ],
    partial(_at_each_surface, _mean_snrs),
)
_DOWNLINK = PointTable(
    "Those are of the pilots, which go up. The downlink's, from one antenna at full power:",
    [
        Column("user", []),
        *(Column(name, [], "dBm") for name in ("power", "noise")),
        *(Column(name, [], "dB") for name in ("over the uplink", "direct", "one element")),
    ],
    partial(_at_each_surface, _downlink),
)
_FRAME_BUDGET = PointTable(
    "Frame budget, in symbols, of a frame with training when no message is lost:",
    [Column(name, []) for name in ("frame", *FrameBudget._fields)],
    _symbols,
)
