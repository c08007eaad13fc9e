"""Scattering that has directions: 3GPP's clustered delay lines, and a few rays from anywhere.

A link's end 0 is the one that its name has first, and end 1 is the one nearer the AP.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from irs_link.channel import geometry
from irs_link.channel.geometry import Grid
from irs_link.channel.rays import Arrays, unit_vectors
from irs_link.formats.shipped import shipped_rows
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.scenario.schema import Scenario

# TR 38.901, table 7.5-3, in angular spreads.
_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()
_SPARSE_TAPS, _SPARSE_REACH = 256, 8  # the grid of delays, and its length in mean delays


class RayDraw(NamedTuple):
    """Where the rays lie, in each of several draws."""

    taps: Indices  # each cluster's delay, as an index into the profile, by (draw, cluster)
    angles_rad: Real  # by (draw, end, azimuth or zenith, cluster, ray)


class RayLaw(ABC):
    """Clusters of rays. Their delays are drawn from the taps of a power delay profile."""

    @property
    @abstractmethod
    def profile(self) -> tuple[Real, Real, float]:
        """The taps' delays in delay spreads, their powers, and a line of sight's power."""

    @property
    @abstractmethod
    def powers(self) -> Real:
        """Each ray's mean power, by (cluster, ray). They add up to 1."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> RayDraw:
        """So many independent draws."""

    @abstractmethod
    def directions(self, angles_rad: Real, end: int, link_m: Real, normal: Real | None) -> Real:
        """k at one end by (draw, cluster, ray, xyz), from that end's angles.

        `link_m` leads from end 1 to end 0, by (draw or 1, xyz). A surface has a `normal`.
        """

    @abstractmethod
    def lag_correlation(self, scenario: Scenario, end: int, link_m: Real) -> Complex:
        """As `Arrays.lag_correlation`, over all draws, with the surface at this end."""

    @abstractmethod
    def element_gain(self, scenario: Scenario, end: int, link_m: Real) -> float:
        """The mean over all draws of an element's power gain, with the surface at this end."""


@dataclass(frozen=True)
class Clusters(RayLaw):
    """CDL-A to E: 20 rays in each cluster, whose four angles are coupled at random."""

    name: str

    @property
    def profile(self) -> tuple[Real, Real, float]:
        table = _cdl(self.name)
        return table.delays, table.powers, table.los_power

    @property
    def powers(self) -> Real:
        powers = _cdl(self.name).powers
        return np.outer(powers / powers.sum(), np.full(len(_OFFSETS), 1 / len(_OFFSETS)))

    def draw(self, rng: np.random.Generator, count: int) -> RayDraw:
        angles = _cdl(self.name).angles_rad
        coupled = rng.permuted(np.broadcast_to(angles, (count, *angles.shape)), axis=-1)
        return RayDraw(np.tile(np.arange(angles.shape[2]), (count, 1)), coupled)

    def directions(self, angles_rad: Real, end: int, link_m: Real, normal: Real | None) -> Real:
        x, y, z = link_m.T[..., None, None]
        zenith = np.arctan2(np.hypot(x, y), z if end else -z)  # of the way to the other end
        slope = zenith - _cdl(self.name).level_zeniths_rad[end]
        return unit_vectors(angles_rad[:, 0] + np.arctan2(y, x), angles_rad[:, 1] + slope)

    def lag_correlation(self, scenario: Scenario, end: int, link_m: Real) -> Complex:
        return Arrays(scenario).lag_correlation(*self._every_coupling(end, link_m))

    def element_gain(self, scenario: Scenario, end: int, link_m: Real) -> float:
        powers, directions = self._every_coupling(end, link_m)
        return float(np.sum(powers * Arrays(scenario).element_gains(directions)))

    def _every_coupling(self, end: int, link_m: Real) -> tuple[Real, Real]:
        """The power and k of each pair of an azimuth and a zenith in a cluster."""
        azimuths, zeniths = _cdl(self.name).angles_rad[end]
        pairs = np.array([[azimuths, np.roll(zeniths, i, 1)] for i in range(len(_OFFSETS))])
        directions = self.directions(pairs, end, link_m[None], None)
        return np.tile(self.powers / len(pairs), len(pairs)), np.hstack(list(directions))


