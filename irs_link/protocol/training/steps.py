"""The steps that a protocol yields, and that the access point carries out."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any

import simpy

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import Beam, BeamTrainer
from irs_link.phy.estimation.estimators import Runs
from irs_link.protocol.messages import MessageBits, Steps


@dataclass(slots=True)
class HearPilots:
    """One pilot under each state, for each stream. The protocol resumes with their samples."""

    pattern: Complex  # (pilot, M+1)
    bits: MessageBits  # of the command that would name these states
    stored: bool  # whether the controller holds them, so that a frame's first pilots need none
    setup_bits: MessageBits = 0  # that a set-up message needs to name them
    # Filled in once they have been heard.
    samples: Complex = field(init=False)  # (subcarrier, antenna, pilot × stream)
    runs: Runs = field(init=False)


@dataclass(slots=True)
class SendBeam:
    """The protocol resumes at once."""

    beam: Beam
    bits: MessageBits
    estimated: bool = False  # whether it follows a new estimate by the scenario's estimator
    training: HearPilots | None = None  # the scenario's own, if one led to it


class AskAgent:
    """The protocol resumes with the answer of a caller outside the session. No time passes."""

    def wait(self, env: simpy.Environment) -> Steps[Any]:
        """The AP's side."""
        self._asker = env.active_process
        try:
            yield env.event()
        except simpy.Interrupt as answer:
            return answer.cause

    def answer(self, answer: Any) -> None:
        """An interrupt, so that the AP goes on before all else in this tick, as after a search."""
        assert self._asker is not None
        self._asker.interrupt(answer)


Step = HearPilots | SendBeam | AskAgent
Exchange = Generator[Step, Any, Any]  # a protocol's run through one frame
Training = Callable[[], Exchange]  # which returns its beam


def train(trainer: BeamTrainer, state_bits: MessageBits) -> Exchange:
    """The scenario's own training: pilots under the trainer's states, then its beam."""
    pattern = trainer.next_pattern()
    yield (pilots := HearPilots(pattern, len(pattern) * state_bits, True))
    beam = trainer.learn(pattern, pilots.samples, pilots.runs)
    yield SendBeam(beam, state_bits, trainer.estimator is not None, pilots)
    return beam
