"""A beamformer applied to a user's own estimates, outside any session."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.beamformers import BEAMFORMERS, Search
from irs_link.phy.estimation.covariance import MAX_MAGNITUDE, as_covariance
from irs_link.phy.phases import radians
from irs_link.scenario.tables.surface import MAX_GROUPS


def beamform_all(
    estimate: ArrayLike,
    error_covariance: ArrayLike,
    phase_bits: int,
    method: str,
    rng: np.random.Generator,
    wide: bool,
) -> Real:
    """Each estimate's phases. Kernels check nothing, so everything is checked here."""
    estimates = _finite(estimate, "estimate")
    covariance = _finite(error_covariance, "error_covariance")
    batch, shape = _shapes(estimates, covariance, wide)
    groups = shape[-1] - 1
    try:
        covariance = as_covariance(covariance)
    except ValueError as fault:
        raise InputError(f"error_covariance {fault}.") from None
    search = Search(groups, phase_bits, rng, wide=shape[:2] != (1, 1))
    make = BEAMFORMERS.find(method, "method")
    if not BEAMFORMERS.traits(str(method).strip().lower()).takes_estimate:
        raise InputError(
            f'method = "{method}" chooses its own pilots and takes no estimate. '
            "It runs only in a session, as ap.beamformer."
        )
    beamformer, estimates = make(search), estimates.reshape(-1, *shape)
    beams, cut_short = np.empty((len(estimates), groups + 1), np.complex128), 0
    for beam, each in zip(beams, estimates, strict=True):
        beam[:] = beamformer(each, covariance)
        cut_short += beamformer.cut_short
    if cut_short:
        warnings.warn(
            f"{cut_short} of {len(beams)} searches ran out of their budget, and may fall short.",
            stacklevel=3,
        )
    return radians(beams[:, 1:]).reshape(*batch, groups)


def _shapes(
    estimates: Complex, covariance: Complex, wide: bool
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The batch's shape, and one estimate's: (subcarrier, antenna, M+1)."""
    axes = 3 if wide else 1
    batch, own = estimates.shape[:-axes], estimates.shape[-axes:]
    size = own[-1] if len(own) == axes and all(own) else 0
    if not 2 <= size <= MAX_GROUPS + 1 or covariance.shape != (size, size):
        wanted = "(..., subcarrier, antenna, M+1)" if wide else "(..., M+1)"
        raise InputError(
            f"estimate has shape {estimates.shape} and error_covariance {covariance.shape}. "
            f"They must be {wanted} and (M+1, M+1), with M from 1 to {MAX_GROUPS}."
        )
    return batch, own if wide else (1, 1, size)


def _finite(values: ArrayLike, name: str) -> Complex:
    try:
        array = np.array(values, np.complex128, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity.")
    if np.abs(array).max(initial=0) > MAX_MAGNITUDE:
        raise InputError(f"{name} holds a value beyond {MAX_MAGNITUDE:g}. It is in noise units.")
    return array
