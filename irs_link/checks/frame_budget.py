"""Where a frame's symbols go, worked out before any run."""

from typing import NamedTuple

from irs_link.checks.schemes.data import shortfall
from irs_link.errors import InputError
from irs_link.protocol.clock import TICKS, boundary
from irs_link.protocol.plan import Plan
from irs_link.protocol.training.period import training_period, users_take_turns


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


def frame_budget(plan: Plan) -> FrameBudget:
    """When the link is free and loses nothing; with acknowledgements, also without jitter."""
    scenario, timing = plan.scenario, plan.timing
    acknowledged = scenario.control.acknowledge
    beam_air, ack_air = timing.air(plan.beam_bits), timing.air(0)
    delay = timing.processing + beam_air + timing.latency
    delay += ack_air + timing.latency if acknowledged else timing.jitter
    control = 0
    if scenario.control.mode == "in-band":
        control = boundary(beam_air) + acknowledged * boundary(ack_air)
    last_guard = timing.guard
    if scenario.frame.late_beam == "wait":
        control = min(control, boundary(delay))
        wait = boundary(delay) - control
    else:
        # A message that goes out during the guard takes its symbols.
        overlap = min(boundary(beam_air), timing.guard - timing.processing // TICKS)
        wait, last_guard = 0, last_guard - (max(overlap, 0) if control else 0)
    pilot = plan.pilots + (scenario.frame.beam_pilots or plan.sounds)
    guard = plan.pilots * timing.guard + last_guard
    return FrameBudget(pilot, guard, control, wait, timing.frame - pilot - guard - control - wait)


def check_room(plan: Plan) -> str | None:
    """Refuse frames too short for their training. If only the beam's delay is at fault, say so.

    That is left to the caller, since a sweep should still run such a point.
    """
    scenario, length, budget = plan.scenario, plan.timing.frame, frame_budget(plan)
    if not plan.traits.protocol.predictable:
        return None  # it may never call for the scenario's training
    every = _frames_per_training(plan)
    training = budget.pilot + budget.guard
    sum_of_parts = f"frame.symbols = {length}, and a training takes {budget.spelt_out()}"
    if training > length or (training == length and every == 1):
        raise InputError(
            f"No room for data: {sum_of_parts}. Lengthen the frame, or use fewer groups or pilots."
        )
    if lack := shortfall(
        scenario, length - (training if every == 1 else scenario.frame.beam_pilots)
    ):
        raise InputError(f"No room for a code block: {sum_of_parts}. {lack}.")
    users = len(scenario.users)
    if every > 1 and not users_take_turns(scenario, plan.traits):
        return None  # a user's later frames may come at any time
    room = min(budget.data + (every - 1) * users * length, length - scenario.frame.beam_pilots)
    if room <= 0 or (lack := shortfall(scenario, room)):
        return (
            f"The beam always comes too late to leave room for data: {sum_of_parts}. "
            + (f"{lack}. " if lack else "")
            + "Lengthen the frame, train less often, or speed up the control link."
        )
    return None


def _frames_per_training(plan: Plan) -> int:
    """The most of a user's frames from one training to the next, if it is always scheduled."""
    scenario, period = plan.scenario, training_period(plan.scenario, plan.traits)
    no_period = scenario.training.every_us is None and period.turns == 1
    if plan.traits.protocol.trains == "on demand" and no_period:
        return scenario.session.frames + 1
    return max(period.turns - period.stages + 1, 1)
