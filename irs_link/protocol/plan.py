"""A point made ready to run: its names looked up, and its files read."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import irs_link.phy.beams.probing  # noqa: F401  (it registers its schemes)
from irs_link.channel.geometry import group_centres
from irs_link.channel.model import ChannelModel, channel_model
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.estimation.estimators import ESTIMATORS, Estimator, EstimatorInputs
from irs_link.phy.estimation.window import DelayWindow, delay_window
from irs_link.phy.patterns.catalogue import PATTERNS, scenario_pattern
from irs_link.phy.patterns.pattern_file import read_codebook
from irs_link.phy.patterns.steering import steering_codebook
from irs_link.protocol.clock import Timing
from irs_link.protocol.schedulers import SCHEDULERS, Scheduler
from irs_link.protocol.training.catalogue import PROTOCOLS, ProtocolInputs
from irs_link.protocol.training.view import Protocol
from irs_link.scenario.schema import Scenario
from irs_link.traits import Traits
from irs_link.units import from_db


@dataclass(frozen=True)
class Plan:
    """All that a session needs. It pickles, so a worker needs neither files nor plug-ins."""

    scenario: Scenario
    traits: Traits
    timing: Timing
    protocol: Callable[[ProtocolInputs], Protocol]
    beamformer: Callable[..., Any]
    estimator: Callable[[EstimatorInputs], Estimator]
    scheduler: Callable[[np.random.Generator], Scheduler]
    pilots: int  # of a training
    beam_bits: int  # of the message that follows it
    pattern: Complex | None  # None for schemes that choose their own pilots
    codebook: Real | None  # the `codebook` protocol's phases, unless they are drawn
    window: DelayWindow | None  # of the estimates and gains, if we work any out from pilots
    channel: ChannelModel

    @property
    def uses_surface(self) -> bool:
        return self.traits.beamformer.uses_surface

    @property
    def sounds(self) -> bool:
        """Whether one more pilot follows each new beam."""
        return self.traits.beamformer.needs_beam_pilot and self.traits.protocol.method == "training"

    @property
    def initial_reflection(self) -> Complex:
        """All phases start at 0. Without a surface, nothing but the direct path arrives."""
        return np.append(1, np.full(self.scenario.surface.groups, self.uses_surface, complex))

    @property
    def channel_shape(self) -> tuple[int, int, int]:
        """(subcarriers, antennas, M + 1)."""
        return *self.scenario.link_shape, self.scenario.surface.groups + 1

    @property
    def estimates(self) -> bool:
        """Whether `ap.estimator` gets any pilots."""
        return self.pattern is not None and self.traits.protocol.method == "training"


def traits_of(scenario: Scenario) -> Traits:
    """What the scenario's schemes declare."""
    ap = scenario.ap
    return Traits(
        PROTOCOLS.traits(ap.protocol),
        BEAMFORMERS.traits(ap.beamformer),
        ESTIMATORS.traits(ap.estimator),
        SCHEDULERS.traits(ap.scheduler),
    )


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
    traits, pattern, codebook = traits_of(scenario), None, None
    uses_surface = traits.beamformer.uses_surface
    if traits.beamformer.takes_estimate:
        beamformer(search_of(scenario, np.random.default_rng(0)))  # it may refuse the settings
    beam_bits = surface.groups * surface.phase_bits
    if traits.protocol.method == "codebook":
        codebook = _fixed_codebook(scenario)
        pilots = training.codebook_size if codebook is None else len(codebook)
        beam_bits = (pilots - 1).bit_length()
    elif not traits.beamformer.takes_estimate:
        pilots = (training.pilots or surface.groups + 1) if uses_surface else 1
    else:
        in_sets = traits.protocol.method == "sets" and training.pilots
        groups = (training.pilots or 0) - 1 if in_sets else surface.groups
        pattern = scenario_pattern(training, design, groups, surface.phase_bits)
        pilots = training.pilots or len(pattern)
    channel = channel_model(scenario)
    delays_s = channel.delay_span_s
    return Plan(
        scenario=scenario,
        traits=traits,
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
        channel=channel,
    )


def _fixed_codebook(scenario: Scenario) -> Real | None:
    training, surface = scenario.training, scenario.surface
    if training.codebook == "file" and training.pattern_file:
        return read_codebook(training, group_centres(surface), surface.phase_bits)
    if training.codebook == "steering":
        return steering_codebook(group_centres(surface), training.codebook_size, surface.phase_bits)
    return None


def uses_window(scenario: Scenario) -> bool:
    """Whether we may work out an estimate or a gain from noisy pilots."""
    protocol, beamformer, estimator, _ = traits_of(scenario)
    if scenario.frame.beam_pilots or not protocol.only_trains:
        return True
    return estimator.windowed if beamformer.takes_estimate else not estimator.knows_channel


def _window(scenario: Scenario, delays_s: tuple[float, float] | None) -> DelayWindow | None:
    chosen, band = scenario.ofdm.delay_window_ns, scenario.numerology
    if not isinstance(chosen, str):
        delays_s = (0.0, chosen / 1e9)
    if chosen == "off" or delays_s is None or band.subcarriers == 1:
        return None
    earliest, latest = (delay * band.spacing_hz for delay in delays_s)
    return delay_window(band.subcarriers, earliest, latest)
