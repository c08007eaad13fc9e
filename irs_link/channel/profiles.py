"""Power delay profiles, and the short basis of their frequency responses."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from irs_link.channel.ray_laws import RayLaw, ray_law
from irs_link.formats.shipped import shipped_rows
from irs_link.kernels.arrays import Complex, Real
from irs_link.scenario.tables.channel import Channel, Link
from irs_link.units import from_db

_NEGLIGIBLE = 1e-6  # of a link's scattered power


class Profile(NamedTuple):
    """The scattered taps, whose powers add up to 1, and a line of sight at delay 0."""

    delays_s: tuple[float, ...]
    powers: tuple[float, ...]
    rician_k: float
    rays: RayLaw | None = None  # if the scattering has directions

    @classmethod
    def of(cls, channel: Channel, link: Link) -> "Profile":
        """A link's own keys override the channel's."""
        name, taps = profile_name(channel, link), link.taps or channel.taps
        delays_ns, powers, los = [0.0], [1.0], 0.0
        own, rays = link.delay_spread_ns, ray_law(name, link.paths or channel.paths)
        spread_ns = channel.delay_spread_ns if own is None else own
        if rays:
            delays, shares, los = rays.profile
            delays_ns, powers = (delays * spread_ns).tolist(), shares.tolist()
        elif name == "custom":
            assert taps, "the checks refuse this"
            delays_ns, powers = list(taps.delays_ns), list(map(from_db, taps.powers_db))
        elif name != "flat":
            rows = [row for row in _table() if row.profile == name]
            delays_ns = [row.delay * spread_ns for row in rows if not row.los]
            powers = [row.power for row in rows if not row.los]
            los = sum(row.power for row in rows if row.los)
        total = sum(powers)
        return cls(
            tuple(delay / 1e9 for delay in delays_ns),
            tuple(power / total for power in powers),
            los / total or link.rician_k,
            rays,
        )


def profile_name(channel: Channel, link: Link) -> str:
    """The link's own, or the channel's."""
    return link.profile or channel.profile


def subcarrier_offsets_hz(subcarriers: int, spacing_hz: float) -> Real:
    """Each subcarrier's frequency from the carrier, which is that of subcarrier ⌊F/2⌋."""
    return (np.arange(subcarriers, dtype=np.float64) - subcarriers // 2) * spacing_hz


@lru_cache(maxsize=8)
def delay_basis(profile: Profile, subcarriers: int, spacing_hz: float) -> Complex:
    """b_d(f) by (D, subcarrier). With unit Gaussians w_d, Σ_d w_d·b_d(f) fades as the taps do:

        Σ_d b_d(f)·b_d(f')* = Σ_i p_i·e^{−j2π(f − f')τ_i}, for powers p_i and delays τ_i.

    A flat link has D = 1, and one entry for all its subcarriers.
    """
    if not any(profile.delays_s):
        return np.ones((1, 1), np.complex128)
    frequencies = subcarrier_offsets_hz(subcarriers, spacing_hz)
    phasors = np.exp(-2j * np.pi * np.outer(profile.delays_s, frequencies))
    taps: Complex = np.sqrt(profile.powers)[:, None] * phasors
    _, sizes, vectors = np.linalg.svd(taps, full_matrices=False)
    needed = np.count_nonzero(np.cumsum(sizes[::-1] ** 2) > _NEGLIGIBLE * subcarriers)
    if needed == len(taps):
        return taps
    # A singular vector's phase is the library's choice, and a seed must not depend on that.
    scales = sizes * np.exp(-1j * np.angle(vectors[:, 0]))
    strongest: Complex = scales[:needed, None] * vectors[:needed]
    return strongest


class _Row(NamedTuple):
    profile: str
    delay: float  # in delay spreads
    power: float
    los: bool


@cache
def _table() -> list[_Row]:
    return [
        _Row(name, float(delay), from_db(float(power_db)), los == "1")
        for name, delay, power_db, los in (row.values() for row in shipped_rows("tdl"))
    ]
