"""Codes, traffic and scheduling."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, basic_limit, limit, unused
from irs_link.errors import InputError
from irs_link.phy.coding.adaptation import schemes
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

MAX_PACKETS_PER_FRAME = 1000


def shortfall(scenario: Scenario, symbols: int) -> str:
    """Why no block fits this many data symbols or fewer; nothing if one does, or none is asked for.

    Some of 5G's schemes miss a size between two that they fit. That is for block_sizes.py.
    """
    if not scenario.coded:
        return ""
    table, subcarriers = schemes(scenario.data), scenario.ofdm.subcarriers
    sizes = range(symbols * subcarriers, 0, -subcarriers)
    if any(mcs.payload_bits(elements) > 0 for elements in sizes for mcs in table):
        return ""
    counting = f", counting each of the {subcarriers} subcarriers" if subcarriers > 1 else ""
    return table[-1].explain_shortfall(symbols * subcarriers) + counting


@limit
def incremental_redundancy(scenario: Scenario) -> None:
    data = scenario.data
    if data.combining == "incremental" and scenario.coded and not data.ldpc:
        raise InputError(
            f'data.combining = "incremental" needs the redundancy versions of 5G\'s codes, and '
            f'data.mcs = "{data.mcs}" has none. Use "chase", or a scheme such as "nr-adaptive".'
        )


@basic_limit
def traffic(scenario: Scenario) -> None:
    if not scenario.served_users:
        raise InputError('Every user has users.traffic = "none", so there is nobody to serve.')
    frames_per_s = scenario.numerology.symbol_rate_hz / scenario.frame.symbols
    for index, user in enumerate(scenario.users):
        if not user.has_packets:
            continue
        if not scenario.coded:
            raise InputError(
                f'users.{index}.traffic = "{user.traffic}" needs code blocks to carry its '
                'packets. Set data.mcs, for example to "adaptive".'
            )
        if user.packets_per_second > (most := MAX_PACKETS_PER_FRAME * frames_per_s):
            raise InputError(
                f"users.{index}.packets_per_second = {user.packets_per_second:g} is more than "
                f"{MAX_PACKETS_PER_FRAME} packets in a frame. It must be at most {most:g}."
            )


@unused
def data_keys(plan: Plan) -> Iterator[Unused]:
    scenario, data = plan.scenario, plan.scenario.data
    scheduler, tuning = scenario.ap.scheduler, ["ap.average_frames", "ap.probe_frames_per_user"]
    traits = plan.traits.scheduler
    served = len(scenario.served_users)
    yield Unused(served == 1, ["ap.scheduler", *tuning], "with one user")
    yield Unused(served == scenario.streams, ["ap.scheduler", *tuning], "when a frame serves all")
    yield Unused(not traits.uses_rates, tuning, f'with ap.scheduler = "{scheduler}"')
    yield Unused(not traits.uses_averages, tuning[:1], f'with ap.scheduler = "{scheduler}"')
    yield Unused(
        not data.adaptive,
        ["data.target_block_error_rate"],
        'unless data.mcs = "adaptive" or "nr-adaptive"',
    )
    yield Unused(not data.ldpc, ["data.decoder_iterations"], 'unless data.mcs starts with "nr-"')
    harq = ["data.retransmissions", "data.combining", "data.feedback_frames"]
    yield Unused(not scenario.coded, harq, "without data.mcs")
    yield Unused(
        not (data.retransmissions or data.adaptive),
        ["data.feedback_frames"],
        "without data.retransmissions or link adaptation",
    )
    yield Unused(not data.retransmissions, ["data.combining"], "without data.retransmissions")
    yield Unused(scenario.coded, ["data.modulation"], "with data.mcs, which names its own")
    for index, user in enumerate(scenario.users):
        names = ("packets_per_second", "packet_bits", "queue_packets")
        keys = [f"users.{index}.{name}" for name in names]
        yield Unused(not user.has_packets, keys, f'while users.traffic = "{user.traffic}"')
