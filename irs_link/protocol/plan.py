"""A point made ready to run: its names looked up, and its files read."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import irs_link.phy.beams.measuring  # noqa: F401  (it registers its schemes)
from irs_link.channel.geometry import group_centres
from irs_link.channel.joined import JoinedModel
from irs_link.channel.model import CHANNELS, ChannelModel, channel_model
from irs_link.channel.propagation import subcarrier_frequencies_hz
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.beams.trainers import Beam
from irs_link.phy.estimation.estimators import ESTIMATORS, Estimator, EstimatorInputs
from irs_link.phy.estimation.window import DelayWindow, delay_window, filtered_window
from irs_link.phy.patterns.catalogue import PATTERNS, scenario_pattern
from irs_link.phy.patterns.pattern_file import read_codebook
from irs_link.phy.patterns.steering import steering_codebook
from irs_link.phy.phases import alphabet
from irs_link.phy.states import States
from irs_link.phy.streams.filters import SpatialFilter
from irs_link.phy.streams.searches import JOINT_SEARCHES
from irs_link.phy.streams.served import Served, SharedBeamSearch
from irs_link.protocol.clock import Timing
from irs_link.protocol.known import Known, known_of_all, known_to_ap
from irs_link.protocol.messages import MessageBits
from irs_link.protocol.recording.metric_registry import METRICS, Metric
from irs_link.protocol.schedulers import SCHEDULERS, Scheduler
from irs_link.protocol.training.catalogue import PROTOCOLS, ProtocolInputs
from irs_link.protocol.training.period import direct_pilots, uplink_beam_pilots
from irs_link.protocol.training.view import Protocol
from irs_link.registry import Registry
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams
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
    metrics: Mapping[str, Callable[[], Metric]]  # users' own, by name
    pilots: int  # of a training, for each stream
    beam_bits: MessageBits  # of the message that follows it
    pattern: Complex | None  # None for schemes that choose their own pilots
    codebook: Real | None  # the `codebook` protocol's phases, unless they are drawn
    window: DelayWindow | None  # of the estimates and gains, if we work any out from pilots
    channel: ChannelModel
    states: States

    @property
    def uses_surface(self) -> bool:
        return self.traits.beamformer.uses_surface

    @property
    def groups(self) -> int:
        """M, over all surfaces."""
        return self.scenario.groups

    @property
    def by_surface(self) -> list["Plan"]:
        """For each surface, the plan with its own scenario, channel model and switching time."""
        models = self.channel.models if isinstance(self.channel, JoinedModel) else [self.channel]
        plans = []
        for alone, model in zip(self.scenario.by_surface, models, strict=True):
            timing = self.timing
            if len(models) > 1:
                timing = replace(timing, switch=_timing(alone, self.uses_surface, model).switch)
            plans.append(replace(self, scenario=alone, channel=model, timing=timing))
        return plans

    @property
    def shares_beam(self) -> bool:
        """Whether the controller keeps one beam for all users, in place of one for each."""
        return shares_beam(self.scenario, self.traits)

    @property
    def knows_gains(self) -> bool:
        """Whether the estimator is `perfect`, so that a downlink's users know their gains too."""
        return self.traits.estimator.knows_channel and self.traits.protocol.method == "training"

    @property
    def spatial_filter(self) -> SpatialFilter:
        """The combiners or precoders."""
        scenario, ap = self.scenario, self.scenario.ap
        return SpatialFilter(
            scenario.frame.direction,
            ap.precoder if scenario.downlink else ap.combiner,
            from_db(scenario.data.rate_gap_db),
            0 if self.knows_gains else scenario.frame.beam_pilots or 1,
        )

    @property
    def noise_share(self) -> float:
        """The part of the pilots' noise that the delay window lets through."""
        return self.window.share if self.window else 1.0

    @property
    def needs_beam_pilot(self) -> bool:
        """Whether one more pilot follows each new beam."""
        return self.traits.beamformer.needs_beam_pilot and self.traits.protocol.method == "training"

    @property
    def initial_reflection(self) -> Complex:
        """All phases start at 0. Without a surface, nothing but the direct path arrives."""
        return np.append(1, np.full(self.scenario.groups, self.uses_surface, complex))

    @property
    def channel_shape(self) -> tuple[int, int, int]:
        """(subcarriers, antennas, M + 1)."""
        return *self.scenario.link_shape, self.scenario.groups + 1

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


def shares_beam(scenario: Scenario, traits: Traits) -> bool:
    """Whether one search serves all of a frame's users."""
    searches_jointly = traits.beamformer.joint and traits.protocol.method != "codebook"
    return scenario.ap.users_per_frame > 1 or searches_jointly


def named_schemes(scenario: Scenario) -> list[tuple[Registry[Any, Any], str]]:
    """Each scheme that a point names, with its registry."""
    ap = scenario.ap
    return [
        (PROTOCOLS, ap.protocol),
        (BEAMFORMERS, ap.beamformer),
        (ESTIMATORS, ap.estimator),
        (SCHEDULERS, ap.scheduler),
        (PATTERNS, scenario.training.pattern),
        (CHANNELS, scenario.channel.model),
        *((METRICS, name) for name in scenario.log.metrics),
    ]


