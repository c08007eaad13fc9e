"""The built-in schemes, applied outside a session."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irs_link.errors import InputError
from irs_link.scenario.tables.surface import MAX_GROUPS, MAX_PHASE_BITS
from irs_link.scenario.validation import CONTINUOUS_PHASES, show
from irs_link.scenario.values import plain


def training_pattern(
    groups: int, phase_bits: int, design: str = "dft-hadamard"
) -> NDArray[np.complex128]:
    """The training matrix Θ of y = Θh + z.

    Args:
        groups: M, the groups of elements.
        phase_bits: b, so that each phase is a multiple of 2π/2^b.
        design: A name that `training.pattern` takes, other than `file`.

    Returns:
        A complex array, (M+1, M+1), with a reflection vector in the row of each pilot. The first
        column is the direct path's, and all ones.
    """
    from irs_link.phy.patterns.catalogue import PATTERNS

    groups = _whole("groups", groups, MAX_GROUPS)
    phase_bits = _whole("phase_bits", phase_bits, MAX_PHASE_BITS)
    return PATTERNS.find(design, "design")(groups, phase_bits).copy()


def beamform(
    estimate: ArrayLike,
    error_covariance: ArrayLike,
    phase_bits: int,
    method: str = "refine",
    *,
    seed: int | np.random.Generator = 0,
    wide: bool = False,
) -> NDArray[np.float64]:
    """Search for the beam c = [1, exp(jω)] with the highest SINR, |c·ĥ|² / (cRcᴴ + 1).

    Both arrays are in noise units: multiply raw gains by √P/σ, so that the noise has variance 1.

    Args:
        estimate: ĥ, shape (..., M+1), the direct path first. Leading axes are a batch.
        error_covariance: R, shape (M+1, M+1), for the whole batch.
        phase_bits: b, so that each phase is a multiple of 2π/2^b, except with `continuous`.
        method: Any `ap.beamformer` but `random`, `blind` and `none`, which take no estimate.
        seed: A whole number or a NumPy `Generator`, for the Gaussian randomisation.
        wide: Whether an estimate is (..., subcarrier, antenna, M+1), and gets one beam for them
            all. |c·ĥ|² is then added over the antennas, and averaged over the subcarriers.

    Returns:
        The phases ω in radians, in [0, 2π), shape (..., M).
    """
    import irs_link.phy.beams.measuring  # noqa: F401  (its names are refused with the reason)
    from irs_link.phy.beams.standalone import beamform_all

    phase_bits = _whole("phase_bits", phase_bits, MAX_PHASE_BITS)
    if not isinstance(wide, bool | np.bool_):
        raise InputError(f"wide = {wide!r:.80} is not allowed. It must be True or False.")
    return beamform_all(estimate, error_covariance, phase_bits, method, _generator(seed), wide)


def _whole(name: str, value: Any, most: int) -> int:
    if not isinstance(value, Real) or isinstance(value, bool) or value not in range(1, most + 1):
        hint = CONTINUOUS_PHASES if name == "phase_bits" else ""
        raise InputError(
            f"{name} = {show(plain(value))} is not allowed. "
            f"It must be a whole number from 1 to {most}.{hint}"
        )
    return int(float(value))


def _generator(seed: int | np.random.Generator) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed = {seed!r:.80} is not allowed. It must be a whole number from 0, or a Generator."
        ) from None