@dataclass(frozen=True)
class Sparse(RayLaw):
    """Rays of equal mean power, evenly over the sphere, or over the half that a surface faces."""

    paths: int

    @property
    def profile(self) -> tuple[Real, Real, float]:
        delays = (np.arange(_SPARSE_TAPS) + 0.5) * _SPARSE_REACH / _SPARSE_TAPS
        return delays, np.exp(-delays), 0.0

    @property
    def powers(self) -> Real:
        return np.full((self.paths, 1), 1 / self.paths)

    def draw(self, rng: np.random.Generator, count: int) -> RayDraw:
        uniform, chances = rng.random((count, 2, 2, self.paths, 1)), self.profile[1]
        angles = np.stack([2 * np.pi * uniform[:, :, 0], np.arccos(2 * uniform[:, :, 1] - 1)], 2)
        taps = rng.choice(_SPARSE_TAPS, (count, self.paths), p=chances / chances.sum())
        return RayDraw(taps, angles)

    def directions(self, angles_rad: Real, end: int, link_m: Real, normal: Real | None) -> Real:
        anywhere = unit_vectors(angles_rad[:, 0], angles_rad[:, 1])
        return anywhere if normal is None else np.copysign(1, anywhere @ normal[:, None]) * anywhere

    def lag_correlation(self, scenario: Scenario, end: int, link_m: Real) -> Complex:
        """Sonine's integral: ₀F₁(; q + 3/2; −(πd/λ)²). For q = 0 that is sinc(2d/λ)."""
        from scipy.special import hyp0f1

        rows, columns, spacing = Grid.of(scenario.surface)
        apart = spacing * np.hypot.outer(np.arange(1 - rows, rows), np.arange(1 - columns, columns))
        shape = hyp0f1((scenario.surface.element_exponent or 0) + 1.5, -((np.pi * apart) ** 2))
        return np.asarray(self.element_gain(scenario, end, link_m) * shape, np.complex128)

    def element_gain(self, scenario: Scenario, end: int, link_m: Real) -> float:
        peak = geometry.element_pattern(scenario.surface, np.ones(1)).item()
        return float(peak / (2 * (scenario.surface.element_exponent or 0) + 1))


def ray_law(profile: str, paths: int) -> RayLaw | None:
    """The law of a profile, unless its scattering has no directions."""
    if profile == "sparse":
        return Sparse(paths)
    return Clusters(profile) if profile.startswith("cdl-") else None


class _Cdl(NamedTuple):
    delays: Real
    powers: Real
    los_power: float
    angles_rad: Real  # by (end, azimuth or zenith, cluster, ray)
    level_zeniths_rad: Real  # at each end, the table's zenith of the way to the other


@cache
def _cdl(name: str) -> _Cdl:
    rows = [row for row in shipped_rows("cdl") if row["profile"] == name]

    def columns(*names: str) -> Real:
        return np.array([[float(row[name]) for row in rows] for name in names])

    delays, powers_db, is_los = columns("delay", "power_db", "line_of_sight")
    centres = np.radians(columns("aoa_deg", "zoa_deg", "aod_deg", "zod_deg"))
    spreads = np.radians(columns("asa_deg", "zsa_deg", "asd_deg", "zsd_deg"))
    los, powers = is_los == 1, 10 ** (powers_db / 10)
    angles = (centres[..., None] + spreads[..., None] * _OFFSETS)[:, ~los]
    level = centres[1::2, los][:, 0] if los.any() else np.full(2, np.pi / 2)
    by_end = angles.reshape(2, 2, *angles.shape[1:])
    return _Cdl(delays[~los], powers[~los], float(powers[los].sum()), by_end, level)
