"""Several users in a frame, and the downlink."""

from collections.abc import Iterator, Sequence

from irs_link.checks.rules import Unused, limit, plan_limit, study_warning, unused, warning
from irs_link.checks.schemes.plugins import plugins_of
from irs_link.checks.schemes.receiver import MAX_RECEIVER_BYTES
from irs_link.errors import InputError
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.streams.searches import JOINT_SEARCHES, exhaustive_work, needed_bytes
from irs_link.protocol.plan import Plan, shares_beam, traits_of
from irs_link.protocol.training.period import users_take_turns
from irs_link.scenario.schema import Scenario

MAX_SEARCH_WORK = 10**9  # complex products, which take a few seconds


def _cause(scenario: Scenario) -> str:
    if (count := scenario.ap.users_per_frame) > 1:
        return f"ap.users_per_frame = {count}"
    return f'the joint beamformer "{scenario.ap.beamformer}"'


@limit
def schemes_serve_several(scenario: Scenario) -> None:
    ap, traits = scenario.ap, traits_of(scenario)
    if not shares_beam(scenario, traits):
        return
    if not traits.protocol.predictable or traits.protocol.method == "sets":
        raise InputError(
            f'ap.protocol = "{ap.protocol}" trains one user for a beam of its own, so it cannot '
            f'go with {_cause(scenario)}. Use "periodic", "triggered" or "codebook".'
        )
    ours = BEAMFORMERS.is_built_in(ap.beamformer)
    able = traits.beamformer.joint or traits.beamformer.serves_several
    if traits.protocol.method == "codebook" or able or (ours and ap.beamformer in JOINT_SEARCHES):
        return
    advice = f"Use one of {', '.join(JOINT_SEARCHES)}, random or none."
    raise InputError(
        f'ap.beamformer = "{ap.beamformer}" finds a beam for one user, so it cannot go with '
        f"{_cause(scenario)}. {advice if ours else 'Write it for streams, with joint=True.'}"
    )


@limit
def zero_forcing_has_antennas(scenario: Scenario) -> None:
    ap, key = scenario.ap, "precoder" if scenario.downlink else "combiner"
    if getattr(ap, key) == "zf" and ap.antennas < scenario.streams:
        raise InputError(
            f'ap.{key} = "zf" needs an antenna for each of the {scenario.streams} streams, and '
            f'ap.antennas = {ap.antennas}. Add antennas, lower ap.users_per_frame, or use "mmse".'
        )


@limit
def spread_trainings_keep_their_users(scenario: Scenario) -> None:
    if not scenario.training.pilots_per_frame or scenario.streams == 1:
        return
    users, in_turns = len(scenario.served_users), users_take_turns(scenario, traits_of(scenario))
    if not in_turns or users % scenario.streams:
        raise InputError(
            f"With {_cause(scenario)}, users train together, so training.pilots_per_frame needs "
            "the same sets of users to come round again. That takes full buffers, round-robin, "
            f"and a number of users that is a multiple of {scenario.streams}."
        )


@limit
def streams_memory(scenario: Scenario) -> None:
    (subcarriers, antennas), streams = scenario.link_shape, scenario.streams
    groups, symbols = scenario.groups, scenario.frame.symbols
    # Beside the search: each stream's symbols, samples and LLRs, and the true gains of all.
    needed = 16 * streams * subcarriers * (6 * symbols + streams * scenario.downlink)
    needed += needed_bytes(streams, subcarriers, antennas, groups)
    if streams > 1 and needed > MAX_RECEIVER_BYTES:
        raise InputError(
            f"With {_cause(scenario)}, ofdm.subcarriers = {subcarriers}, ap.antennas = {antennas}, "
            f"frame.symbols = {symbols} and surface.groups = {groups}, a frame would need "
            f"{needed / 2**30:,.1f} GiB. The limit is {MAX_RECEIVER_BYTES / 2**30:.0f} GiB."
        )


