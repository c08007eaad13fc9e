"""A scenario: its settings, whose keys are in `tables/`, and what varies them."""

from typing import Any

from pydantic import Field

from irs_link.scenario.display import scenario_html
from irs_link.scenario.settings import Settings


class Scenario(Settings):
    """A validated study: the settings, and the sweep and cases that vary them."""

    sweep: dict[str, list[Any]] = Field(default_factory=dict)
    cases: tuple[dict[str, Any], ...] = ()

    def _repr_html_(self) -> str:
        return scenario_html(self)
