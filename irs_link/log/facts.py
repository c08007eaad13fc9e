"""What a log keeps of each point's channel and schemes, so that the analysis derives no physics."""

import json
import math
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    TypeAdapter,
    ValidationError,
)

# JSON has no infinity, and holds null in its place.
_Frames = Annotated[float, Field(ge=0), BeforeValidator(lambda x: math.inf if x is None else x)]


class Facts(BaseModel):
    """One point's. Lengths are in frames.

    A reader ignores the fields that it does not know. Give a new field a default, for older logs.
    """

    model_config = ConfigDict(frozen=True)

    # The channel's `TemporalCorrelation`.
    channel_cycles: Annotated[tuple[PositiveInt, ...], Field(min_length=1)]
    channel_decay: _Frames
    channel_unknown: bool
    line_of_sight: bool
    # The mean times for which the direct path stays clear and blocked, if it does both.
    blockage_s: tuple[PositiveFloat, PositiveFloat] | None
    drops: bool = False  # each replication draws a place or its shadowing

    message_loss: Annotated[float, Field(ge=0, le=1)]  # the probability for each control message
    training_period: PositiveInt  # after which the trainings of users who take turns start afresh
    takes_turns: bool  # the users get the frames in a fixed order
    trains: Literal["on schedule", "on demand", "at will"]
    only_trains: bool  # the protocol's only step is the scenario's training
    draws_beams: bool  # it may draw a codebook, and keep it through a replication
    knows_channel: bool  # the estimator is told the truth
    exact_covariance: bool  # the error that it claims is right on any channel
    has_node_budget: bool  # `ap.search_nodes` bounds the beam search

    @property
    def on_schedule(self) -> bool:
        """Whether the settings alone say which of a user's frames have pilots."""
        return self.trains == "on schedule"


_OF_POINTS = TypeAdapter(list[Facts])


def facts_as_json(facts: Iterable[Facts]) -> str:
    """A list with an object for each point."""
    return _OF_POINTS.dump_json(list(facts)).decode()


def facts_from_json(text: str, points: int) -> list[Facts]:
    """Those of so many points. Raises a ValueError if the text holds anything else."""
    try:
        facts = _OF_POINTS.validate_python(json.loads(text))
    except ValidationError:
        facts = []
    if len(facts) != points:
        raise ValueError("its attribute facts does not describe its points")
    return facts


def plugin_entry(key: str, name: str) -> str:
    """The key in a log's `versions` that shows that the scheme of this name was a plug-in."""
    return f"the code of {key} {name}"
