"""A point made ready to run: its names looked up, and its files read."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from irs_link.channel.delays import delay_span_s
from irs_link.channel.geometry import group_centres
from irs_link.channel.recorded import recorded_channels
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.beams.probing import Prober
from irs_link.phy.estimation.estimators import ESTIMATORS, Estimator, Knowledge
from irs_link.phy.estimation.window import DelayWindow, delay_window
from irs_link.phy.patterns.catalogue import PATTERNS, scenario_pattern
from irs_link.phy.patterns.pattern_file import read_codebook
from irs_link.phy.patterns.steering import steering_codebook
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
    window: DelayWindow | None  # of the estimates and gains, if we work any out from pilots
    recorded: Complex | None  # (user, block, subcarrier, antenna, M+1), if they are not drawn
    uses_surface: bool
    sounds: bool  # one more pilot follows each new beam

    @property
    def channel_shape(self) -> tuple[int, int, int]:
        """(subcarriers, antennas, M + 1)."""
        return *self.scenario.link_shape, self.scenario.surface.groups + 1

    @property
    def estimates(self) -> bool:
        """Whether `ap.estimator` gets any pilots."""
        return self.pattern is not None and self.scenario.ap.protocol != "progressive"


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
    recorded = recorded_channels(scenario, trace) if trace else None
    delays_s = delay_span_s(scenario)
    return Plan(
        scenario=scenario,
        timing=Timing.of(scenario, uses_surface, delays_s[1] if delays_s else math.inf),
        protocol=protocol,
        beamformer=beamformer,
        estimator=estimator,
        scheduler=scheduler,
        pilots=pilots,
        beam_bits=beam_bits,
        pattern=pattern,
        codebook=codebook,
        window=_window(scenario, delays_s) if uses_window(scenario) else None,
        recorded=recorded,
        uses_surface=uses_surface,
        sounds=sounds,
    )


def _fixed_codebook(scenario: Scenario) -> Real | None:
    training, surface = scenario.training, scenario.surface
    if training.codebook == "file" and training.pattern_file:
        return read_codebook(training, group_centres(surface), surface.phase_bits)
    if training.codebook == "steering":
        return steering_codebook(group_centres(surface), training.codebook_size, surface.phase_bits)
    return None


def estimate_is_windowed(scenario: Scenario) -> bool:
    """Whether the estimator is ours, and noisy."""
    return ESTIMATORS.is_built_in(name := scenario.ap.estimator) and name != "perfect"


def uses_window(scenario: Scenario) -> bool:
    """Whether we may work out an estimate or a gain from noisy pilots."""
    ap = scenario.ap
    if scenario.frame.beam_pilots or ap.protocol not in ("periodic", "triggered"):
        return True
    if getattr(BEAMFORMERS.find(ap.beamformer), "takes_estimate", True):
        return estimate_is_windowed(scenario)
    return ap.estimator != "perfect"


def _window(scenario: Scenario, delays_s: tuple[float, float] | None) -> DelayWindow | None:
    chosen, band = scenario.ofdm.delay_window_ns, scenario.numerology
    if not isinstance(chosen, str):
        delays_s = (0.0, chosen / 1e9)
    if chosen == "off" or delays_s is None or band.subcarriers == 1:
        return None
    earliest, latest = (delay * band.spacing_hz for delay in delays_s)
    return delay_window(band.subcarriers, earliest, latest)
