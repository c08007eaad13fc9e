"""A receiver: it combines its antennas, equalises, and decodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.combining import matched_filter
from irs_link.phy.coding.codes import Code
from irs_link.phy.coding.nr import redundancy_version
from irs_link.phy.coding.scrambling import scrambling
from irs_link.phy.rates import Segment
from irs_link.protocol.data.harq import is_done
from irs_link.protocol.messages import Block, HarqAck
from irs_link.protocol.recording.recorder import Recorder
from irs_link.scenario.tables.data import Data


class Receiver:
    """Takes in one stream at a time, with combiners w that are scaled so that wᴴĝ = ‖w‖².

    It then expects SINR = ‖w‖² / variance on each subcarrier. For one stream w = ĝ, and on one
    antenna that is the paper's γ = |c·ĥ|² / (cRcᴴ + 1).
    """

    def __init__(self, settings: Data, recorder: Recorder) -> None:
        self._settings, self._recorder = settings, recorder
        # Of blocks that will be sent again, by user and number: the code, and any LLRs so far.
        self._kept: dict[tuple[int, int], tuple[Code, Any]] = {}

    def receive(
        self, user: int, block: Block | None, samples: Complex, combiners: Sequence[Segment]
    ) -> HarqAck | None:
        """Take in one stream, and decode its block if it has one."""
        ack = block and self._decode(user, block, *_combined(samples, combiners))
        self._recorder.received(user, samples, combiners, ack)
        return ack

    def _decode(self, user: int, block: Block, matched: Complex, powers: Real) -> HarqAck:
        settings, key = self._settings, (user, block.number)
        if block.scrambled:
            matched *= scrambling(user, len(matched)).conj()
        code, llrs = self._kept.pop(key, None) or (block.mcs.code(len(matched)), None)
        version = redundancy_version(settings.combining, block.attempt - 1)
        llrs = code.combine(llrs, matched, powers, version)
        payload, passed = code.decode(llrs, settings.decoder_iterations)
        ack = HarqAck(block, bool(passed), payload)
        if not is_done(ack, settings):
            self._kept[key] = code, None if settings.combining == "none" else llrs
        return ack


def _combined(samples: Complex, combiners: Sequence[Segment]) -> tuple[Complex, Real]:
    """wᴴy and ‖w‖², each over the variance, for every resource element."""
    matched, powers, first = np.empty(samples.shape[:2], complex), np.empty(samples.shape[:2]), 0
    for symbols, weights, variance in combiners:
        own, common = slice(first, first + symbols), isinstance(variance, float)
        outputs = matched[own].reshape(-1), powers[own].reshape(-1)
        matched_filter(samples[own], weights, float(variance) if common else 1.0, *outputs)
        if not common:
            matched[own] /= variance
            powers[own] /= variance
        first += symbols
    return matched.reshape(-1), powers.reshape(-1)
