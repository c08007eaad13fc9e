"""Codes, traffic and scheduling."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, limit, unused
from irs_link.errors import InputError
from irs_link.phy.coding.convolutional import MCS_TABLE, mcs_named
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

MAX_PACKETS_PER_FRAME = 1000


def shortfall(scenario: Scenario, symbols: int) -> str:
    """Why no code block fits these data symbols; nothing if one does, or none is asked for."""
    if not scenario.coded:
        return ""
    name = scenario.data.mcs
    mcs = MCS_TABLE[-1] if name == "adaptive" else mcs_named(name)
    elements = symbols * scenario.ofdm.subcarriers
    return "" if mcs.payload_bits(elements) > 0 else mcs.explain_shortfall(elements)


@limit
def traffic(scenario: Scenario) -> None:
    frames_per_s = scenario.numerology.symbol_rate_hz / scenario.frame.symbols
    for index, user in enumerate(scenario.users):
        if user.traffic == "full-buffer":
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
    yield Unused(len(scenario.users) == 1, ["ap.scheduler"], "with one user")
    yield Unused(
        data.mcs != "adaptive", ["data.target_block_error_rate"], 'unless data.mcs = "adaptive"'
    )
    yield Unused(not scenario.coded, ["data.retransmissions"], "without data.mcs")
    yield Unused(not data.retransmissions, ["data.combining"], "without data.retransmissions")
    yield Unused(scenario.coded, ["data.modulation"], "with data.mcs, which names its own")
    yield Unused(
        all(user.traffic == "full-buffer" for user in scenario.users),
        ["users.packets_per_second", "users.packet_bits", "users.queue_packets"],
        'while users.traffic = "full-buffer"',
    )
