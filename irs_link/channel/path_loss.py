"""A link's path loss: a power law, or a model of 3GPP's TR 38.901, table 7.4.1-1."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irs_link.channel.geometry import wavelength_m
from irs_link.kernels.arrays import Real
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import Channel, Link
from irs_link.units import from_db

ENVIRONMENT_HEIGHT_M = 1.0
CARRIER_RANGE_GHZ = 0.5, 100.0
_TABLE_LIGHT_MPS = 3e8  # as the table rounds it


class Environment(NamedTuple):
    """With d in metres, f in GHz and the lower end's height h, the losses in dB are

    LoS:   los[0] + los[1]·lg d + 20·lg f, which grows with 40·lg d beyond the breakpoint
    NLoS:  nlos[0] + nlos[1]·lg d + nlos[2]·lg f − nlos[3]·(h − 1.5), and at least the LoS loss
    """

    los: tuple[float, float]
    nlos: tuple[float, float, float, float]
    distance_range_m: tuple[float, float]  # outdoors, along the ground
    base_height_m: float | None = None  # None indoors, where heights play no part


ENVIRONMENTS = {
    "uma": Environment((28.0, 22.0), (13.54, 39.08, 20.0, 0.6), (10, 5000), 25),
    "umi": Environment((32.4, 21.0), (22.4, 35.3, 21.3, 0.3), (10, 5000), 10),
    "inh": Environment((32.4, 17.3), (17.3, 38.3, 24.9, 0.0), (1, 150)),
}
TERMINAL_HEIGHT_RANGE_M = 1.5, 22.5


def environment_of(name: str) -> Environment:
    """That of a model such as `umi-nlos`."""
    return ENVIRONMENTS[name.partition("-")[0]]


def standard_loss_db(
    name: str, carrier_ghz: float, lengths_m: ArrayLike, one_z_m: ArrayLike, other_z_m: ArrayLike
) -> Real:
    """The loss over straight lengths between two heights, of which the higher is the base's."""
    (start, slope), nlos, _, outdoors = environment_of(name)
    high, low = np.maximum(one_z_m, other_z_m), np.minimum(one_z_m, other_z_m)
    lg_d, lg_f = np.log10(lengths_m), math.log10(carrier_ghz)
    loss: Real = start + slope * lg_d + 20 * lg_f
    if outdoors:
        clearances = (high - ENVIRONMENT_HEIGHT_M) * (low - ENVIRONMENT_HEIGHT_M)
        breakpoint_m = 4 * clearances * carrier_ghz * 1e9 / _TABLE_LIGHT_MPS
        beyond = lg_d - np.log10(np.hypot(breakpoint_m, high - low))
        loss = loss + (40 - slope) * np.maximum(beyond, 0)
    if name.endswith("-nlos"):
        loss = np.maximum(loss, nlos[0] + nlos[1] * lg_d + nlos[2] * lg_f - nlos[3] * (low - 1.5))
    return loss


def reference_of(channel: Channel, link: Link) -> float | Literal["free-space"]:
    """The link's own `reference_gain_db`, or the channel's."""
    return channel.reference_gain_db if link.reference_gain_db is None else link.reference_gain_db


def reference_gain(scenario: Scenario, link: Link) -> float:
    """The power law's gain at 1 m."""
    reference = reference_of(scenario.channel, link)
    if reference == "free-space":
        return (wavelength_m(scenario) / (4 * math.pi)) ** 2
    return from_db(reference)


def path_gains(
    scenario: Scenario, link: Link, lengths_m: Real, end_m: ArrayLike, places: ArrayLike
) -> Real:
    """Power gains over lengths by (..., place), from one end to places, without `gain_db`."""
    if link.path_loss is None:
        return reference_gain(scenario, link) * lengths_m**-link.path_loss_exponent
    heights = np.asarray(end_m)[2], np.asarray(places)[..., 2]
    loss_db = standard_loss_db(link.path_loss, scenario.radio.carrier_ghz, lengths_m, *heights)
    return 10 ** (-loss_db / 10)
