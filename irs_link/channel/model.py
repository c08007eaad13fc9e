"""The channel models, and which of them a scenario asks for."""

from irs_link.channel.drawn_model import DrawnModel
from irs_link.channel.interface import ChannelModel
from irs_link.channel.trace_model import TraceModel
from irs_link.scenario.schema import Scenario

__all__ = ["ChannelModel", "channel_model", "model_class"]


def model_class(scenario: Scenario) -> type[ChannelModel]:
    """The kind of a scenario's model. No file is read."""
    return TraceModel if scenario.channel.trace else DrawnModel


def channel_model(scenario: Scenario) -> ChannelModel:
    """The model of a scenario that is within the limits, with its files read."""
    return model_class(scenario)(scenario)
