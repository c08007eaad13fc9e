"""Runs in which a user covers only some of its path."""

from collections.abc import Iterator, Sequence

import numpy as np

from irs_link.channel import propagation
from irs_link.channel.motion import Walk, replication_s
from irs_link.checks.channel.absent_paths import present_links
from irs_link.checks.rules import study_warning, warning
from irs_link.checks.schemes.estimators import statistics_are_used
from irs_link.kernels.arrays import Real
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.users import User
from irs_link.units import to_db

_BETWEEN_POINTS_DB = 0.5  # up to a sixth of a bit in the rate
_FROM_PRIOR_DB = 2  # more than any walk strays, once it has covered the whole path
_PLACES, _MOST_VALUES = 256, 2**19  # the latter of elements × places
_FAINTEST = 1e-30  # stands for a mean SNR of 0


def _walkers(scenario: Scenario) -> Iterator[tuple[int, User, float]]:
    """The users with a path, and the metres that each walks in a replication."""
    for index, user in enumerate(scenario.users if scenario.channel.drawn else ()):
        if user.path_m:
            yield index, user, (user.speed_mps or 0.0) * replication_s(scenario)


def _mean_snrs(scenario: Scenario, user: User, walked_m: float) -> Real:
    """Of the direct path and through an element, over a walk so far."""
    count = min(_PLACES, _MOST_VALUES // scenario.surface.elements)
    places, shares = Walk(user).visits(walked_m, count)
    direct = propagation.direct_geometry(scenario, user, places).amplitudes
    through = propagation.incoming_geometry(scenario, user, places).amplitudes
    through = through * propagation.outgoing_geometry(scenario).amplitudes
    paths = (direct, through) if "user_surface" in present_links(scenario) else (direct,)
    return np.array([np.mean(path**2, axis=(0, 1)) @ shares for path in paths])


def _spread_db(scenario: Scenario, user: User, walks_m: Sequence[float]) -> float:
    """The most by which a path's mean SNR differs between walks of these lengths."""
    snrs = np.array([_mean_snrs(scenario, user, each) for each in walks_m]).clip(_FAINTEST)
    return to_db(float(np.max(snrs.max(axis=0) / snrs.min(axis=0))))


@study_warning
def points_walk_different_distances(scenarios: Sequence[Scenario]) -> Iterator[str]:
    by_path: dict[object, dict[float, tuple[Scenario, int]]] = {}
    for scenario in scenarios:
        for index, user, walked_m in _walkers(scenario):
            path = index, user.position_m, user.path_m
            by_path.setdefault(path, {})[walked_m] = scenario, index
    for walks in (walks for walks in by_path.values() if len(walks) > 1):
        scenario, index = walks[max(walks)]  # one point's links, so only the distance differs
        user = scenario.users[index]
        if _spread_db(scenario, user, list(walks)) > _BETWEEN_POINTS_DB:
            yield (
                f"User {index} walks {min(walks):.3g} m at one point and {max(walks):.3g} m at "
                f"another, on a path of {Walk(user).length_m:.3g} m. The points' mean SNRs differ "
                f"by over {_BETWEEN_POINTS_DB} dB for that reason alone. Keep speed_mps × the "
                f"run's time the same, or leave out users.{index}.path_m to fade in one place."
            )
            return


@warning
def prior_of_unwalked_path(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    for index, user, walked_m in _walkers(scenario) if statistics_are_used(plan) else ():
        length_m = Walk(user).length_m
        if (
            walked_m < length_m
            and _spread_db(scenario, user, [walked_m, length_m]) > _FROM_PRIOR_DB
        ):
            yield (
                f'ap.estimator = "{scenario.ap.estimator}" is given mean powers averaged over all '
                f"of users.{index}.path_m, but the user walks only a part, where they differ by "
                f"over {_FROM_PRIOR_DB} dB. Its estimates and its claimed error will be off. "
                "Shorten the path, or run more session.frames."
            )
            return
