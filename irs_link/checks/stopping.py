"""Stopping rules that could never act."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, limit, unused
from irs_link.errors import InputError
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario

MIN_REPLICATIONS = 5  # fewer could agree by chance, and stop a point too soon


@limit
def stopping_rule(scenario: Scenario) -> None:
    session = scenario.session
    if session.stop_half_width is None:
        return
    if session.replications <= MIN_REPLICATIONS:
        raise InputError(
            f"session.stop_half_width acts from replication {MIN_REPLICATIONS} on, so "
            f"session.replications = {session.replications}, the most to run, must be larger."
        )
    if session.stop_figure in ("goodput", "block_error_rate") and not scenario.coded:
        raise InputError(f'session.stop_figure = "{session.stop_figure}" needs data.mcs.')
    if session.stop_figure == "energy_efficiency" and not scenario.energy.counted:
        raise InputError('session.stop_figure = "energy_efficiency" needs a key of [energy].')


@unused
def stopping_keys(plan: Plan) -> Iterator[Unused]:
    unset = plan.scenario.session.stop_half_width is None
    yield Unused(unset, ["session.stop_figure"], "without session.stop_half_width")
    yield Unused(
        plan.scenario.session.stop_figure == "estimation_error" and not plan.estimates,
        ["session.stop_half_width"],
        "where no estimation_error is logged for it to watch",
    )
