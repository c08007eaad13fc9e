"""Settings that can run, but probably do not say what was meant."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel.geometry import transmit_snr
from irs_link.protocol.limits import link_ends
from irs_link.protocol.plan import Plan
from irs_link.scenario import schema
from irs_link.scenario.schema import Scenario
from irs_link.units import to_db

_THERMAL_DBM_PER_HZ = -174
_IMPLAUSIBLE_GAIN_DB = -20  # no real path is this good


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
    for key, condition in _without_effect(plan):
        yield f"{key} has no effect {condition}."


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
    if plan.recorded.shape[1] < scenario.blocks * scenario.session.replications:
        yield (
            f"{trace.file} repeats after {plan.recorded.shape[1]} blocks. Intervals will describe "
            "those channels alone, not the population that they came from."
        )


def _without_effect(plan: Plan) -> Iterator[tuple[str, str]]:
    scenario = plan.scenario
    ap, control, data, channel = scenario.ap, scenario.control, scenario.data, scenario.channel
    changed = [name for name, value in control if value != getattr(schema.Control(), name)]
    if control.mode == "ideal" and changed:
        yield f"control.{changed[0]}", 'while control.mode = "ideal"'
    if control.retries and not control.acknowledge:
        yield "control.retries", "without control.acknowledge"
    if scenario.training.pattern_file and scenario.training.pattern != "file":
        yield "training.pattern_file", 'unless training.pattern = "file"'
    if plan.pattern is None and ap.estimator not in ("ls", "perfect"):
        yield "ap.estimator", f'with ap.beamformer = "{ap.beamformer}", which has no estimate'
    if data.target_block_error_rate and data.mcs != "adaptive":
        yield "data.target_block_error_rate", 'unless data.mcs = "adaptive"'
    if data.retransmissions and not scenario.coded:
        yield "data.retransmissions", "without data.mcs"
    if data.combining != "none" and not data.retransmissions:
        yield "data.combining", "without data.retransmissions"
    if data.modulation != schema.Data().modulation and scenario.coded:
        yield "data.modulation", "with data.mcs, which names its own"
    speeds = [user.speed_mps is not None for user in scenario.users]
    for name in ("user_ap", "user_surface"):
        if all(speeds) and getattr(channel, name).correlation is not None:
            yield f"channel.{name}.correlation", "on users with a speed_mps"
    if channel.trace and (any(speeds) or channel.correlation or channel.spatial_correlation):
        yield "A speed or a correlation", "on recorded channels"
    usual = schema.User().packets_per_second
    if any(u.traffic == "full-buffer" and u.packets_per_second != usual for u in scenario.users):
        yield "users.packets_per_second", 'while users.traffic = "full-buffer"'
