"""The access point's channel state information: the gains that it expects of users' data."""

from collections.abc import Mapping, Sequence

import numpy as np

from irs_link.channel.blocks import Blocks
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.trainers import Beam, BeamTrainer, Gain
from irs_link.phy.estimation.estimators import Runs
from irs_link.phy.pilots import despread
from irs_link.protocol.control.belief import Belief
from irs_link.protocol.messages import Span

Expected = tuple[int, Beam, list[Gain]]  # symbols, the beam believed in use, and each user's gain


class ChannelState:
    """ĝ under the beam believed in use: as measured under that beam, or else ĝ = Ĥ·c.

    ĝ is (subcarrier, antenna), in the uplink's noise units. Its variance is that of the noise and
    of its error.
    """

    def __init__(
        self,
        trainers: Mapping[int, BeamTrainer],
        belief: Belief,
        blocks: Blocks,
        link_shape: tuple[int, int],
        beam_pilots: int,
    ) -> None:
        """The `trainers`, by user, are of those who share the beam. `beam_pilots` go up."""
        self.trainers, self._belief, self._blocks = trainers, belief, blocks
        self._unknown = np.zeros(link_shape, complex), 1.0
        self._beam_pilots = beam_pilots
        self.pilots_due = beam_pilots  # for each stream, before the next data

    def sent(self, beam: Beam) -> None:
        """A new beam is on its way."""
        self.pilots_due = self._beam_pilots or int(beam.unmeasured)

    def age(self, users: Sequence[int], symbol: int) -> None:
        """A frame starts here that brings no new estimate."""
        for user in users:
            if estimator := self.trainers[user].estimator:
                estimator.predict(self._blocks.at(symbol))

    def hear(self, users: Sequence[int], symbol: int, samples: Complex, runs: Runs) -> None:
        """Take in the pilots that were due."""
        beam, streams = self._belief.steady(symbol, symbol + 1)[0], len(users)
        self.pilots_due = self._beam_pilots
        parts = despread(samples, streams) if streams > 1 else [samples]
        for user, own in zip(users, parts, strict=True):
            if self._beam_pilots:
                beam.gains[user] = self.trainers[user].mean_of_pilots(own, 1 / streams)
            else:
                beam.gains[user] = self.trainers[user].measure(beam.reflection, own, runs)

    def over(self, users: Sequence[int], spans: Sequence[Span]) -> list[Expected]:
        """Each part of the spans in which all these users' ĝ hold. Ask in order of time."""
        parts = []
        for start, end in spans:
            while start < end:
                (beam, until), gains = self._belief.steady(start, end), []
                for user in users:
                    estimator = self.trainers[user].estimator
                    if estimator is None or user in beam.gains:
                        gains.append(beam.gains.get(user, self._unknown))
                    else:
                        block, block_end = self._blocks.holding(start)
                        gains.append(estimator.expect(beam.reflection, block))
                        if estimator.follows and block_end < until:
                            until = block_end
                parts.append((until - start, beam, gains))
                start = until
        return parts
