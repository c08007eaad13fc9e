"""When a point's interval is narrow enough."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from irs_link.analysis.figures import FIGURES
from irs_link.analysis.memory import memory_of
from irs_link.analysis.statistics import interval_over
from irs_link.columns import Piece
from irs_link.errors import InputError
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import as_table, flat_settings

MIN_REPLICATIONS = 5  # fewer could agree by chance, and stop a point too soon


def check_stopping(scenario: Scenario) -> None:
    """Refuse a stopping rule that could never act."""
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


class StoppingRule:
    """Is shown a point's replications in order, and judges the interval that a summary shows."""

    def __init__(self, scenario: Scenario) -> None:
        self._session, self._settings = scenario.session, flat_settings(as_table(scenario))
        self._figure = FIGURES[scenario.session.stop_figure]
        self._stretches = max(scenario.session.frames / memory_of(self._settings).stretch, 1)
        self._sums = np.zeros((2, scenario.session.replications))
        self._rows = 0  # those for which the figure is defined
        self.replications = 0
        self.met = False

    def add(self, pieces: Iterable[Piece]) -> None:
        """Count the next replication."""
        # Summed exactly: where the pieces were cut depends on the clock.
        self._sums[0, self.replications] = math.fsum(self._numerators(pieces))
        self.replications += 1
        if self.replications >= MIN_REPLICATIONS:
            numerators, denominators = self._sums[:, : self.replications]
            stretches = min(self.replications * self._stretches, self._rows)
            interval = interval_over(self._figure, numerators, denominators, stretches)
            self.met = interval.half_width <= (self._session.stop_half_width or 0)

    def _numerators(self, pieces: Iterable[Piece]) -> Iterator[float]:
        """Also counts the denominators, which are whole numbers."""
        for frames in (piece["frames"] for piece in pieces if "frames" in piece):
            numerators, denominators = self._figure.terms(frames, self._settings)
            self._sums[1, self.replications] += denominators.sum()
            self._rows += int(np.count_nonzero(denominators))
            yield from numerators.tolist()
