"""A point made ready to run: its names looked up, and its files read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from irs_link.channel.recorded import recorded_channels
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.beams.probing import Prober
from irs_link.phy.estimation.estimators import ESTIMATORS, Estimator, Knowledge
from irs_link.phy.patterns.catalogue import PATTERNS, scenario_pattern
from irs_link.protocol.clock import Timing
from irs_link.protocol.schedulers import SCHEDULERS, Scheduler
from irs_link.scenario.schema import Scenario


@dataclass(frozen=True)
class Plan:
    """All that a session needs. It pickles, so a worker needs neither files nor plug-ins."""

    scenario: Scenario
    timing: Timing
    beamformer: Callable[..., Any]
    estimator: Callable[[Knowledge], Estimator]
    scheduler: Callable[[np.random.Generator], Scheduler]
    pilots: int
    pattern: Complex | None  # None for schemes that choose their own pilots
    recorded: Complex | None  # (user, block, M+1), if the channels are not drawn
    uses_surface: bool
    sounds: bool  # one more pilot follows each new beam


def search_of(scenario: Scenario, rng: np.random.Generator) -> Search:
    """The beamformer's settings."""
    surface, ap = scenario.surface, scenario.ap
    return Search(surface.groups, surface.phase_bits, rng, ap.sdp_solver, ap.search_nodes)


def make_plan(scenario: Scenario) -> Plan:
    """The plan of a scenario without sweep or cases, which is within the limits."""
    ap, training, trace = scenario.ap, scenario.training, scenario.channel.trace
    beamformer = BEAMFORMERS.find(ap.beamformer)
    estimator, scheduler = ESTIMATORS.find(ap.estimator), SCHEDULERS.find(ap.scheduler)
    PATTERNS.find(training.pattern)
    scheme = beamformer(search_of(scenario, np.random.default_rng(0)))  # may refuse the settings
    if isinstance(scheme, Prober):
        pattern, uses_surface, sounds = None, scheme.uses_surface, scheme.sounds
        pilots = (training.pilots or scenario.surface.groups + 1) if uses_surface else 1
    else:
        pattern, uses_surface, sounds = scenario_pattern(scenario), True, False
        pilots = training.pilots or len(pattern)
    return Plan(
        scenario=scenario,
        timing=Timing.of(scenario, uses_surface),
        beamformer=beamformer,
        estimator=estimator,
        scheduler=scheduler,
        pilots=pilots,
        pattern=pattern,
        recorded=recorded_channels(scenario, trace) if trace else None,
        uses_surface=uses_surface,
        sounds=sounds,
    )
