"""The control link and the surface's hardware."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, note, unused, warning, warning_unless_varied
from irs_link.protocol.control.loss import loss_probability
from irs_link.protocol.plan import Plan
from irs_link.protocol.training.period import users_take_turns
from irs_link.scenario.keys import keys_of

_HOPELESS = 0.99
_MOST_BITS = 8  # in a resource element: uncoded 256-QAM


@warning
def in_band_rate(plan: Plan) -> Iterator[str]:
    control, band = plan.scenario.control, plan.scenario.numerology
    elements_per_s = band.symbol_rate_hz * band.subcarriers
    most_bps = _MOST_BITS * elements_per_s
    if plan.uses_surface and control.mode == "in-band" and control.rate_bps > most_bps:
        where = " on each subcarrier" * (band.subcarriers > 1)
        yield (
            f"control.rate_bps = {control.rate_bps:g} asks an in-band link for "
            f"{control.rate_bps / elements_per_s:.4g} bits per symbol{where}, and 256-QAM carries "
            f"{_MOST_BITS}. Its messages will cost too few symbols. Set it to at most "
            f'{int(most_bps)}, or set control.mode = "out-of-band".'
        )


@warning
def pilots_under_a_stale_beam(plan: Plan) -> Iterator[str]:
    frame, real = plan.scenario.frame, plan.scenario.control.mode != "ideal"
    late = plan.uses_surface and (real or plan.timing.processing)
    if late and plan.scenario.downlink and frame.late_beam == "stale":
        yield (
            'With frame.late_beam = "stale", a downlink\'s users measure their gains under the old '
            "beam. When the new one arrives, they equalise the rest of that frame wrongly, though "
            'sinr_estimated does not show it. Set frame.late_beam = "wait".'
        )
    elif late and frame.beam_pilots and frame.late_beam == "stale":
        yield (
            'With frame.late_beam = "stale", frame.beam_pilots serve only until the AP expects a '
            "new beam. For the rest of that frame, a lost message or an imperfect surface still "
            "costs the phase reference."
        )


@warning_unless_varied
def link_is_always_in_outage(plan: Plan) -> Iterator[str]:
    control, loss = plan.scenario.control, loss_probability(plan.scenario)
    if plan.uses_surface and control.loss_probability <= _HOPELESS < loss:
        advice = "Lower control.rate_bps."
        if control.mode == "out-of-band" and control.bandwidth_hz < 1000:
            advice = f"control.bandwidth_hz = {control.bandwidth_hz:g} looks like kHz or MHz."
        yield (
            f"At control.snr_db = {control.snr_db:g}, the control link is too fast for its band, "
            f"and loses over {_HOPELESS:.0%} of its messages. {advice}"
        )


@note
def decisions_reach_the_controller_for_free(plan: Plan) -> Iterator[str]:
    scenario, control = plan.scenario, plan.scenario.control
    if control.mode == "ideal" or control.setup or not plan.uses_surface:
        return
    decisions = ["when the AP trains"] * (not plan.traits.protocol.on_schedule)
    if not users_take_turns(scenario, plan.traits):
        decisions += ["whom it serves" if len(scenario.served_users) > 1 else "when it has data"]
    if decisions:
        yield (
            f"The controller learns {' and '.join(decisions)} for free, though it cannot work "
            'that out from the clock. To pay for a message, set control.setup = "when-needed"; '
            'to accept the assumption, set it to "free".'
        )


@unused
def control_keys(plan: Plan) -> Iterator[Unused]:
    scenario, control, timing = plan.scenario, plan.scenario.control, plan.timing
    others = [key for key in keys_of("control") if key != "control.mode"]
    yield Unused(control.mode == "ideal", others, 'while control.mode = "ideal"')
    yield Unused(not control.acknowledge, ["control.retries"], "without control.acknowledge")
    lossless = not loss_probability(scenario)
    yield Unused(control.snr_db is None, ["control.bandwidth_hz"], "without control.snr_db")
    yield Unused(control.mode == "in-band", ["control.bandwidth_hz"], "in band")
    yield Unused(
        lossless, ["control.retries"], "without control.loss_probability or control.snr_db"
    )
    yield Unused(
        lossless and not (timing.latency or timing.jitter or timing.air(0) or scenario.log.events),
        ["control.acknowledge"],
        "on a link without loss, latency, jitter or control.header_bits",
    )
    # A plug-in, or a new set of users, may bring a beam without pilots and their guard before it.
    guarded = timing.guard and (plan.shares_beam or not plan.traits.protocol.predictable)
    yield Unused(
        control.mode == "ideal" and not (timing.processing or guarded),
        ["frame.late_beam"],
        "on an ideal link without ap.processing_us, where no beam is late",
    )


@unused
def amplitude_keys(plan: Plan) -> Iterator[Unused]:
    surface, shift = plan.scenario.surface, "surface.amplitude_shift_rad"
    yield Unused(
        surface.min_amplitude == 1,
        [shift, "surface.amplitude_exponent"],
        "while surface.min_amplitude = 1",
    )
    yield Unused(
        not surface.amplitude_exponent,
        [shift, "surface.min_amplitude"],
        "while surface.amplitude_exponent = 0",
    )
