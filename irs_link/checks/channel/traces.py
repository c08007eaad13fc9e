"""Recorded channels that would mislead."""

from collections.abc import Iterator

from irs_link.channel.propagation import transmit_snr
from irs_link.channel.recorded import recording_of
from irs_link.channel.sampled import independent_draws
from irs_link.channel.trace_model import TraceModel
from irs_link.checks.channel.place import IMPLAUSIBLE_GAIN_DB
from irs_link.checks.rules import warning
from irs_link.checks.schemes.estimators import FEWEST_DRAWS, statistics_are_used
from irs_link.protocol.plan import Plan
from irs_link.units import to_db


@warning
def recording(plan: Plan) -> Iterator[str]:
    scenario, trace, model = plan.scenario, plan.scenario.channel.trace, plan.channel
    if trace is None or not isinstance(model, TraceModel):
        return
    if of_file := recording_of(scenario, trace).warning:
        yield of_file
    strongest, blocks = model.strongest_snr(0), model.channels.shape[1]
    gain_db = to_db(strongest / transmit_snr(scenario, scenario.users[0]))
    if not trace.apply_path_loss and gain_db > IMPLAUSIBLE_GAIN_DB and strongest > 1e6:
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
    if statistics_are_used(plan) and independent_draws(model.channels[0]) < FEWEST_DRAWS:
        yield (
            f"{trace.file} holds fewer than {FEWEST_DRAWS} independent fades. "
            f'"{estimator}" is given their mean, so it knows much of the channel before any pilot, '
            'and will look too good. Use a longer trace, or "ls".'
        )
    if blocks < scenario.blocks * scenario.session.replications:
        yield (
            f"{trace.file} repeats after {blocks} blocks. Intervals will describe "
            "those channels alone, not the population that they came from."
        )
