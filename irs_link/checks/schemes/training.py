"""Patterns, estimators and beamformers that do not go together."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, plan_limit, unused
from irs_link.errors import InputError
from irs_link.phy.patterns.catalogue import PATTERNS, training_patterns
from irs_link.phy.patterns.designs import has_full_rank
from irs_link.protocol.clock import TICKS
from irs_link.protocol.plan import Plan
from irs_link.units import to_db

MAX_FILTER_SNR_DB = 120  # a filter's update subtracts numbers of this size, and must leave about 1


@plan_limit
def least_squares_rank(plan: Plan) -> None:
    scenario, pattern, pilots = plan.scenario, plan.pattern, plan.pilots
    in_sets = plan.traits.protocol.method == "sets"
    if pattern is None or not (plan.traits.estimator.needs_full_rank or in_sets):
        return
    size, training = pattern.shape[1], scenario.training
    needs = 'ap.protocol = "progressive"' if in_sets else 'ap.estimator = "ls"'
    others = ' "lmmse" and "kalman" can do without.' * (not in_sets)
    from_file = PATTERNS.traits(training.pattern).from_file
    source = training.pattern_file if from_file else training.pattern
    if pilots < size:
        cause = (
            f"training.pilots = {pilots}" if training.pilots else f"{source}, with {pilots} rows,"
        )
        raise InputError(
            f'{cause} is too few for ap.estimator = "ls", which needs surface.groups + 1 = {size} '
            'pilots. "lmmse" and "kalman" can work with fewer.'
        )
    matrix = next(training_patterns(pattern, pilots, walk=False))
    if not has_full_rank(plan.states.as_assumed(matrix)):
        states = " with the surface's states" * has_full_rank(matrix)
        raise InputError(
            f'training.pattern = "{training.pattern}" is singular{states}: the first {pilots} '
            f"rows of {source} do not have rank {size}, which {needs} needs.{others}"
        )


@plan_limit
def last_pilot_needs_the_beam(plan: Plan) -> None:
    if plan.needs_beam_pilot and plan.scenario.frame.late_beam == "stale":
        raise InputError(
            f'ap.beamformer = "{plan.scenario.ap.beamformer}" sends its last pilot under the new '
            'beam, so frame.late_beam = "stale" is not allowed. It must be "wait".'
        )


@plan_limit
def filter_precision(plan: Plan) -> None:
    """Refuse a channel so strong that rounding would ruin a filter's error covariance."""
    scenario = plan.scenario
    if not plan.traits.estimator.uses_prior:
        return
    strongest = max(map(plan.channel.strongest_snr, scenario.served_users))
    if to_db(strongest) > MAX_FILTER_SNR_DB:
        raise InputError(
            f'ap.estimator = "{scenario.ap.estimator}" loses its precision above a mean SNR of '
            f"{MAX_FILTER_SNR_DB} dB, and one path has {to_db(strongest):.0f} dB. Check "
            'users.power_dbm, radio.noise_dbm and the path loss, or use "ls".'
        )


@unused
def training_keys(plan: Plan) -> Iterator[Unused]:
    ap, training, timing = plan.scenario.ap, plan.scenario.training, plan.timing
    traits, pattern = plan.traits, PATTERNS.traits(training.pattern)
    method, sweeps = f'with ap.beamformer = "{ap.beamformer}"', traits.protocol.method == "codebook"
    own_pilots, reads_file = plan.pattern is None, pattern.from_file
    yield Unused(
        own_pilots and not sweeps,
        ["training.pattern", *["training.pattern_file"] * reads_file],
        f"{method}, which chooses its own pilots",
    )
    yield Unused(
        own_pilots and not traits.estimator.knows_channel,
        ["ap.estimator"],
        f"{method}, which has no estimate",
    )
    yield Unused(
        not (training.codebook == "file" if sweeps else reads_file),
        ["training.pattern_file"],
        'unless training.pattern = "file", or the codebook is',
    )
    energy = plan.scenario.energy
    # A user's own pattern may set the number of pilots, and a short guard lets data meet the last.
    yield Unused(
        traits.estimator.knows_channel
        and traits.protocol.only_trains
        and bool(pattern.designed or training.pilots)
        and timing.switch <= timing.guard * TICKS
        and not (plan.scenario.log.pilots or energy.on_bit_mw or energy.switch_nj),
        ["training.pattern", "training.pattern_file"],
        'with ap.estimator = "perfect", which does not listen to the pilots',
    )
    yield Unused(
        not traits.beamformer.has_node_budget,
        ["ap.search_nodes"],
        'unless ap.beamformer = "optimal"',
    )
    yield Unused(
        not traits.beamformer.solves_relaxation,
        ["ap.sdp_solver"],
        f"{method}, which solves no relaxation",
    )
