"""What each protocol needs of the other settings."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, limit, unused
from irs_link.errors import InputError
from irs_link.protocol.plan import Plan, traits_of
from irs_link.scenario.schema import Scenario


@limit
def one_period(scenario: Scenario) -> None:
    training = scenario.training
    if training.every_us is not None and training.every_frames > 1:
        raise InputError(
            f"training.every_us = {training.every_us:g} and training.every_frames = "
            f"{training.every_frames} both set the period. Give one of them."
        )


@limit
def beam_pilots_leave_room(scenario: Scenario) -> None:
    frame = scenario.frame
    if frame.beam_pilots >= frame.symbols:
        raise InputError(
            f"No room for data: frame.beam_pilots = {frame.beam_pilots} in every frame of "
            f"frame.symbols = {frame.symbols}."
        )


@limit
def codebook(scenario: Scenario) -> None:
    traits = traits_of(scenario)
    if traits.protocol.method != "codebook":
        return
    if not traits.beamformer.uses_surface:
        raise InputError(
            'ap.protocol = "codebook" sweeps the surface\'s beams, and ap.beamformer = "none" '
            'takes the surface away. For that baseline, use ap.protocol = "periodic".'
        )
    if scenario.training.codebook == "file" and not scenario.training.pattern_file:
        raise InputError(
            'training.codebook = "file" needs training.pattern_file, the table\'s path.'
        )


@limit
def progressive(scenario: Scenario) -> None:
    ap, groups, pilots = scenario.ap, scenario.surface.groups, scenario.training.pilots
    traits = traits_of(scenario)
    if traits.protocol.method != "sets":
        return
    if not traits.beamformer.takes_estimate:
        raise InputError(
            f'ap.protocol = "progressive" hands an estimate to the beamformer, and ap.beamformer = '
            f'"{ap.beamformer}" takes none. Use it with ap.protocol = "periodic".'
        )
    if pilots is not None and (pilots < 2 or groups % (pilots - 1)):
        fitting = [sets + 1 for sets in range(1, groups + 1) if groups % sets == 0]
        raise InputError(
            f'ap.protocol = "progressive" puts the surface.groups = {groups} into '
            f"training.pilots − 1 = {pilots - 1} equal sets. training.pilots must be one of "
            f"{', '.join(map(str, fitting))}."
        )


@unused
def protocol_keys(plan: Plan) -> Iterator[Unused]:
    protocol, training = plan.traits.protocol, plan.scenario.training
    searching = ["ap.beamformer", "ap.sdp_solver", "ap.search_nodes"]
    with_it = f'with ap.protocol = "{plan.scenario.ap.protocol}"'
    yield Unused(
        not protocol.predictable,
        ["training.every_frames", "training.every_us"],
        f"{with_it}, which decides for itself when to train",
    )
    yield Unused(
        protocol.trains != "on demand",
        ["training.trigger_drop_db"],
        'unless ap.protocol = "triggered"',
    )
    yield Unused(
        protocol.method != "codebook",
        ["training.codebook", "training.codebook_size"],
        'unless ap.protocol = "codebook"',
    )
    yield Unused(
        training.codebook == "file", ["training.codebook_size"], 'with training.codebook = "file"'
    )
    yield Unused(
        protocol.method == "codebook",
        [*searching, "ap.estimator", "training.pattern", "training.pilots"],
        f"{with_it}, which has no estimate",
    )
    yield Unused(
        protocol.method == "sets", ["ap.estimator"], f"{with_it}, which uses least squares"
    )
