"""A caller outside the session, in the beamformer's place."""

from typing import NamedTuple

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import Beam, BeamTrainer, EstimatingTrainer
from irs_link.protocol.messages import MessageBits
from irs_link.protocol.training.steps import AskAgent, Exchange, HearPilots, SendBeam


class Question(NamedTuple):
    """What to find a beam for. With several streams, both start with a stream axis."""

    estimate: Complex  # (subcarrier, antenna, M+1)
    covariance: Complex  # (M+1, M+1)


class Agent:
    """While it has a `question`, the session must not be stepped."""

    def __init__(self) -> None:
        self.question: Question | None = None
        self._ask = AskAgent()

    def train(self, trainer: BeamTrainer, state_bits: MessageBits) -> Exchange:
        """The scenario's training, with a question in place of the search."""
        assert isinstance(trainer, EstimatingTrainer)
        pattern = trainer.next_pattern()
        yield (pilots := HearPilots(pattern, len(pattern) * state_bits, True))
        estimator = trainer.update(pattern, pilots.samples, pilots.runs)
        beam = yield from self.ask(estimator.estimate, estimator.covariance)
        yield SendBeam(beam, state_bits, True, pilots)

    def ask(self, estimate: Complex, covariance: Complex) -> Exchange:
        """Returns the caller's beam."""
        self.question = Question(estimate, covariance)
        return Beam((yield self._ask))

    def answer(self, reflection: Complex) -> None:
        """Give the beam, and let the session go on."""
        self.question = None
        self._ask.answer(reflection)
