"""Settings that can run, but probably do not say what was meant."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel.geometry import transmit_snr
from irs_link.channel.statistics import independent_draws
from irs_link.protocol.limits import link_ends
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.units import to_db

_THERMAL_DBM_PER_HZ = -174
_IMPLAUSIBLE_POWER_DBM = 100  # ten megawatts
_IMPLAUSIBLE_GAIN_DB = -20  # no real path is this good
_FEWEST_DRAWS = 10  # the sample mean of n draws gives away 1/n of each one's power


def slips(plan: Plan) -> Iterator[str]:
    """Warnings about one point."""
    scenario = plan.scenario
    yield from _noise(scenario)
    distance, ends = min(link_ends(scenario))
    if distance < 1:
        yield f"{ends} are {distance:.3g} m apart: closer than the 1 m at which path loss starts."
    if scenario.channel.reference_gain_db > 0:
        yield (
            f"channel.reference_gain_db = {scenario.channel.reference_gain_db:g} amplifies the "
            "signal. It is a gain, so a loss is negative."
        )
    if plan.recorded is not None:
        yield from _trace(plan)


def slips_unless_varied(plan: Plan) -> Iterator[str]:
    """Warnings that count only if every point earns them: a sweep may well pass through one."""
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


def _noise(scenario: Scenario) -> Iterator[str]:
    noise, band_db = scenario.radio.noise_dbm, to_db(scenario.radio.symbol_rate_hz)
    floor = _THERMAL_DBM_PER_HZ + band_db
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


def _trace(plan: Plan) -> Iterator[str]:
    scenario, trace = plan.scenario, plan.scenario.channel.trace
    assert trace is not None
    assert plan.recorded is not None
    strongest = float(np.mean(np.abs(plan.recorded[0]) ** 2, axis=0).max())
    gain_db = to_db(strongest / transmit_snr(scenario, scenario.users[0]))
    if not trace.apply_path_loss and gain_db > _IMPLAUSIBLE_GAIN_DB and strongest > 1e6:
        yield (
            f"{trace.file} looks like fading without path loss: it gives a mean SNR above 60 dB. "
            "If so, set channel.trace.apply_path_loss = true."
        )
    if trace.apply_path_loss and strongest > 0 and gain_db < -170:
        yield (
            f"{trace.file} seems to include path loss already, and channel.trace.apply_path_loss "
            "applies it again."
        )
    estimator = scenario.ap.estimator
    if estimator in ("lmmse", "kalman") and independent_draws(plan.recorded[0]) < _FEWEST_DRAWS:
        yield (
            f"{trace.file} holds fewer than {_FEWEST_DRAWS} independent fades. "
            f'"{estimator}" is given their mean, so it knows much of the channel before any pilot, '
            'and will look too good. Use a longer trace, or "ls".'
        )
    if plan.recorded.shape[1] < scenario.blocks * scenario.session.replications:
        yield (
            f"{trace.file} repeats after {plan.recorded.shape[1]} blocks. Intervals will describe "
            "those channels alone, not the population that they came from."
        )
