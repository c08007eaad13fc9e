"""When a point's interval is narrow enough."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.correlation_times import correlation_times
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.analysis.statistics.rare_events import Sample, estimate_figure
from irs_link.analysis.statistics.rows import count_chances, whole_frames
from irs_link.checks.stopping import MIN_REPLICATIONS
from irs_link.columns import Piece
from irs_link.log.facts import Facts
from irs_link.scenario.keys import as_table, flat_settings
from irs_link.scenario.schema import Scenario


class StoppingRule:
    """Takes a point's replications in order, and tests the interval that a summary would show."""

    def __init__(self, scenario: Scenario, facts: Facts) -> None:
        self._session, self._settings = scenario.session, flat_settings(as_table(scenario))
        self._figure = FIGURES[scenario.session.stop_figure]
        self._facts, times = facts, correlation_times(self._settings, facts)
        self._draws = max(scenario.session.frames / times.frames_per_draw, 1)
        self._sums = np.zeros((self._figure.term_count, scenario.session.replications))
        self._rows = 0  # those for which the figure is defined
        self.replications = 0
        self.met = False

    def add(self, pieces: Iterable[Piece]) -> None:
        """Count the next replication."""
        totals = [Fraction(0)] * self._figure.term_count
        table = self._figure.table(self._settings)
        chunks = (piece[table] for piece in pieces if table in piece)
        for rows in whole_frames(chunks) if table == "streams" else chunks:
            terms = self._figure.terms(rows, self._settings)
            totals = [total + _exact_sum(term) for total, term in zip(totals, terms, strict=True)]
            self._rows += count_chances(table, rows, terms[1] > 0)
        self._sums[:, self.replications] = totals
        self.replications += 1
        if self.replications >= MIN_REPLICATIONS:
            count = self.replications
            sample = Sample(count, count * self._session.frames, self._rows, count * self._draws)
            sums = self._sums[:, :count]
            found = estimate_figure(self._figure, sums, self._settings, self._facts, sample)
            self.met = found.interval.half_width <= (self._session.stop_half_width or 0)


def _exact_sum(values: NDArray[Any]) -> Fraction:
    """Without rounding, since where a replication's pieces were cut depends on the clock."""
    total, rest = Fraction(0), values.tolist()
    while part := math.fsum(rest):
        total += Fraction(part)
        rest.append(-part)
    return total
