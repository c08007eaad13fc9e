"""The protocols by name, and what each is made from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.phy.beams.learning import EstimatingLearner, Learner
from irs_link.protocol.training.codebook import Codebook
from irs_link.protocol.training.periodic import Periodic
from irs_link.protocol.training.progressive import Progressive, Window
from irs_link.protocol.training.triggered import Triggered
from irs_link.protocol.training.view import FrameView, Protocol, Terms
from irs_link.registry import Registry
from irs_link.scenario.schema import Scenario


@dataclass(frozen=True)
class Kit:
    """What one user's protocol may be made from."""

    scenario: Scenario
    terms: Terms
    rng: np.random.Generator
    learner: Learner
    codebook: Real | None  # if it is the same in every replication
    window: Window | None

    @property
    def period(self) -> tuple[int, float | None]:
        return self.scenario.training.every_frames, self.scenario.training.every_us


PROTOCOLS: Registry[Callable[[Kit], Protocol]] = Registry("ap.protocol")


@PROTOCOLS.built_in("periodic")
def _periodic(kit: Kit) -> Protocol:
    # Without a period to keep, a frame is 5% quicker.
    return FrameView.train if kit.period == (1, None) else Periodic(*kit.period)


@PROTOCOLS.built_in("triggered")
def _triggered(kit: Kit) -> Protocol:
    return Triggered(kit.scenario.training.trigger_drop_db, *kit.period)


@PROTOCOLS.built_in("codebook")
def _codebook(kit: Kit) -> Protocol:
    if kit.codebook is not None:
        return Codebook(kit.codebook, *kit.period)
    surface, entries = kit.scenario.surface, kit.scenario.training.codebook_size
    levels = 2**surface.phase_bits
    steps = kit.rng.integers(levels, size=(entries, surface.groups))
    return Codebook(2 * np.pi / levels * steps, *kit.period)


@PROTOCOLS.built_in("progressive")
def _progressive(kit: Kit) -> Protocol:
    assert isinstance(kit.learner, EstimatingLearner)
    groups, pattern = kit.scenario.surface.groups, kit.learner.next_rows()
    return Progressive(groups, pattern, kit.learner.beamformer, kit.window, *kit.period)
