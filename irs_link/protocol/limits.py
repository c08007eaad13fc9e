"""Settings that are each allowed, but cannot be simulated together."""

import math

import numpy as np

from irs_link.channel.geometry import mean_snr
from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex
from irs_link.scenario.messages import show
from irs_link.scenario.schema import Scenario
from irs_link.units import to_db

MIN_DISTANCE_M = 0.1
MAX_USER_ELEMENTS = 2**20
MAX_CORRELATED_ELEMENTS = 4096
MAX_PACKETS_PER_FRAME = 1000
MAX_ESTIMATOR_ENTRIES = 2**25  # in one matrix for each user: 512 MiB of complex numbers
MAX_FILTER_SNR_DB = 120  # a filter's update subtracts numbers of this size, and must leave about 1


def check(scenario: Scenario) -> None:
    """Raise an InputError at the first conflict."""
    _check_surface(scenario)
    _check_estimators(scenario)
    _check_distances(scenario)
    _check_data(scenario)


def check_precision(scenario: Scenario, recorded: Complex | None) -> None:
    """Refuse a channel so strong that rounding would ruin a filter's error covariance."""
    if scenario.ap.estimator not in ("lmmse", "kalman"):
        return
    if recorded is None:
        size = math.ceil(scenario.surface.elements / scenario.surface.groups)
        budgets = [mean_snr(scenario, user) for user in scenario.users]
        strongest = max(max(snr.direct, size * snr.element) for snr in budgets)
    else:
        strongest = float(np.mean(np.abs(recorded) ** 2, axis=1).max())
    if to_db(strongest) > MAX_FILTER_SNR_DB:
        raise InputError(
            f'ap.estimator = "{scenario.ap.estimator}" loses its precision above a mean SNR of '
            f"{MAX_FILTER_SNR_DB} dB, and one path has {to_db(strongest):.0f} dB. Check "
            'users.power_dbm, radio.noise_dbm and the path loss, or use "ls".'
        )


def _check_surface(scenario: Scenario) -> None:
    elements, groups, users = scenario.surface.elements, scenario.surface.groups, scenario.users
    if groups > elements:
        raise InputError(
            f"surface.groups = {groups} is more than surface.elements = {elements}. "
            f"It must be from 1 to {elements}."
        )
    if elements * len(users) > MAX_USER_ELEMENTS:
        raise InputError(
            f"surface.elements = {elements} is too many for {len(users)} users. "
            f"Their product must be at most {MAX_USER_ELEMENTS}."
        )
    if scenario.channel.spatial_correlation and elements > MAX_CORRELATED_ELEMENTS:
        raise InputError(
            f"surface.elements = {elements} is too many for channel.spatial_correlation. "
            f"It must be at most {MAX_CORRELATED_ELEMENTS}."
        )


def _check_estimators(scenario: Scenario) -> None:
    size, users = scenario.surface.groups + 1, len(scenario.users)
    rows = max(size, scenario.training.pilots or 0)
    if users * rows * size > MAX_ESTIMATOR_ENTRIES:
        pilots = f" and training.pilots = {rows}" * (rows > size)
        raise InputError(
            f"With surface.groups = {size - 1}{pilots}, the estimators of {users} users would not "
            f"fit in memory. There must be at most {MAX_ESTIMATOR_ENTRIES // (rows * size)} users."
        )


def link_ends(scenario: Scenario) -> list[tuple[float, str]]:
    """Each link's length in metres, and the two keys that place its ends."""
    surface = ("surface.position_m", scenario.surface.position_m)
    ap = ("ap.position_m", scenario.ap.position_m)
    users = [(f"users.{i}.position_m", user.position_m) for i, user in enumerate(scenario.users)]
    pairs = [(surface, ap), *((user, end) for user in users for end in (surface, ap))]
    return [
        (math.dist(one, other), f"{key} = {show(one)} and {other_key} = {show(other)}")
        for (key, one), (other_key, other) in pairs
    ]


def _check_distances(scenario: Scenario) -> None:
    distance, ends = min(link_ends(scenario))
    if distance < MIN_DISTANCE_M:
        raise InputError(
            f"{ends} are {distance:.3g} m apart, where the path loss has no meaning. "
            f"They must be at least {MIN_DISTANCE_M} m apart."
        )


def _check_data(scenario: Scenario) -> None:
    frames_per_s = scenario.radio.symbol_rate_hz / scenario.frame.symbols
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
