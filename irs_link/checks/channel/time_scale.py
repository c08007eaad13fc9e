"""The length of a symbol, which matters only beside something that is given in seconds."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, unused
from irs_link.protocol.plan import Plan
from irs_link.scenario.tables.channel import BUILT_IN
from irs_link.scenario.tables.radio import Ofdm, Radio
from irs_link.units import thermal_noise_dbm


@unused
def symbol_length(plan: Plan) -> Iterator[Unused]:
    scenario, ofdm = plan.scenario, plan.scenario.ofdm
    key, usual_hz, spread = "radio.symbol_rate_hz", Radio().symbol_rate_hz, False
    if ofdm.subcarriers > 1:
        key, usual_hz = "ofdm.spacing_khz", 1e3 * Ofdm().spacing_khz * ofdm.subcarriers
        in_ns = ofdm.prefix_ns or not isinstance(ofdm.delay_window_ns, str)
        spread = bool(in_ns or scenario.channel.trace is None)  # drawn paths have their delays
    # A narrower band may be there to make the noise plausible.
    explains_noise = scenario.radio.noise_dbm < thermal_noise_dbm(usual_hz)
    spread |= plan.states.by_subcarrier
    explains_noise |= scenario.radio.noise_figure_db is not None
    yield Unused(
        not (spread or _is_timed(plan) or explains_noise),
        [key],
        "without a delay, a speed or anything else in seconds: rates are per hertz, and "
        "radio.noise_dbm is over the whole band",
    )


def _is_timed(plan: Plan) -> bool:
    scenario, channel = plan.scenario, plan.scenario.channel
    delayed = scenario.surface.switch_us or scenario.ap.processing_us
    blockage = channel.user_ap.blockage and not channel.user_ap.blocked
    changing = blockage or any(user.speed_mps for user in scenario.users)
    return bool(
        (plan.uses_surface and (delayed or scenario.control.mode != "ideal"))
        or (changing and not channel.trace)
        or channel.model != BUILT_IN  # it is told the time
        or scenario.training.every_us
        or scenario.energy.counted
        or (scenario.downlink and scenario.frame.turnaround_us)
        or any(user.has_packets for user in scenario.users)
        or not plan.traits.protocol.predictable  # it can read the time
    )
