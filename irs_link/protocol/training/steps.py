"""The steps that a protocol yields, and that the access point carries out."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any

import simpy

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.learning import Beam, Learner
from irs_link.phy.estimation.estimators import Runs


@dataclass(slots=True)
class HearPilots:
    """One pilot under each state. The protocol resumes with their samples."""

    rows: Complex
    bits: int  # of the command that would name these states
    stored: bool  # whether the controller holds them, so that a frame's first pilots need none
    # Filled in once they have been heard.
    samples: Complex = field(init=False)  # (subcarrier, antenna, pilot)
    runs: Runs = field(init=False)


@dataclass(slots=True)
class SendBeam:
    """The protocol resumes at once."""

    beam: Beam
    bits: int
    estimated: bool = False  # whether it follows a new estimate by the scenario's estimator


# An event, which only a learning agent's training yields, takes no time.
Step = HearPilots | SendBeam | simpy.Event
Exchange = Generator[Step, Any, None]  # a protocol's run through one frame
Training = Callable[[], Exchange]


def train(learner: Learner, state_bits: int) -> Exchange:
    """The scenario's own training: pilots under the learner's states, then its beam."""
    rows = learner.next_rows()
    yield (pilots := HearPilots(rows, len(rows) * state_bits, True))
    beam = learner.learn(rows, pilots.samples, pilots.runs)
    yield SendBeam(beam, state_bits, learner.estimator is not None)
