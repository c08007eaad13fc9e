"""How long a symbol lasts, and the band that it fills."""

from collections.abc import Mapping
from typing import Any, NamedTuple

_USUAL_PREFIX = 144 / 2048  # of the useful symbol, as in 5G


class Numerology(NamedTuple):
    """A single carrier is one subcarrier, as wide as the symbol rate, without a prefix."""

    subcarriers: int
    spacing_hz: float
    prefix_s: float

    @classmethod
    def of(
        cls, symbol_rate_hz: float, subcarriers: int, spacing_khz: float, prefix_ns: float | None
    ) -> "Numerology":
        """From the keys of these names."""
        if subcarriers == 1:
            return cls(1, symbol_rate_hz, 0.0)
        spacing_hz = spacing_khz * 1e3
        prefix_s = _USUAL_PREFIX / spacing_hz if prefix_ns is None else prefix_ns / 1e9
        return cls(subcarriers, spacing_hz, prefix_s)

    @classmethod
    def of_settings(cls, settings: Mapping[str, Any]) -> "Numerology":
        """From a log's dotted settings, which may be older than the `ofdm` table."""
        return cls.of(
            settings["radio.symbol_rate_hz"],
            settings.get("ofdm.subcarriers", 1),
            settings.get("ofdm.spacing_khz", 0.0),
            settings.get("ofdm.prefix_ns"),
        )

    @property
    def useful_share(self) -> float:
        """u, the part of a symbol that is not prefix."""
        return 1 / (1 + self.prefix_s * self.spacing_hz)

    @property
    def symbol_rate_hz(self) -> float:
        return self.spacing_hz * self.useful_share

    @property
    def bandwidth_hz(self) -> float:
        return self.subcarriers * self.spacing_hz
