"""A caller outside the session, in the beamformer's place."""

import simpy

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.learning import Beam, EstimatingLearner, Learner
from irs_link.phy.estimation.estimators import Estimator
from irs_link.protocol.training.steps import Exchange, HearPilots, SendBeam


class Agent:
    """While it has a `question`, the session must not be stepped."""

    question: Estimator | None = None  # holds the estimate to find a beam for
    _answered: simpy.Event

    def train(self, env: simpy.Environment, learner: Learner, state_bits: int) -> Exchange:
        """The scenario's training, with a question in place of the search."""
        assert isinstance(learner, EstimatingLearner)
        rows = learner.next_rows()
        yield (pilots := HearPilots(rows, len(rows) * state_bits, True))
        self.question = learner.update(rows, pilots.samples, pilots.runs)
        self._answered = env.event()
        yield SendBeam(Beam((yield self._answered)), state_bits, estimated=True)

    def answer(self, row: Complex) -> None:
        """The access point goes on at once, before all else in this tick, as after a search."""
        self.question, event = None, self._answered.succeed(row)
        waiting, event.callbacks = event.callbacks, []
        for resume in waiting:
            resume(event)
