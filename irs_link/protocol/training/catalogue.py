"""The protocols by name, and what each is made from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from irs_link.kernels.arrays import Real
from irs_link.phy.beams.trainers import BeamTrainer, EstimatingTrainer
from irs_link.phy.estimation.window import DelayWindow
from irs_link.phy.states import States
from irs_link.protocol.known import Known
from irs_link.protocol.training.codebook import Codebook
from irs_link.protocol.training.periodic import Periodic
from irs_link.protocol.training.progressive import Progressive
from irs_link.protocol.training.triggered import Triggered
from irs_link.protocol.training.view import FrameView, LinkFormat, Protocol
from irs_link.registry import Registry
from irs_link.scenario.schema import Scenario
from irs_link.traits import ProtocolTraits


@dataclass(frozen=True)
class ProtocolInputs:
    """What one user's protocol may be made from."""

    scenario: Scenario
    link: LinkFormat
    rng: np.random.Generator
    trainer: BeamTrainer
    codebook: Real | None  # if it is the same in every replication
    window: DelayWindow | None
    known: Known
    states: States

    @property
    def period(self) -> tuple[int, float | None]:
        return self.scenario.training.every_frames, self.scenario.training.every_us


PROTOCOLS: Registry[Callable[[ProtocolInputs], Protocol], ProtocolTraits] = Registry(
    "ap.protocol", ProtocolTraits()
)


def schedule_of(scenario: Scenario, traits: ProtocolTraits) -> Periodic | Triggered:
    """When one user is due for a training, under a built-in protocol."""
    training = scenario.training
    period = training.every_frames, training.every_us
    return Periodic(*period) if traits.on_schedule else Triggered(training.trigger_drop_db, *period)


@PROTOCOLS.built_in("periodic", ProtocolTraits("on schedule", listens=False))
def _periodic(inputs: ProtocolInputs) -> Protocol:
    # With no period to keep, this saves each frame a generator.
    return FrameView.train if inputs.period == (1, None) else Periodic(*inputs.period)


@PROTOCOLS.built_in("triggered", ProtocolTraits("on demand"))
def _triggered(inputs: ProtocolInputs) -> Protocol:
    return Triggered(inputs.scenario.training.trigger_drop_db, *inputs.period)


@PROTOCOLS.built_in("codebook", ProtocolTraits("on schedule", "codebook", listens=False))
def _codebook(inputs: ProtocolInputs) -> Protocol:
    link, size = inputs.link, inputs.scenario.training.codebook_size
    return Codebook(
        link.groups,
        link.phase_bits,
        inputs.rng,
        size,
        *inputs.period,
        inputs.codebook,
        inputs.window,
    )


@PROTOCOLS.built_in("progressive", ProtocolTraits("on schedule", "sets", listens=False))
def _progressive(inputs: ProtocolInputs) -> Protocol:
    trainer = inputs.trainer
    assert isinstance(trainer, EstimatingTrainer)
    link, pattern = inputs.link, trainer.next_pattern()
    return Progressive(
        link.groups,
        link.phase_bits,
        inputs.rng,
        len(pattern),
        *inputs.period,
        pattern,
        trainer.beamformer,
        inputs.window,
        inputs.states.as_assumed,
    )
