"""Deriving the facts that a log keeps of a point: in a run, or later if an old log lacks them."""

import json
from typing import TypeVar

from irs_link.channel.correlation import TemporalCorrelation, of_links, of_trace
from irs_link.channel.drops import is_dropped
from irs_link.channel.model import model_class
from irs_link.log.facts import Facts, plugin_entry
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.estimation.estimators import ESTIMATORS
from irs_link.protocol.control.loss import loss_probability
from irs_link.protocol.plan import Plan
from irs_link.protocol.schedulers import SCHEDULERS
from irs_link.protocol.training.catalogue import PROTOCOLS
from irs_link.protocol.training.period import training_period, users_take_turns
from irs_link.registry import Registry, Scheme
from irs_link.scenario.schema import Scenario
from irs_link.traits import Traits

Declared = TypeVar("Declared")


def facts_of(plan: Plan) -> Facts:
    """Those of a point that is about to run."""
    correlation = plan.channel.temporal_correlation(plan.uses_surface)
    return _facts(plan.scenario, plan.traits, correlation, plan.pilots)


def unrecorded_facts(scenario: Scenario, versions: str) -> Facts:
    """Those of a point of a release that kept none. `versions` is as its log has it.

    No file is read and no plug-in is loaded: they may be gone, and opening a log runs no code.
    """

    def declared(registry: Registry[Scheme, Declared], name: str) -> Declared:
        was_plugin = json.dumps(plugin_entry(registry.key, name)) in versions
        return registry.assumed if was_plugin else registry.built_in_traits(name)

    ap = scenario.ap
    traits = Traits(
        declared(PROTOCOLS, ap.protocol),
        declared(BEAMFORMERS, ap.beamformer),
        declared(ESTIMATORS, ap.estimator),
        declared(SCHEDULERS, ap.scheduler),
    )
    if scenario.channel.trace:  # the releases had only traces and drawn links
        return _facts(scenario, traits, of_trace(scenario))
    return _facts(scenario, traits, of_links(scenario, traits.beamformer.uses_surface))


def _facts(
    scenario: Scenario, traits: Traits, correlation: TemporalCorrelation, pilots: int = 0
) -> Facts:
    protocol, direct = traits.protocol, scenario.channel.user_ap
    has_places = model_class(scenario).follows_motion
    blockage = direct.blockage if has_places and not direct.blocked else None
    surface = scenario.surface
    misjudges_states = bool(
        surface.states_files or (surface.states and surface.calibrated is False)
    )
    draws_codebook = protocol.method == "codebook" and scenario.training.codebook == "random"
    return Facts(
        channel_cycles=correlation.cycles,
        channel_decay=correlation.decay,
        channel_unknown=correlation.unknown,
        line_of_sight=correlation.line_of_sight,
        blockage_s=(blockage.clear_s, blockage.blocked_s) if blockage else None,
        drops=has_places and is_dropped(scenario, traits.beamformer.uses_surface),
        message_loss=loss_probability(scenario) if traits.beamformer.uses_surface else 0.0,
        training_period=training_period(scenario, traits, pilots=pilots).cycle_frames,
        takes_turns=users_take_turns(scenario, traits),
        trains=protocol.trains,
        only_trains=protocol.only_trains,
        draws_beams=draws_codebook or not protocol.predictable,
        knows_channel=traits.estimator.knows_channel,
        exact_covariance=traits.estimator.exact_covariance and not misjudges_states,
        has_node_budget=traits.beamformer.has_node_budget,
    )
