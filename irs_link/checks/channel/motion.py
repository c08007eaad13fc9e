"""How the links change with time: speeds, paths, correlations and blockage."""

from collections.abc import Iterator, Sequence

from irs_link.channel.blocks import STEP_CYCLES, block_s, symbol_cycles
from irs_link.channel.links import LINKS, link_laws, user_laws
from irs_link.checks.channel.absent_paths import present_links, source_of
from irs_link.checks.channel.place import directed, of_links
from irs_link.checks.rules import (
    Unused,
    basic_limit,
    limit,
    study_warning,
    unused,
    warning,
    warning_unless_varied,
)
from irs_link.errors import InputError
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Blockage

_COARSE_CYCLES = 0.05
_MOST_INTERVALS = 1000  # of blockage, in a block: each has to be drawn


def _moving(scenario: Scenario) -> bool:
    speeds = (user.speed_mps for user in scenario.users)
    return scenario.channel.drawn and any(speed is not None for speed in speeds)


def _blockage(scenario: Scenario) -> Blockage | None:
    channel = scenario.channel
    return None if channel.trace or channel.user_ap.blocked else channel.user_ap.blockage


def _period(scenario: Scenario) -> str:
    return "block" if scenario.channel.block_symbols else "frame"


@basic_limit
def paths(scenario: Scenario) -> None:
    for index, user in enumerate(scenario.users if scenario.channel.trace is None else ()):
        key = f"users.{index}"
        if user.path_m and user.speed_mps is None:
            raise InputError(f"{key}.path_m needs a speed. Set {key}.speed_mps.")
        if set(user.path_m) == {user.position_m}:
            raise InputError(f"{key}.path_m leads nowhere: it never leaves {key}.position_m.")


@limit
def blockage_is_too_fast(scenario: Scenario) -> None:
    blockage, seconds = _blockage(scenario), block_s(scenario)
    if blockage and seconds > _MOST_INTERVALS * (blockage.clear_s + blockage.blocked_s):
        raise InputError(
            f"channel.user_ap.blockage would come and go over {_MOST_INTERVALS} times in a fading "
            f"block of {seconds:.3g} s. Its times are in seconds."
        )


@warning
def coarse_blocks(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    cycles, symbols = symbol_cycles(scenario), scenario.channel.block_symbols
    if cycles > _COARSE_CYCLES and scenario.ofdm.subcarriers == 1:
        yield (
            f"One symbol spans {cycles:.2g} Doppler cycles of the fastest user. The channel holds "
            "still within a symbol, so the results will be too good."
        )
    elif symbols and symbols > 1 and cycles * symbols > _COARSE_CYCLES:
        yield (
            f"channel.block_symbols = {symbols} holds the channel still for {cycles * symbols:.2g} "
            f"Doppler cycles of the fastest user. Unset, a block spans at most {STEP_CYCLES}."
        )
    blockage, seconds = _blockage(scenario), block_s(scenario)
    if blockage and seconds > min(blockage.clear_s, blockage.blocked_s):
        yield (
            f"channel.user_ap.blockage is looked at once in a fading block of {seconds:.3g} s, "
            "which is longer than its blockage intervals. They will seem longer and fewer than "
            "they are."
        )


@warning
def mixed_laws(plan: Plan) -> Iterator[str]:
    scenario, channel = plan.scenario, plan.scenario.channel
    if not _moving(scenario):
        return
    if 0 < channel.correlation < 1 and channel.surface_ap.correlation is None:
        yield (
            f"With a speed_mps, channel.correlation above 0 makes the surface-AP link change in "
            f"every {_period(scenario)}, while 0 holds it still. If that is meant, set "
            "channel.surface_ap.correlation."
        )
    for index, user in enumerate(scenario.users):
        if user.speed_mps is None and not all(law.correlation for law in user_laws(scenario, user)):
            yield (
                f"User {index} has no speed_mps. That does not hold it still: it fades afresh in "
                f"every {_period(scenario)}. If it stands, set users.{index}.speed_mps = 0."
            )
            return


@warning_unless_varied
def unwalked_paths(plan: Plan) -> Iterator[str]:
    for index, user in enumerate(plan.scenario.users if _moving(plan.scenario) else ()):
        if user.path_m and not user.speed_mps:
            yield f"users.{index}.path_m is never walked, as users.{index}.speed_mps = 0."
            return


@study_warning
def mixed_points(scenarios: Sequence[Scenario]) -> Iterator[str]:
    unsaid = [
        scenario
        for scenario in scenarios
        if not scenario.channel.correlation and scenario.channel.surface_ap.correlation is None
    ]
    if len({_moving(scenario) for scenario in unsaid if scenario.channel.drawn}) > 1:
        yield (
            "At the points without a speed_mps, every link fades afresh in each frame, unlike at "
            "the others. For a user that stands, use speed_mps = 0."
        )


@unused
def motion_keys(plan: Plan) -> Iterator[Unused]:
    scenario, channel, users = plan.scenario, plan.scenario.channel, plan.scenario.users
    motion = ["users.speed_mps", "users.heading_deg", "users.path_m", "channel.user_ap.blockage"]
    correlations = ["channel.correlation", *of_links("correlation")]
    yield Unused(channel.trace is not None, motion, "on recorded channels")
    yield Unused(not channel.drawn, correlations, source_of(channel))
    all_move = all(user.speed_mps is not None for user in users)
    yield Unused(all_move, of_links("correlation")[:2], "on users with a speed_mps")
    yield Unused(
        all(
            getattr(channel, link).correlation is not None or (all_move and link != "surface_ap")
            for link in present_links(scenario)
        ),
        ["channel.correlation"],
        "when each link has its own, or follows a speed_mps",
    )
    rotating = directed(scenario, "user_ap", "user_surface") or channel.paths_file
    for index, user in enumerate(users):
        heading = [f"users.{index}.heading_deg"]
        yield Unused(bool(user.path_m), heading, "on a user with a path_m")
        yield Unused(not user.speed_mps, heading, "without a speed_mps")
        yield Unused(
            not rotating,
            heading,
            "without a line of sight on the user's links: scattering comes from all sides",
        )
    yield Unused(_holds_still(scenario), ["channel.block_symbols"], "on a channel that holds still")


def _holds_still(scenario: Scenario) -> bool:
    if not scenario.channel.drawn or _blockage(scenario):
        return False
    present = present_links(scenario)
    return all(
        law.still
        for user in scenario.users
        for link, law in zip(LINKS, link_laws(scenario, user), strict=True)
        if link in present
    )
