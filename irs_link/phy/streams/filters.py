"""The AP's combiners and precoders, and the SINRs that it expects of them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.streams.linear import (
    MMSE,
    MR,
    WMMSE,
    ZF,
    Settings,
    linear_filters,
    precoded_sinrs,
)
from irs_link.kernels.streams.wmmse import wmmse_precoders

_KINDS = {"mr": MR, "zf": ZF, "mmse": MMSE, "wmmse": WMMSE}


@dataclass(frozen=True)
class SpatialFilter:
    """How the AP separates U ≥ 1 streams with its antennas, on each subcarrier.

    `gains` are ĝ_u = Ĥ_u·c, (user, subcarrier, antenna), and `errors` are e_u = c·R_u·cᴴ, (user,).
    Both are in the noise units of `direction`. `weights`, (user,), are those of the sum rate.
    """

    direction: Literal["uplink", "downlink"]
    kind: Literal["mr", "zf", "mmse", "wmmse"]
    gap: float  # Γ, as a ratio
    pilots: int  # p, the precoded pilots for each stream; 0 if the users know their gains

    def __post_init__(self) -> None:
        if self.direction not in ("uplink", "downlink") or self.kind not in _KINDS:
            raise ValueError(f'There is no filter "{self.kind}" for a link "{self.direction}".')
        if self.shares_power and self.direction == "uplink":
            raise ValueError(f'"{self.kind}" shares out the power of a downlink only.')

    @property
    def shares_power(self) -> bool:
        """Whether the streams' powers are optimised, so that a user may get none."""
        return _KINDS[self.kind] == WMMSE

    def settings(self, users: int) -> Settings:
        """The filter as the kernels take it."""
        return self.direction == "downlink", _KINDS[self.kind], float(self.gap), self._noise(users)

    def combiners(self, gains: Complex, errors: Real) -> tuple[Complex, Real]:
        """An uplink's w, shaped as `gains`, and its variances, (user, subcarrier).

        With ν = 1 + Σe_u, w_u is along a column of Ĝ (`mr`), Ĝ(ĜᴴĜ)⁻¹ (`zf`) or Ĝ(ĜᴴĜ + νI)⁻¹
        (`mmse`). It is scaled so that w_uᴴĝ_u = ‖w_u‖². Then

            variance_u = Σ_{v≠u} |w_uᴴĝ_v|² / ‖w_u‖² + ν,    expected SINR_u = ‖w_u‖² / variance_u
        """
        self._require("uplink")
        _, combiners, variances = self._design(gains, errors, np.ones(len(gains)))
        return combiners, variances

    def precoders(self, gains: Complex, errors: Real, weights: Real) -> tuple[Complex, Real]:
        """A downlink's p, shaped as `gains`, and its expected SINRs, (user, subcarrier).

        Let D have the rows ĝ_uᵀ/√(1 + e_u). Then p_u is along a column of Dᴴ (`mr`), Dᴴ(DDᴴ)⁻¹
        (`zf`) or Dᴴ(DDᴴ + U·I)⁻¹ (`mmse`), with the power 1/U. `wmmse` goes from `mmse` to a local
        maximum of `sum_rate`, where a p_u may be exactly 0. On each subcarrier, Σ‖p_u‖² = 1.
        """
        self._require("downlink")
        _, precoders, _ = self._design(gains, errors, weights)
        return precoders, self.downlink_sinrs(gains, errors, precoders)

    def downlink_sinrs(self, gains: Complex, errors: Real, precoders: Complex) -> Real:
        """The expected SINRs, (user, subcarrier), under any precoders shaped as `gains`.

        SINR_u = |ĝ_uᵀp_u|² / (Σ_{v≠u} (|ĝ_uᵀp_v|² + e_u·‖p_v‖²) + 1 + 1/(pU))
        """
        if precoders.shape != gains.shape:
            raise ValueError(f"The precoders are {precoders.shape}, and the gains {gains.shape}.")
        sinrs, noise = np.empty(gains.shape[:2]), self._noise(len(gains))
        precoded_sinrs(_dense(gains), per_user(errors, len(gains)), _dense(precoders), noise, sinrs)
        return sinrs

    def sum_rate(self, gains: Complex, errors: Real, weights: Real) -> float:
        """Σ weight_u·log₂(1 + expected SINR_u/Γ) in bit/s/Hz, as a mean over the subcarriers."""
        return self._design(gains, errors, weights)[0] / math.log(2)

    def _design(self, gains: Complex, errors: Real, weights: Real) -> tuple[float, Complex, Real]:
        """The rate in nats, the filters, and the variances after combiners."""
        users, subcarriers, _ = gains.shape
        link = (
            _dense(gains),
            per_user(errors, users),
            per_user(weights, users),
            self.settings(users),
        )
        filters, variances = np.empty(gains.shape, np.complex128), np.empty((users, subcarriers))
        if self.shares_power:
            powers, loadings = np.empty((2, subcarriers, users))
            return wmmse_precoders(*link, filters, powers, loadings), filters, variances
        return linear_filters(*link, filters, variances), filters, variances

    def _noise(self, users: int) -> float:
        return 1 + 1 / (self.pilots * users) if self.pilots else 1.0

    def _require(self, direction: str) -> None:
        if self.direction != direction:
            raise ValueError(f"This filter is for the {self.direction}, not the {direction}.")


def per_user(values: Real, users: int) -> Real:
    """One float for each user, as the kernels take them. They check no shapes."""
    values = np.ascontiguousarray(values, np.float64)
    if values.shape != (users,):
        raise ValueError(f"Expected one value for each of {users} users, not {values.shape}.")
    return values


def _dense(values: Complex) -> Complex:
    return np.ascontiguousarray(values, np.complex128)
