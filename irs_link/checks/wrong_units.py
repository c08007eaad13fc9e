"""Values that can run, but look as if they were given in another unit."""

from collections.abc import Iterator

from irs_link.checks.rules import warning, warning_unless_varied
from irs_link.protocol.plan import Plan
from irs_link.units import to_db

_THERMAL_DBM_PER_HZ = -174
_IMPLAUSIBLE_POWER_DBM = 100  # ten megawatts


def thermal_noise_dbm(bandwidth_hz: float) -> float:
    """At room temperature."""
    return _THERMAL_DBM_PER_HZ + to_db(bandwidth_hz)


@warning
def noise_power(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    noise, band_db = scenario.radio.noise_dbm, to_db(scenario.numerology.bandwidth_hz)
    floor = thermal_noise_dbm(scenario.numerology.bandwidth_hz)
    start = f"radio.noise_dbm = {noise:g}"
    below = f"{start} is below the thermal noise of this band, {floor:.0f} dBm."
    if noise < floor - 1 and (noise + 30 < floor - 1 or noise <= -160):
        yield f"{below} If it is in dBm/Hz, the band holds {noise + band_db:.4g} dBm."
    elif noise < floor - 1:
        yield f"{below} If it is in dBW, that is {noise + 30:g} dBm."
    elif 0 < noise < 1e-3:
        yield f"{start} looks like watts. {noise:g} W is {to_db(noise) + 30:.4g} dBm."
    elif noise > 30:
        yield f"{start} is more than a watt of noise. Is a minus sign missing?"


@warning_unless_varied
def powers_rates_and_delays(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    for power in {user.power_dbm for user in scenario.users}:
        if 0 < power < 1:
            yield (
                f"users.power_dbm = {power:g} looks like watts. "
                f"{power:g} W is {to_db(power) + 30:.3g} dBm."
            )
        if power >= _IMPLAUSIBLE_POWER_DBM:
            yield (
                f"users.power_dbm = {power:g} looks like milliwatts. "
                f"{power:g} mW is {to_db(power):.3g} dBm."
            )
    radio, control = scenario.radio, scenario.control
    if radio.carrier_ghz > 1000:
        yield f"radio.carrier_ghz = {radio.carrier_ghz:g} looks like MHz."
    if radio.symbol_rate_hz < 1000:
        yield f"radio.symbol_rate_hz = {radio.symbol_rate_hz:g} looks like kHz or MHz."
    delays = {
        "ap.processing_us": scenario.ap.processing_us,
        "surface.switch_us": scenario.surface.switch_us,
        "control.latency_us": control.latency_us,
        "control.jitter_us": control.jitter_us,
    }
    for key, delay in delays.items():
        if 0 < delay < 1e-3:
            yield f"{key} = {delay:g} looks like seconds. {delay:g} s is {delay * 1e6:g} µs."
