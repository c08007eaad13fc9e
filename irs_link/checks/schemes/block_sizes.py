"""Frames of a size that a 5G scheme happens to miss, though it fits smaller and larger ones."""

from collections.abc import Iterator

from irs_link.checks.frame_budget import frame_budget, symbols_before_data
from irs_link.checks.rules import plan_limit, warning
from irs_link.checks.schemes.data import shortfall
from irs_link.errors import InputError
from irs_link.phy.coding.adaptation import schemes
from irs_link.protocol.control.loss import loss_probability
from irs_link.protocol.control.setup import SetupRule
from irs_link.protocol.plan import Plan
from irs_link.protocol.training.catalogue import PROTOCOLS


@plan_limit
def never_fits(plan: Plan) -> None:
    scenario, control = plan.scenario, plan.scenario.control
    sizes = _usual_data_symbols(plan)
    no_others = (
        PROTOCOLS.is_built_in(scenario.ap.protocol)
        and not (loss_probability(scenario) or control.jitter_us)
        and not (SetupRule(scenario, plan.traits).in_use or scenario.training.pilots_per_frame)
        and not plan.shares_beam
        and (scenario.frame.late_beam == "wait" or control.mode != "in-band")
        and (len(sizes) == 1 or len(scenario.served_users) == 1 or not plan.timing.guard)
    )
    misfits = [_misfit(plan, symbols) for symbols in sizes.values()]
    # Where even the longest is too short for any block, the frame budget explains it.
    if no_others and all(misfits) and not shortfall(scenario, max(sizes.values())):
        raise InputError(
            f"No block fits a frame's {sizes['with training']} data symbols: {misfits[0]}. "
            'Change frame.symbols, or use a lower scheme or "nr-adaptive".'
        )


@warning
def sometimes_fits(plan: Plan) -> Iterator[str]:
    for kind, symbols in _usual_data_symbols(plan).items():
        if misfit := _misfit(plan, symbols):
            yield f"A frame {kind} cannot start a block in its {symbols} data symbols: {misfit}."


def _usual_data_symbols(plan: Plan) -> dict[str, int]:
    scenario, training = plan.scenario, plan.scenario.training
    sizes = {"with training": frame_budget(plan).data}
    if training.every_frames > 1 or training.every_us or plan.traits.protocol.trains == "on demand":
        guard = plan.timing.guard if len(scenario.served_users) > scenario.streams else 0
        sizes["without training"] = plan.timing.frame - symbols_before_data(scenario) - guard
    return sizes


def _misfit(plan: Plan, symbols: int) -> str:
    scenario = plan.scenario
    if not scenario.data.ldpc or symbols <= 0:
        return ""
    table, elements = schemes(scenario.data), symbols * scenario.ofdm.subcarriers
    fits = any(mcs.payload_bits(elements) for mcs in table)
    return "" if fits else table[-1].explain_shortfall(elements)
