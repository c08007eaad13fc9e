"""Where a frame's symbols go, worked out before any run."""

from typing import NamedTuple

import numpy as np

from irs_link.checks.schemes.data import shortfall
from irs_link.errors import InputError
from irs_link.protocol.clock import TICKS, boundary
from irs_link.protocol.control.band import symbols_taken
from irs_link.protocol.control.setup import SetupRule
from irs_link.protocol.messages import MessageBits
from irs_link.protocol.plan import Plan
from irs_link.protocol.training.period import training_period, users_take_turns
from irs_link.scenario.schema import Scenario

LATE_SETUP = "The set-up message does not fit in a frame."


class FrameBudget(NamedTuple):
    """The symbols of a frame with training. `data` is negative if the rest overruns the frame."""

    pilot: int
    guard: int
    control: int
    wait: int
    data: int

    @property
    def overhead(self) -> int:
        return sum(self) - self.data

    def spelt_out(self) -> str:
        """The overhead as a sum."""
        parts = [f"{count} {name}" for name, count in self._asdict().items() if name != "data"]
        return f"{' + '.join(parts)} = {self.overhead} symbols"


class _Message(NamedTuple):
    """The symbols from the start of work on a message for each surface until all have arrived."""

    control: int  # those that it takes from the users
    delay: int


def _air_times(plan: Plan, bits: MessageBits) -> list[int]:
    by_surface = np.broadcast_to(bits, len(plan.scenario.panels))
    return [plan.timing.air(own) for own in by_surface.tolist()]


def _message(plan: Plan, bits: MessageBits) -> _Message:
    control, timing = plan.scenario.control, plan.timing
    airs, ack_air = _air_times(plan, bits), timing.air(0)
    acks_queue = control.acknowledge and control.mode == "in-band"
    free = 0  # when the link is free
    acks: list[int] = []  # when each acknowledgement is ready for it
    sent: list[tuple[int, int]] = []  # the start and the length of each transmission
    for air in airs:
        while acks_queue and acks and acks[0] < free:
            sent.append((free, ack_air))
            free, acks = free + ack_air, acks[1:]
        sent.append((free, air))
        free += air
        acks.append(free + timing.latency)
    for ready in acks if acks_queue else acks[-1:]:
        sent.append((max(free, ready), ack_air * control.acknowledge))
        free = sum(sent[-1])
    delay = timing.processing + free + (timing.latency if control.acknowledge else timing.jitter)
    taken = end = 0
    for start, air in sent if control.mode == "in-band" else ():
        first, end = symbols_taken(timing.processing + start, air, end)
        taken += end - first
    return _Message(taken, boundary(delay))


def _setup(plan: Plan) -> _Message:
    """That of a frame with training."""
    rule = SetupRule(plan.scenario, plan.traits)
    bits: MessageBits = 0
    if not rule.in_use:
        return _Message(0, 0)
    if plan.traits.protocol.method == "codebook":
        bits = _pilots_in_a_frame(plan) * plan.beam_bits
    elif plan.traits.protocol.method == "sets" and plan.pattern is not None:
        entries = plan.pilots * plan.groups // (plan.pattern.shape[1] - 1)
        bits = _pilots_in_a_frame(plan) * (entries - 1).bit_length()
    control, delay = _message(plan, rule.bits(plan.scenario.streams) + bits)
    return _Message(min(control, delay), delay)


def _pilots_in_a_frame(plan: Plan) -> int:
    return min(plan.pilots, plan.scenario.training.pilots_per_frame or plan.pilots)


def symbols_before_data(scenario: Scenario) -> int:
    """The pilots that every frame has under the beam in use."""
    return scenario.streams * (scenario.frame.beam_pilots or scenario.downlink)


