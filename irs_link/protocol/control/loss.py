"""How likely the control link is to lose a message."""

import math

from irs_link.scenario.schema import Scenario
from irs_link.units import from_db

_HOPELESS = 1000.0  # bit/s/Hz, beyond which 2^x overflows


def loss_probability(scenario: Scenario) -> float:
    """Of each message and acknowledgement: by an outage, or else by `control.loss_probability`.

    At the rate R, in the band B and with the mean SNR S, a Rayleigh link has an outage with the
    probability 1 − exp(−(2^{R/B} − 1)/S).
    """
    control = scenario.control
    if control.mode == "ideal":
        return 0.0
    if control.snr_db is None:
        return control.loss_probability
    in_band = control.mode == "in-band"
    bandwidth_hz = scenario.numerology.bandwidth_hz if in_band else control.bandwidth_hz
    needed_snr = 2 ** min(control.rate_bps / bandwidth_hz, _HOPELESS) - 1
    return 1 - (1 - control.loss_probability) * math.exp(-needed_snr / from_db(control.snr_db))
