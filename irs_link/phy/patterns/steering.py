"""A codebook of plane-wave beams."""

import math

import numpy as np

from irs_link.kernels.arrays import Real

_SAME_PLACE = 1e-6  # wavelengths


def steering_codebook(centres: Real, entries: int, phase_bits: int) -> Real:
    """Phases (entries, M): slopes across the groups' centres, (M, 2) in wavelengths, rounded.

    The slopes lie evenly over all that the groups can tell apart, in lines of nearly equal length.
    The first is flat. Each axis gets its share by the beam widths that fit along it.
    """
    periods, widths = zip(*(_slope_range(places) for places in centres.T), strict=True)
    if min(widths) > 1:
        lines = int(np.clip(round((entries * widths[1] / widths[0]) ** 0.5), 1, entries))
    else:
        lines = 1 if widths[1] <= 1 else entries
    lengths = np.diff(np.arange(lines + 1) * entries // lines)
    shares = [(i / length, j / lines) for j, length in enumerate(lengths) for i in range(length)]
    slopes = ((np.array(shares) + 0.5) % 1 - 0.5) * periods  # in cycles per wavelength
    levels = 2**phase_bits
    steps = np.floor(slopes @ (centres - centres[0]).T * levels + 0.5 + 1e-9)
    return steps % levels * math.tau / levels


def _slope_range(places: Real) -> tuple[float, float]:
    """The range of slopes that matter along an axis, and the beam widths in it."""
    count = 1 + np.count_nonzero(np.diff(np.sort(places)) > _SAME_PLACE)
    if count == 1:
        return 0.0, 1.0
    pitch = np.ptp(places) / (count - 1)
    # Slopes repeat after 1/pitch. Centres closer than half a wavelength are of uneven groups.
    period = 1 / max(pitch, 0.5)
    return period, max(period * pitch * count, 2.0)