def frame_budget(plan: Plan) -> FrameBudget:
    """When the link is free and loses nothing; with acknowledgements, also without jitter.

    Of a training that spans frames, it is that of a full share of the pilots and then the beam.
    """
    scenario, timing, setup = plan.scenario, plan.timing, _setup(plan)
    (control, delay), last_guard = _message(plan, plan.beam_bits), timing.guard
    if scenario.frame.late_beam == "wait":
        control = min(control, delay)
        wait = delay - control
    else:
        # A message that goes out during the guard takes its symbols.
        on_air = boundary(sum(_air_times(plan, plan.beam_bits)))
        overlap = min(on_air, timing.guard - timing.processing // TICKS)
        wait, last_guard = 0, last_guard - (max(overlap, 0) if control else 0)
    states = _pilots_in_a_frame(plan)
    measures = plan.needs_beam_pilot and (scenario.downlink or not scenario.frame.beam_pilots)
    pilot = states * scenario.streams + measures + symbols_before_data(scenario)
    silent = 0 if measures else control + wait + last_guard
    guard = states * timing.guard + last_guard + max(timing.turnaround - silent, 0)
    control, wait = control + setup.control, wait + setup.delay - setup.control
    return FrameBudget(pilot, guard, control, wait, timing.frame - pilot - guard - control - wait)


def check_room(plan: Plan) -> str | None:
    """Refuse frames too short for their training. If only a message's delay is at fault, say so.

    That is left to the caller, since a sweep should still run such a point.
    """
    scenario, length, budget = plan.scenario, plan.timing.frame, frame_budget(plan)
    if late := _late_setup(plan):
        return late
    if not plan.traits.protocol.predictable:
        return None  # it may never call for the scenario's training
    every, always = _frames_per_training(plan), symbols_before_data(scenario)
    training = budget.pilot + budget.guard
    sum_of_parts = f"frame.symbols = {length}, and a training takes {budget.spelt_out()}"
    spread = "lower" if scenario.training.pilots_per_frame else "spread the training with"
    if training > length or (training == length and every == 1):
        raise InputError(
            f"No room for data: {sum_of_parts}. Lengthen the frame, use fewer groups or pilots, "
            f"or {spread} training.pilots_per_frame."
        )
    if lack := shortfall(scenario, length - (training if every == 1 else always)):
        raise InputError(f"No room for a code block: {sum_of_parts}. {lack}.")
    if every > 1 and not users_take_turns(scenario, plan.traits):
        return None  # a user's later frames may come at any time
    frames_per_turn = training_period(scenario, plan.traits).frames_per_turn
    room = min(budget.data + (every - 1) * frames_per_turn * length, length - always)
    if room <= 0 or (lack := shortfall(scenario, room)):
        return (
            f"The beam always comes too late to leave room for data: {sum_of_parts}. "
            + (f"{lack}. " if lack else "")
            + "Lengthen the frame, train less often, or speed up the control link."
        )
    return None


def _late_setup(plan: Plan) -> str | None:
    scenario, timing, delay = plan.scenario, plan.timing, _setup(plan).delay
    states = _pilots_in_a_frame(plan) if plan.traits.protocol.predictable else 0
    pilots = states * (scenario.streams + timing.guard)
    if not delay or pilots > timing.frame or delay + max(pilots, 1) <= timing.frame:
        return None
    after = f", and the training's pilots {pilots} more" if delay < timing.frame else ""
    return (
        f'{LATE_SETUP} With control.setup = "{scenario.control.setup}" it takes {delay} '
        f"symbols{after}, and frame.symbols = {timing.frame}. Lengthen the frame, or speed up the "
        "control link."
    )


def _frames_per_training(plan: Plan) -> int:
    """The most of a user's frames from one beam to the next, if it is always scheduled."""
    scenario, period = (
        plan.scenario,
        training_period(plan.scenario, plan.traits, pilots=plan.pilots),
    )
    no_period = scenario.training.every_us is None and period.turns == 1
    if plan.traits.protocol.trains == "on demand" and no_period:
        return scenario.session.frames + 1
    if plan.traits.protocol.method == "sets":
        return max(period.turns - period.stages + 1, 1)
    return max(period.turns, -(-plan.pilots // _pilots_in_a_frame(plan)))
