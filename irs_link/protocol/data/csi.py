"""The access point's channel state information: the gain that it expects of one user's data."""

from collections.abc import Sequence

import numpy as np

from irs_link.channel.blocks import Blocks
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import Beam, BeamTrainer
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.rates import Segment
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.messages import Span


class ChannelState:
    """ĝ under the beam believed in use: as measured under that beam, or else ĝ = Ĥ·c.

    ĝ is (subcarrier, antenna), in noise units. Its variance is that of the noise and of its error.
    """

    def __init__(
        self,
        trainer: BeamTrainer,
        belief: Belief,
        blocks: Blocks,
        link_shape: tuple[int, int],
        beam_pilots: int,
    ) -> None:
        self.trainer, self._belief, self._blocks = trainer, belief, blocks
        self._unknown = np.zeros(link_shape, complex), 1.0
        self._beam_pilots = beam_pilots
        self.pilots_due = beam_pilots  # before the next data

    def sent(self, beam: Beam) -> None:
        """A new beam is on its way."""
        self.pilots_due = self._beam_pilots or int(beam.unmeasured)

    def age(self, symbol: int) -> None:
        """A frame starts here that brings no new estimate."""
        if estimator := self.trainer.estimator:
            estimator.predict(self._blocks.at(symbol))

    def hear(self, symbol: int, samples: Complex, runs: Runs) -> None:
        """Take in the pilots that were due."""
        trainer, (beam, _) = self.trainer, self._belief.steady(symbol, symbol + 1)
        self.pilots_due = self._beam_pilots
        if self._beam_pilots:
            beam.gains[trainer.user] = trainer.mean_of_pilots(samples)
        else:
            beam.gains[trainer.user] = trainer.measure(beam.reflection, samples, runs)

    def over(self, spans: Sequence[Span]) -> list[Segment]:
        """(symbols, ĝ, variance) for each part of the spans with one ĝ. Ask in order of time."""
        user, estimator, segments = self.trainer.user, self.trainer.estimator, []
        for start, end in spans:
            while start < end:
                beam, until = self._belief.steady(start, end)
                if estimator is None or user in beam.gains:
                    gain, variance = beam.gains.get(user, self._unknown)
                else:
                    block = self._blocks.at(start)
                    gain, variance = estimator.expect(beam.reflection, block)
                    if estimator.follows:
                        until = min(until, self._blocks.start(block + 1))
                segments.append((until - start, gain, variance))
                start = until
        return segments