@plan_limit
def exhaustive_search_ends(plan: Plan) -> None:
    scenario, bits = plan.scenario, plan.scenario.surface.phase_bits
    if not (plan.shares_beam and plan.estimates and plan.traits.beamformer.exact):
        return
    sizes = scenario.streams, *scenario.link_shape, plan.groups, bits
    if exhaustive_work(plan.spatial_filter, *sizes) > MAX_SEARCH_WORK:
        raise InputError(
            f'ap.beamformer = "{scenario.ap.beamformer}" would try 2^{plan.groups * bits} beams '
            f"for {scenario.streams} streams, which takes seconds in every frame. Use fewer "
            'groups or bits, or "refine".'
        )


@study_warning
def fewer_users_than_streams(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """A study of the number of users may well begin below the limit."""
    count = max(each.ap.users_per_frame for each in scenarios)
    users = max(each.streams for each in scenarios if each.ap.users_per_frame == count)
    if users < count:
        few = "one user has" if users == 1 else f"{users} users have"
        yield f"ap.users_per_frame = {count}, but only {few} traffic. Add [[users]]."


@warning
def wmmse_ignores_fairness(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if scenario.streams == 1 or not plan.spatial_filter.shares_power:
        return
    undone = ["queues"] * any(user.has_packets for user in scenario.users)
    if plan.traits.scheduler.uses_averages and len(scenario.served_users) > scenario.streams:
        undone.append(f'ap.scheduler = "{scenario.ap.scheduler}"')
    if undone:
        yield (
            'ap.precoder = "wmmse" shares out the power for the sum rate, and knows nothing of '
            f"{' or of '.join(undone)}. It may leave a weak user without data in every frame. Use "
            '"mmse", which gives each stream the same power.'
        )


@study_warning
def weights_are_all_alike(scenarios: Sequence[Scenario]) -> Iterator[str]:
    shared = (each for each in scenarios if each.streams > 1)
    weights = [{each.users[user].weight for user in each.served_users} for each in shared]
    if all(len(own) == 1 for own in weights) and any(own != {1} for own in weights):
        yield "users.weight is the same for all users, and only ratios count. Set users.0.weight."


@unused
def stream_keys(plan: Plan) -> Iterator[Unused]:
    scenario, down = plan.scenario, plan.scenario.downlink
    of_downlink = ["ap.power_dbm", "ap.precoder", "frame.turnaround_us", "users.noise_dbm"]
    yield Unused(not down, of_downlink, 'unless frame.direction = "downlink"')
    yield Unused(down, ["ap.combiner"], "in a downlink")
    alone = scenario.streams == 1
    yield Unused(alone, ["ap.combiner", "ap.precoder", "users.weight"], "with one user in a frame")
    searches = plan.uses_surface or plan.spatial_filter.shares_power
    yield Unused(not searches, ["users.weight"], 'without a surface or ap.precoder = "wmmse"')
    yield Unused(plan.shares_beam, ["ap.sdp_solver"], "with several users in a frame")
    plugins = [each for each in plugins_of(scenario) if each.kind == "beamformer"]
    yield Unused(
        plan.estimates
        and not plan.spatial_filter.shares_power
        and any(not plugin.takes("weights") for plugin in plugins),
        ["users.weight"],
        "on a plug-in that takes no weights",
    )


@unused
def silent_users_keys(plan: Plan) -> Iterator[Unused]:
    """A metric sees their channels, in the data's direction. A joint plug-in sees statistics."""
    scenario, silent = plan.scenario, 'while users.traffic = "none"'
    seen, told = bool(scenario.log.metrics), plan.traits.beamformer.joint and plan.shares_beam
    for index in set(range(len(scenario.users))).difference(scenario.served_users):
        power, noise = f"users.{index}.power_dbm", f"users.{index}.noise_dbm"
        yield Unused(True, [f"users.{index}.weight", f"users.{index}.position_error_m"], silent)
        yield Unused(scenario.downlink and not told, [power], f"{silent}, in a downlink")
        yield Unused(not seen, [noise, *[power] * (not told)], f"{silent}, without log.metrics")
