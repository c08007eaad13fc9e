"""When a point's interval is narrow enough."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from irs_link.analysis.statistics.correlation_times import memory_of
from irs_link.analysis.statistics.intervals import interval_over
from irs_link.analysis.statistics.metrics import FIGURES
from irs_link.checks.stopping import MIN_REPLICATIONS
from irs_link.columns import Piece
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import as_table, flat_settings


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
