"""What the access point makes of one user's code blocks, equalised with what it believes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from irs_link.kernels.arrays import Bits, Complex, Real
from irs_link.kernels.combining import matched_filter
from irs_link.phy.coding.adaptation import link_adapter
from irs_link.phy.coding.codes import Code, Mcs
from irs_link.phy.coding.nr import redundancy_version
from irs_link.phy.rates import Stretch
from irs_link.scenario.tables import data as data_table


class Decoder:
    """Chooses each new block's MCS, and decodes it through all its transmissions."""

    def __init__(self, settings: data_table.Data) -> None:
        self._settings, self._adapter = settings, link_adapter(settings)
        self._code: Code | None = None  # of the block that is being sent again
        self._soft_bits: Any = None  # of its earlier transmissions, if they are combined
        self._received = 0
        self._sinr = 0.0

    def choose(self, sinrs: Real, elements: int) -> Mcs | None:
        """The MCS for the coming resource elements, from each subcarrier's SINR; or None."""
        if self._code is not None:
            return self._code.mcs
        self._sinr = float(np.expm1(np.log1p(sinrs).mean()))  # the one of the same capacity
        return self._adapter.choose(self._sinr, elements)

    def decode(self, mcs: Mcs, samples: Complex, expected: Sequence[Stretch]) -> tuple[Bits, bool]:
        """The payload, and whether its CRC holds."""
        settings, (matched, powers) = self._settings, _combined(samples, expected)
        code = self._code or mcs.code(len(matched))
        version = redundancy_version(settings.combining, self._received)
        soft_bits = code.combine(self._soft_bits, matched, powers, version)
        payload, passed = code.decode(soft_bits, settings.decoder_iterations)
        if not self._received:
            self._adapter.learn(mcs, self._sinr, passed, code.elements)
        again = not passed and self._received < settings.retransmissions
        self._code, self._received = (code, self._received + 1) if again else (None, 0)
        self._soft_bits = soft_bits if again and settings.combining != "none" else None
        return payload, passed


def _combined(samples: Complex, expected: Sequence[Stretch]) -> tuple[Complex, Real]:
    """wᴴy and ‖w‖², each over the variance, for every resource element."""
    subcarriers, first = samples.shape[1], 0
    matched = np.empty(len(samples) * subcarriers, complex)
    powers = np.empty(len(matched))
    for symbols, gain, variance in expected:
        part, element = samples[first : first + symbols], first * subcarriers
        matched_filter(part, gain, variance, matched[element:], powers[element:])
        first += symbols
    return matched, powers
