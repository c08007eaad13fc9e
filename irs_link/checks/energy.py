"""What the energy of a frame leaves out."""

from collections.abc import Iterator

from irs_link.checks.channel.absent_paths import WITHOUT_SURFACE
from irs_link.checks.rules import Unused, note, unused
from irs_link.protocol.control.loss import loss_probability
from irs_link.protocol.plan import Plan

_OF_A_SURFACE = ("surface_w", "element_mw", "on_bit_mw", "switch_nj")


@note
def surface_is_free(plan: Plan) -> Iterator[str]:
    energy = plan.scenario.energy
    unset = all(getattr(energy, name) is None for name in _OF_A_SURFACE)
    if energy.counted and plan.uses_surface and unset:
        yield (
            "The surface draws no power, which flatters its bits per joule. Set energy.surface_w "
            "or energy.element_mw: a measured PIN surface of 512 elements takes 6.52 W or more."
        )


@note
def uncoded_bits_all_count(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    may_lose = plan.uses_surface and loss_probability(scenario)
    if scenario.energy.counted and may_lose and not scenario.coded:
        yield (
            "Uncoded, energy_efficiency counts the bits of rate_true, even where a lost beam "
            "garbles them. Set data.mcs to count only the bits that arrive."
        )


@unused
def energy_keys(plan: Plan) -> Iterator[Unused]:
    """Without a surface, its keys still add `energy_j` if no other key of [energy] is set."""
    others = [value for name, value in plan.scenario.energy if name not in _OF_A_SURFACE]
    idle = not plan.uses_surface and any(value is not None for value in others)
    yield Unused(idle, [f"energy.{name}" for name in _OF_A_SURFACE], WITHOUT_SURFACE)
