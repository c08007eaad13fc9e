"""The protocols by name, and what each is made from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.phy.beams.learning import EstimatingLearner, Learner
from irs_link.phy.estimation.window import DelayWindow
from irs_link.protocol.training.codebook import Codebook
from irs_link.protocol.training.periodic import Periodic
from irs_link.protocol.training.progressive import Progressive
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
    window: DelayWindow | None

    @property
    def period(self) -> tuple[int, float | None]:
        return self.scenario.training.every_frames, self.scenario.training.every_us


PROTOCOLS: Registry[Callable[[Kit], Protocol]] = Registry("ap.protocol")


@PROTOCOLS.built_in("periodic")
def _periodic(kit: Kit) -> Protocol:
    # With no period to keep, this saves each frame a generator.
    return FrameView.train if kit.period == (1, None) else Periodic(*kit.period)


@PROTOCOLS.built_in("triggered")
def _triggered(kit: Kit) -> Protocol:
    return Triggered(kit.scenario.training.trigger_drop_db, *kit.period)


@PROTOCOLS.built_in("codebook")
def _codebook(kit: Kit) -> Protocol:
    terms, size = kit.terms, kit.scenario.training.codebook_size
    return Codebook(
        terms.groups, terms.phase_bits, kit.rng, size, *kit.period, kit.codebook, kit.window
    )


@PROTOCOLS.built_in("progressive")
def _progressive(kit: Kit) -> Protocol:
    learner = kit.learner
    assert isinstance(learner, EstimatingLearner)
    terms, pattern = kit.terms, learner.next_rows()
    return Progressive(
        terms.groups,
        terms.phase_bits,
        kit.rng,
        len(pattern),
        *kit.period,
        pattern,
        learner.beamformer,
        kit.window,
    )
