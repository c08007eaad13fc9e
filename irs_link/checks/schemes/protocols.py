"""What each protocol needs of the other settings."""

from collections.abc import Iterator

from irs_link.checks.channel.ageing import decorrelation
from irs_link.checks.rules import Unused, limit, unused, warning
from irs_link.errors import InputError
from irs_link.protocol.control.setup import SetupRule
from irs_link.protocol.plan import Plan, traits_of
from irs_link.protocol.training.period import training_period, users_take_turns
from irs_link.scenario.schema import Scenario

_FORGOTTEN = 0.5  # 1 − ρ
_NOTICEABLE_START = 0.05  # of a run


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
    if frame.beam_pilots * scenario.streams >= frame.symbols:
        each = f" for each of {scenario.streams} streams" * (scenario.streams > 1)
        raise InputError(
            f"No room for data: frame.beam_pilots = {frame.beam_pilots}{each} in every frame of "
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
    ap, groups, pilots = scenario.ap, scenario.groups, scenario.training.pilots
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


def _turns_of_training(plan: Plan) -> int:
    """The frames of its own that a user needs for one training's pilots."""
    return -(-plan.pilots // (plan.scenario.training.pilots_per_frame or plan.pilots))


def _frames_spanned(plan: Plan) -> int:
    """From the frame of a training's first pilots to that of its last."""
    period = training_period(plan.scenario, plan.traits, pilots=plan.pilots)
    return (_turns_of_training(plan) - 1) * period.frames_per_turn


def _trains_without_a_break(plan: Plan) -> bool:
    """A late set-up message may end a training early, and the period then counts again."""
    scenario, traits = plan.scenario, plan.traits
    if not traits.protocol.on_schedule or SetupRule(scenario, traits).in_use:
        return False
    in_turns = scenario.training.every_us is None or users_take_turns(scenario, traits)
    turns = _turns_of_training(plan)
    return in_turns and turns > 1 and training_period(scenario, traits).turns <= turns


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
    yield Unused(
        protocol.predictable and (training.pilots_per_frame or 0) >= plan.pilots,
        ["training.pilots_per_frame"],
        "when the whole training has no more pilots than that",
    )
    yield Unused(
        _trains_without_a_break(plan),
        ["training.every_frames", "training.every_us"],
        "when training.pilots_per_frame makes a training last at least that long",
    )
    yield Unused(
        protocol.predictable,
        ["users.position_error_m"],
        "unless a plug-in protocol reads frame.position_m",
    )


@warning
def no_pilots_to_log(plan: Plan) -> Iterator[str]:
    if plan.scenario.log.pilots and plan.traits.protocol.method != "training":
        yield (
            f'log.pilots logs only NaN for the pilots of ap.protocol = "{plan.scenario.ap.protocol}'
            '", which has its own. For the channels alone, set log.channels in its place.'
        )


@warning
def channel_changes_during_a_training(plan: Plan) -> Iterator[str]:
    scenario, per_frame = plan.scenario, plan.scenario.training.pilots_per_frame
    estimator = plan.traits.estimator
    if not per_frame or not plan.traits.protocol.predictable or estimator.knows_channel:
        return
    frames = _frames_spanned(plan)
    if frames and scenario.channel.drawn and decorrelation(scenario, frames) > _FORGOTTEN:
        yield (
            f"With training.pilots_per_frame = {per_frame}, a training's last pilots come "
            f"{frames} frame{'s' * (frames > 1)} after its first, and the channel has then "
            "changed almost wholly. By default it is drawn anew for each frame. Set "
            "users.speed_mps or channel.correlation for a slower one, or send more pilots in a "
            "frame."
        )


@warning
def first_training_fills_the_run(plan: Plan) -> Iterator[str]:
    scenario, per_frame = plan.scenario, plan.scenario.training.pilots_per_frame
    if not per_frame or not plan.traits.protocol.predictable:
        return
    frames = _frames_spanned(plan)
    if frames > _NOTICEABLE_START * scenario.session.frames:
        yield (
            f"With training.pilots_per_frame = {per_frame}, a run starts with {frames} "
            f"frame{'s' * (frames > 1)} in which no user has a beam yet, and session.frames = "
            f"{scenario.session.frames}. That lowers every rate. Set session.frames to at least "
            f"{round(frames / _NOTICEABLE_START)}."
        )


@limit
def metrics_differ(scenario: Scenario) -> None:
    names = scenario.log.metrics
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f'log.metrics has "{name}" twice.')
