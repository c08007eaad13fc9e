"""The gain that the access point expects of one user's data."""

from collections.abc import Sequence

import numpy as np

from irs_link.channel.blocks import Blocks
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.learning import Beam, Learner
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.rates import Stretch
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.messages import Span


class Equaliser:
    """For the beam believed in use: what was measured under it, or else what the estimate says."""

    def __init__(
        self,
        learner: Learner,
        belief: Belief,
        blocks: Blocks,
        link_shape: tuple[int, int],
        beam_pilots: int,
    ) -> None:
        self._learner, self._belief, self._blocks = learner, belief, blocks
        self._unknown = np.zeros(link_shape, complex)
        self._beam_pilots = beam_pilots
        self.pilots_due = beam_pilots  # before the next data

    def sent(self, beam: Beam) -> None:
        """A new beam is on its way."""
        self.pilots_due = self._beam_pilots or int(beam.unmeasured)

    def age(self, symbol: int) -> None:
        """A frame starts here that brings no new estimate."""
        if estimator := self._learner.estimator:
            estimator.predict(self._blocks.at(symbol))

    def hear(self, symbol: int, samples: Complex, runs: Runs) -> None:
        """Take in the pilots that were due."""
        (beam, _), self.pilots_due = self._belief.stretch(symbol, symbol + 1), self._beam_pilots
        if self._beam_pilots:
            beam.gain, beam.variance = self._learner.mean_of_pilots(samples)
        else:
            beam.gain, beam.variance = self._learner.measure(beam.row, samples, runs)

    def over(self, spans: Sequence[Span]) -> list[Stretch]:
        """(symbols, gain, variance) for each stretch of the spans. They are asked for in order."""
        belief, blocks, estimator = self._belief, self._blocks, self._learner.estimator
        stretches = []
        for start, end in spans:
            while start < end:
                beam, until = belief.stretch(start, end)
                if beam.gain is not None:
                    gain, variance = beam.gain, beam.variance
                elif estimator is None:
                    gain, variance = self._unknown, 1.0
                else:
                    gain, variance = estimator.expect(beam.row, block := blocks.at(start))
                    if estimator.follows:
                        until = min(until, blocks.start(block + 1))
                stretches.append((until - start, gain, variance))
                start = until
        return stretches
