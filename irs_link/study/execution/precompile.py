"""Compiling the kernels once, here, so that the workers find them in the cache."""

import threading
from collections.abc import Sequence

from irs_link.checks.schemes.plugins import plugins_of
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point
from irs_link.scenario.tables.ap import AccessPoint
from irs_link.scenario.tables.channel import BUILT_IN, Channel


def compile_for(points: Sequence[Point], stop: threading.Event) -> None:
    """Run one frame of each kind."""
    scenarios = (_without_foreign_code(point.scenario) for point in reversed(points))
    for scenario in {_kind(scenario): scenario for scenario in scenarios}.values():
        if not stop.is_set():
            Session(make_plan(scenario), 0).advance(1)


def _kind(scenario: Scenario) -> tuple[object, ...]:
    ap, channel = scenario.ap, scenario.channel
    moving = any(user.speed_mps is not None for user in scenario.users)
    code = scenario.data.ldpc if scenario.coded else None
    fading = moving, channel.correlation > 0, scenario.wide, channel.drawn, channel.profile
    states = bool(scenario.surface.states), bool(scenario.surface.states_files)
    streams = scenario.downlink, ap.users_per_frame > 1, ap.precoder
    schemes = ap.protocol, ap.beamformer, ap.estimator
    return schemes, code, fading, states, streams, scenario.energy.counted


def _without_foreign_code(scenario: Scenario) -> Scenario:
    """A plug-in may crash, and CVXPY is slow to load: compile just what every scheme shares."""
    ap = scenario.ap
    foreign = [plugin for plugin in plugins_of(scenario) if plugin.kind != "pattern"]
    if not foreign and ap.sdp_solver == "kernel":
        return scenario
    plain = AccessPoint(position_m=ap.position_m, antennas=ap.antennas, beamformer="none")
    channel = scenario.channel if scenario.channel.model == BUILT_IN else Channel()
    log = scenario.log.model_copy(update={"metrics": ()})
    return scenario.model_copy(update={"ap": plain, "channel": channel, "log": log})
