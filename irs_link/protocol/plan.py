"""A point made ready to run: its names looked up, and its files read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from pathlib import Path

import numpy as np

from irs_link.channel.recorded import recorded_channels
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.beams.probing import Prober
from irs_link.phy.estimation.estimators import ESTIMATORS, Estimator, Knowledge
from irs_link.phy.patterns.catalogue import PATTERNS, scenario_pattern
from irs_link.phy.patterns.pattern_file import read_pattern
from irs_link.phy.phases import radians
from irs_link.protocol.clock import Timing
from irs_link.protocol.schedulers import SCHEDULERS, Scheduler
from irs_link.protocol.training.catalogue import PROTOCOLS, Kit
from irs_link.protocol.training.view import Protocol
from irs_link.scenario.schema import Scenario
from irs_link.units import from_db


@dataclass(frozen=True)
class Plan:
    """All that a session needs. It pickles, so a worker needs neither files nor plug-ins."""

    scenario: Scenario
    timing: Timing
    protocol: Callable[[Kit], Protocol]
    beamformer: Callable[..., Any]
    estimator: Callable[[Knowledge], Estimator]
    scheduler: Callable[[np.random.Generator], Scheduler]
    pilots: int  # of a training
    beam_bits: int  # of the message that follows it
    pattern: Complex | None  # None for schemes that choose their own pilots
    codebook: Real | None  # the `codebook` protocol's phases, unless they are drawn
    window: None
    recorded: Complex | None  # (user, block, subcarrier, antenna, M+1), if they are not drawn
    uses_surface: bool
    sounds: bool  # one more pilot follows each new beam

    @property
    def channel_shape(self) -> tuple[int, int, int]:
        """(subcarriers, antennas, M + 1)."""
        return *self.scenario.link_shape, self.scenario.surface.groups + 1


def search_of(scenario: Scenario, rng: np.random.Generator) -> Search:
    """The beamformer's settings."""
    surface, ap = scenario.surface, scenario.ap
    return Search(
        surface.groups,
        surface.phase_bits,
        rng,
        solver=ap.sdp_solver,
        nodes=ap.search_nodes,
        gap=from_db(scenario.data.rate_gap_db),
        wide=scenario.wide,
    )


def make_plan(scenario: Scenario) -> Plan:
    """The plan of a scenario without sweep or cases, which is within the limits."""
    ap, training, surface = scenario.ap, scenario.training, scenario.surface
    options = dict(ap.options)
    protocol = PROTOCOLS.given(ap.protocol, options)
    beamformer = BEAMFORMERS.given(ap.beamformer, options)
    estimator = ESTIMATORS.given(ap.estimator, options)
    scheduler = SCHEDULERS.given(ap.scheduler, options)
    design = PATTERNS.given(training.pattern, options)
    scheme = beamformer(search_of(scenario, np.random.default_rng(0)))  # may refuse the settings
    pattern, codebook, uses_surface, sounds = None, None, True, False
    beam_bits = surface.groups * surface.phase_bits
    if ap.protocol == "codebook":
        codebook = _fixed_codebook(scenario)
        pilots = training.codebook_size if codebook is None else len(codebook)
        beam_bits = (pilots - 1).bit_length()
    elif isinstance(scheme, Prober):
        uses_surface, sounds = scheme.uses_surface, scheme.sounds
        pilots = (training.pilots or surface.groups + 1) if uses_surface else 1
    else:
        in_sets = ap.protocol == "progressive" and training.pilots
        groups = (training.pilots or 0) - 1 if in_sets else surface.groups
        pattern = scenario_pattern(training, design, groups, surface.phase_bits)
        pilots = training.pilots or len(pattern)
    trace = scenario.channel.trace
    return Plan(
        scenario=scenario,
        timing=Timing.of(scenario, uses_surface),
        protocol=protocol,
        beamformer=beamformer,
        estimator=estimator,
        scheduler=scheduler,
        pilots=pilots,
        beam_bits=beam_bits,
        pattern=pattern,
        codebook=codebook,
        window=None,
        recorded=recorded_channels(scenario, trace) if trace else None,
        uses_surface=uses_surface,
        sounds=sounds,
    )


def _fixed_codebook(scenario: Scenario) -> Real | None:
    training, surface = scenario.training, scenario.surface
    if training.codebook == "file" and training.pattern_file:
        rows = read_pattern(Path(training.pattern_file), surface.groups, surface.phase_bits)
        return radians(rows[:, 1:])
    return None