def joint_beamformer(plan: Plan, streams: Streams) -> SharedBeamSearch:
    """The search for the beam that users share, in one replication."""
    scenario, served = plan.scenario, Served.of(plan.scenario)
    rng, known = streams.open(Purpose.BEAMFORMER), known_of_all(plan.channel, plan.states, streams)
    settings = search_of(scenario, plan.traits, plan.states, rng, known)
    values = plan.states.assumed
    if plan.traits.beamformer.joint:
        plugin: SharedBeamSearch = plan.beamformer(settings, served, scenario.downlink)
        return plugin
    search = JOINT_SEARCHES[scenario.ap.beamformer](settings, plan.spatial_filter)

    def beam(users: tuple[int, ...], estimates: Complex, covariances: Complex) -> Beam:
        reflection = search(estimates, covariances, served.weights(users))
        return Beam(values.names(reflection) if values else reflection, cut_short=search.cut_short)

    return beam


def search_of(
    scenario: Scenario, traits: Traits, states: States, rng: np.random.Generator, known: Known
) -> Search:
    """The beamformer's settings."""
    surface, ap = scenario.surface, scenario.ap
    takes_states = traits.beamformer.takes_any_states
    return Search(
        scenario.groups,
        surface.phase_bits,
        rng,
        solver=ap.sdp_solver,
        nodes=ap.search_nodes,
        gap=from_db(scenario.data.rate_gap_db),
        wide=scenario.wide,
        states=states.known if states.assumed and takes_states else None,
        known=known,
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
    channel, states = channel_model(scenario), _states(scenario, uses_surface)
    jointly = traits.beamformer.joint or shares_beam(scenario, traits)
    if traits.beamformer.takes_estimate and not jointly:
        known, rng = known_to_ap(channel, states, Streams(0, 0), 0), np.random.default_rng(0)
        beamformer(search_of(scenario, traits, states, rng, known))  # it may refuse them
    beam_bits = state_bits(scenario)
    if traits.protocol.method == "codebook":
        codebook = _fixed_codebook(scenario)
        pilots = training.codebook_size if codebook is None else len(codebook)
        beam_bits = (pilots - 1).bit_length()
    elif not traits.beamformer.takes_estimate:
        pilots = training.pilots or scenario.groups + 1
        if not uses_surface:
            pilots = direct_pilots(scenario)
    else:
        in_sets = traits.protocol.method == "sets" and training.pilots
        groups = (training.pilots or 0) - 1 if in_sets else scenario.groups
        pattern = scenario_pattern(training, design, groups, surface.phase_bits)
        if PATTERNS.traits(training.pattern).designed and traits.protocol.method != "sets":
            pattern = states.for_design(pattern)
        pilots = training.pilots or len(pattern)
    return Plan(
        scenario=scenario,
        traits=traits,
        timing=_timing(scenario, uses_surface, channel),
        protocol=protocol,
        beamformer=beamformer,
        estimator=estimator,
        scheduler=scheduler,
        metrics={name: METRICS.given(name, options) for name in scenario.log.metrics},
        pilots=pilots,
        beam_bits=beam_bits,
        pattern=pattern,
        codebook=codebook,
        window=_window(scenario, channel, states) if uses_window(scenario) else None,
        channel=channel,
        states=states,
    )


def state_bits(scenario: Scenario) -> MessageBits:
    """Those that name a state for each of a surface's groups."""
    bits = [panel.groups * scenario.surface.phase_bits for panel in scenario.panels]
    return bits[0] if len(set(bits)) == 1 else np.array(bits)


def _timing(scenario: Scenario, uses_surface: bool, channel: ChannelModel) -> Timing:
    delays_s = channel.delay_span_s
    return Timing.of(scenario, uses_surface, delays_s[1] if delays_s else math.inf)


def _states(scenario: Scenario, uses_surface: bool) -> States:
    if not uses_surface:
        return States(alphabet(scenario.surface.phase_bits))
    carrier_hz = 1e9 * scenario.radio.carrier_ghz
    return States.of(scenario.surface, carrier_hz, subcarrier_frequencies_hz(scenario))


def _fixed_codebook(scenario: Scenario) -> Real | None:
    training, surface = scenario.training, scenario.by_surface[0].surface
    centres = group_centres(surface)
    if len(scenario.surfaces) > 1:  # they form no grid, so a file lists their groups in one row
        centres = np.outer(range(scenario.groups), [1.0, 0.0])
    if training.codebook == "file" and training.pattern_file:
        return read_codebook(training, centres, surface.phase_bits)
    if training.codebook == "steering":
        return steering_codebook(centres, training.codebook_size, surface.phase_bits)
    return None


def uses_window(scenario: Scenario) -> bool:
    """Whether we may work out an estimate or a gain from noisy pilots."""
    protocol, beamformer, estimator, _ = traits_of(scenario)
    if uplink_beam_pilots(scenario) or not protocol.only_trains:
        return True
    return estimator.windowed if beamformer.takes_estimate else not estimator.knows_channel


def _window(scenario: Scenario, channel: ChannelModel, states: States) -> DelayWindow | None:
    chosen, band = scenario.ofdm.delay_window_ns, scenario.numerology
    delays_s = channel.delay_span_s if isinstance(chosen, str) else (0.0, chosen / 1e9)
    if chosen == "off" or delays_s is None or band.subcarriers == 1:
        return None
    earliest, latest = (delay * band.spacing_hz for delay in delays_s)
    if chosen == "auto" and states.over_band is not None:
        return filtered_window(earliest, latest, states.over_band)
    return delay_window(band.subcarriers, earliest, latest)
