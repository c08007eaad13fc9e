"""A caller outside the session, in the beamformer's place."""

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import Beam, BeamTrainer, EstimatingTrainer
from irs_link.phy.estimation.estimators import Estimator
from irs_link.protocol.training.steps import AskAgent, Exchange, HearPilots, SendBeam


class Agent:
    """While it has a `question`, the session must not be stepped."""

    def __init__(self) -> None:
        self.question: Estimator | None = None  # holds the estimate to find a beam for
        self._ask = AskAgent()

    def train(self, trainer: BeamTrainer, state_bits: int) -> Exchange:
        """The scenario's training, with a question in place of the search."""
        assert isinstance(trainer, EstimatingTrainer)
        pattern = trainer.next_pattern()
        yield (pilots := HearPilots(pattern, len(pattern) * state_bits, True))
        self.question = trainer.update(pattern, pilots.samples, pilots.runs)
        yield SendBeam(Beam((yield self._ask)), state_bits, estimated=True)

    def answer(self, reflection: Complex) -> None:
        """Give the beam, and let the session go on."""
        self.question = None
        self._ask.answer(reflection)
