"""The control link and the surface's hardware."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, unused
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Control


@unused
def hardware_keys(plan: Plan) -> Iterator[Unused]:
    control = plan.scenario.control
    others = [f"control.{name}" for name in Control.model_fields if name != "mode"]
    yield Unused(control.mode == "ideal", others, 'while control.mode = "ideal"')
    yield Unused(not control.acknowledge, ["control.retries"], "without control.acknowledge")
    yield Unused(
        plan.scenario.surface.min_amplitude == 1,
        ["surface.amplitude_shift_rad", "surface.amplitude_exponent"],
        "while surface.min_amplitude = 1",
    )
