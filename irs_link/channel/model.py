"""The channel models, and which of them a scenario asks for."""

from collections.abc import Callable
from typing import Any

from irs_link.channel.drawn_model import DrawnModel
from irs_link.channel.interface import ChannelModel
from irs_link.channel.joined import JoinedModel
from irs_link.channel.paths_model import PathsModel
from irs_link.channel.trace_model import TraceModel
from irs_link.registry import Registry
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import BUILT_IN

__all__ = ["CHANNELS", "ChannelModel", "channel_model", "model_class"]

CHANNELS: Registry[Callable[[Scenario], ChannelModel], None] = Registry("channel.model", None)


def model_class(scenario: Scenario) -> type[ChannelModel]:
    """The kind of a scenario's model. No file is read."""
    channel = scenario.channel
    if channel.model != BUILT_IN:
        guarded: Any = CHANNELS.find(channel.model)
        kind: type[ChannelModel] = guarded.func
        return kind
    return TraceModel if channel.trace else PathsModel if channel.paths_file else DrawnModel


def channel_model(scenario: Scenario) -> ChannelModel:
    """The model of a scenario that is within the limits, with its files read."""
    make = CHANNELS.given(scenario.channel.model, dict(scenario.ap.options))
    models = [make(alone) for alone in scenario.by_surface]
    return JoinedModel(scenario, models) if len(models) > 1 else models[0]


@CHANNELS.built_in(BUILT_IN)
def _built_in(scenario: Scenario) -> ChannelModel:
    return model_class(scenario)(scenario)
