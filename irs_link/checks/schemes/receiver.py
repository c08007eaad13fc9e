"""The access point's side of a wide link: its samples, and the delay window."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel.trace_model import TraceModel
from irs_link.checks.rules import Unused, limit, unused, warning
from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex
from irs_link.phy.estimation.window import MAX_LOSS, DelayWindow
from irs_link.protocol.plan import Plan, uses_window
from irs_link.scenario.schema import Scenario
from irs_link.streams import Streams
from irs_link.units import to_db

MAX_RECEIVER_BYTES = 2**33
_COMPLEX_BYTES = 16
_ELEMENT_BYTES = 96  # a resource element's symbol, matched filter and LLRs
MOST_CUT = 0.01  # of a path's power, by the delay window
_MEASURED_VALUES = 2**20  # of a trace, to find what the window cuts
_MEASURED_RUNS = 8  # of a plug-in, likewise


@limit
def receiver_memory(scenario: Scenario) -> None:
    (subcarriers, antennas), symbols = scenario.link_shape, scenario.frame.symbols
    users, size = len(scenario.users), scenario.groups + 1
    # A frame's noise, its samples and their copy; and for each user, an estimate and a state.
    vectors = 3 * symbols + (3 + 2 * users) * size
    needed = subcarriers * (_COMPLEX_BYTES * antennas * vectors + _ELEMENT_BYTES * symbols)
    if needed > MAX_RECEIVER_BYTES:
        raise InputError(
            f"With ofdm.subcarriers = {subcarriers}, ap.antennas = {antennas}, frame.symbols = "
            f"{symbols} and surface.groups = {size - 1}, a frame's samples and the users' "
            f"estimates would need {needed / 2**30:,.1f} GiB. The limit is "
            f"{MAX_RECEIVER_BYTES / 2**30:.0f} GiB."
        )


@warning
def short_window(plan: Plan) -> Iterator[str]:
    chosen = plan.scenario.ofdm.delay_window_ns
    if plan.window is None or isinstance(chosen, str):
        return
    if (delays_s := plan.channel.delay_span_s) is None:
        return
    cycles = np.linspace(*delays_s, 33) * plan.scenario.numerology.spacing_hz
    paths = np.exp(-2j * np.pi * np.outer(np.arange(plan.scenario.ofdm.subcarriers), cycles))
    kept = np.mean(np.abs(plan.window.response(plan.window.coefficients(paths))) ** 2, axis=0)
    if kept.min() < 1 - MOST_CUT:
        yield (
            f"ofdm.delay_window_ns = {chosen:g} cuts off some of the channel, whose delays run "
            f"from {1e9 * delays_s[0]:.3g} to {1e9 * delays_s[1]:.4g} ns. The estimate loses those "
            'paths, and its claimed error does not know. Lengthen it, or set it to "auto".'
        )


@warning
def window_cuts_unknown_delays(plan: Plan) -> Iterator[str]:
    """Neither a trace by subcarriers nor a plug-in tells its delays, so the loss is measured."""
    scenario, window, model = plan.scenario, plan.window, plan.channel
    if window is None or model.delay_span_s is not None:
        return
    if isinstance(model, TraceModel) and (trace := scenario.channel.trace):
        source = trace.file
        every = model.channels.size // _MEASURED_VALUES + 1
        blocks = model.channels[:, ::every][scenario.served_users]
    else:
        source, users = f'channel.model = "{scenario.channel.model}"', scenario.served_users
        runs = (model.timeline(Streams(scenario.session.seed, n)) for n in range(_MEASURED_RUNS))
        blocks = np.stack([[run.channel(user, 0) for user in users] for run in runs], axis=1)
    paths = {"the direct path": blocks[..., :1]}
    if plan.uses_surface:
        paths["the path through the surface"] = blocks[..., 1:]
    cuts = [(_harmful_cut(window, own), name) for name, path in paths.items() for own in path]
    share, name = max(cuts)
    if share:
        yield (
            f"ofdm.delay_window_ns = {scenario.ofdm.delay_window_ns:g} cuts off {100 * share:.3g}% "
            f"of the power of {name} in {source}. The estimate loses that part, and its "
            'claimed error does not know. Lengthen the window, or set it to "off".'
        )


def _harmful_cut(window: DelayWindow, path: Complex) -> float:
    """The share of a path's power that the window removes, or 0 if that is too little to matter.

    `path` is by (block, subcarrier, antenna, entry). At a high SNR even a small share matters,
    once it exceeds the noise that the window lets through.
    """
    responses = np.moveaxis(path, 1, 0)
    outside = responses - window.response(window.coefficients(responses))
    power, lost = (float(np.mean(np.abs(x) ** 2)) * path.shape[-1] for x in (responses, outside))
    return lost / power if lost > min(MOST_CUT * power, window.share) else 0.0


@warning
def window_floor(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if plan.window is None or isinstance(plan.channel, TraceModel):
        return
    budgets = map(plan.channel.mean_snr, scenario.served_users)
    elements = scenario.elements * plan.uses_surface
    strongest = max(snr.direct + elements * snr.element for snr in budgets)
    if strongest * MAX_LOSS > plan.window.share:
        yield (
            f"The delay window may lose {MAX_LOSS:g} of the channel. Above a mean SNR of "
            f"{to_db(plan.window.share / MAX_LOSS):.0f} dB, which a user has, that can exceed the "
            'error that the estimate claims. Set ofdm.delay_window_ns = "off".'
        )


@unused
def band_keys(plan: Plan) -> Iterator[Unused]:
    scenario, window = plan.scenario, "ofdm.delay_window_ns"
    single = scenario.ofdm.subcarriers == 1
    yield Unused(single, ["ofdm.spacing_khz", "ofdm.prefix_ns", window], "with one subcarrier")
    yield Unused(not single, ["radio.symbol_rate_hz"], "with subcarriers, whose spacing sets it")
    yield Unused(
        not uses_window(scenario), [window], 'on the estimate of "perfect" or of a plug-in'
    )
