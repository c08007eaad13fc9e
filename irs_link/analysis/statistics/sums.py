"""One pass over a log: each figure's terms, summed over each group of each point."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.fairness import jain_estimate, jain_over_drops, shared_figure
from irs_link.analysis.statistics.figure import Figure, Kind
from irs_link.analysis.statistics.grouping import Grouping
from irs_link.analysis.statistics.intervals import Estimate
from irs_link.analysis.statistics.latency import Deliveries, latency_percentiles
from irs_link.analysis.statistics.metrics import figures_in
from irs_link.analysis.statistics.packet_figures import latency_ms
from irs_link.analysis.statistics.rare_events import Sample, estimate_figure
from irs_link.analysis.statistics.rows import count_chances, count_left_out, rows_by_point, where
from irs_link.analysis.statistics.settings import (
    has_streams,
    served_users,
    user_count,
)
from irs_link.analysis.statistics.thresholds import NO_THRESHOLDS, Thresholds
from irs_link.columns import Columns
from irs_link.log.layout import STREAMS
from irs_link.log.reader import LogFile

FATES = ("delivered", "overflow", "failed", "queued")
# The users' parts of these add up to the point's figure.
_SHARED_OUT = ("frame_share", "rate_true", "goodput", "throughput")
# Users who share frames interfere, so each also has these of its own.
_OF_EACH_STREAM = ("snr_true", "bit_error_rate", "block_error_rate")
_MANY_STREAMS = 0.05
_FRAME_SHARE = Figure(
    "frame_share",
    "Share of frames",
    "",
    (),
    lambda rows, _: (np.ones(len(rows["user"])),) * 2,
    kind=Kind.SCHEDULING,
    ceiling=lambda _: 1.0,
)


class Tally:
    """A figure's terms, summed for each group and, if there are `users`, for each of them."""

    def __init__(self, figure: Figure, grouping: Grouping, users: int = 0) -> None:
        self.figure, self._settings, self._batches = figure, grouping.settings, grouping.batches
        self._facts, self.users = grouping.facts, users
        self.table = figure.table(self._settings)
        # A frame that several users share is nobody's row.
        shared = self.table == "frames" and has_streams(self._settings)
        self.users_table = "streams" if shared else self.table
        self._sums = np.zeros((figure.term_count, self._batches.count))
        self._user_sums = np.zeros((*self._sums.shape, users))
        self._rows = 0  # those for which the figure is defined
        self._user_rows = np.zeros(users, int)

    def add(self, table: str, rows: Columns, group: NDArray[Any]) -> None:
        """Count a table's rows, which belong to the given groups, if the figure needs them."""
        by_user = self.users and table == self.users_table
        if table != self.table and not by_user:
            return
        terms = self.figure.terms(rows, self._settings)
        if table == self.table:
            self._rows += count_chances(table, rows, terms[1] > 0)
            for sums, term in zip(self._sums, terms, strict=True):
                sums += np.bincount(group, term, len(sums))
        if by_user:
            user, served = rows["user"], rows["user"] >= 0
            self._user_rows += np.bincount(user[served & (terms[1] > 0)], minlength=self.users)
            cell = (group * self.users + user)[served]
            for sums, term in zip(self._user_sums, terms, strict=True):
                np.add.at(sums.reshape(-1), cell, term[served])

    def estimate(self) -> Estimate:
        """The figure over all rows."""
        return self._estimate(self._sums, self._rows)

    def among_rows_of(self, user: int) -> Estimate:
        """The figure over one user's rows."""
        return self._estimate(self._user_sums[..., user], self._user_rows[user])

    def part_of(self, user: int) -> Estimate:
        """What one user adds to the figure over all rows."""
        sums = self._user_sums[..., user].copy()
        sums[1] = self._sums[1]
        # Only its own frames can show a user's errors, but every frame could have been its own.
        own_rows = self.figure.kind is Kind.DELIVERY and self._user_rows[user]
        return self._estimate(sums, own_rows or self._rows)

    def amounts(self) -> NDArray[Any]:
        """The sums of the figure's numerator, by (group, user)."""
        return self._user_sums[0]

    def _estimate(self, sums: NDArray[Any], rows: int) -> Estimate:
        batches = self._batches
        sample = Sample(len(batches.replications), batches.frames, int(rows), batches.draws)
        return estimate_figure(self.figure, sums, self._settings, self._facts, sample)


class PointSums:
    """All that a summary needs of one point's rows."""

    def __init__(
        self, grouping: Grouping, figures: Iterable[Figure], by_user: Collection[str]
    ) -> None:
        self.grouping = grouping
        self.settings, self.batches = grouping.settings, grouping.batches
        self._users = user_count(self.settings) if len(served_users(self.settings)) > 1 else 0
        self._tallies = {
            figure.name: Tally(figure, grouping, self._users * (figure.name in by_user))
            for figure in (_FRAME_SHARE, *figures)
        }
        self.with_packets = "packet_loss" in self._tallies
        self.frames_cut_short = self._streams = self._streams_left_out = 0
        self.fates = dict.fromkeys(FATES, 0)
        self._deliveries: list[Columns] = []  # percentiles need every latency

    def estimates(self) -> dict[str, Estimate]:
        """Every figure of the point."""
        tallies = (each for each in self._tallies.values() if each.figure is not _FRAME_SHARE)
        return {tally.figure.name: tally.estimate() for tally in tallies} | self._percentiles()

    def user_estimates(self) -> list[dict[str, Estimate]]:
        """Each user's figures, if several have traffic. One without traffic has none."""
        served = served_users(self.settings)
        return [self._of_user(user) if user in served else {} for user in range(self._users)]

    def fairness(self) -> Estimate | None:
        """Jain's index, if several users have traffic."""
        if not self._users:
            return None
        tally, served = self._tallies[shared_figure(self.settings)], served_users(self.settings)
        if self.grouping.facts.drops:  # each group is then one drop
            return jain_over_drops(tally.amounts()[:, served])
        return jain_estimate([tally.part_of(user) for user in served])

    def caveats(self, thresholds: Thresholds) -> tuple[str, ...]:
        """What a reader of the point's figures should be warned of."""
        found = self.grouping.caveats(thresholds)
        if self._streams_left_out <= _MANY_STREAMS * self._streams:
            return found
        return (
            *found,
            f"Over {_MANY_STREAMS:.0%} of the streams got no data while others in their frame did, "
            "as when the precoder gives them no power. The mean SNR and the error rates leave them "
            "out, and so look better. Compare rates or goodput instead.",
        )

    def add(self, table: str, rows: Columns) -> None:
        """Count rows of /frames, /streams or /packets."""
        rows, group = self.batches.grouped(rows)
        for tally in self._tallies.values():
            tally.add(table, rows, group)
        if table == "frames":
            self.frames_cut_short += int(np.count_nonzero(rows["search_cut_short"]))
        elif table == "streams":
            self._streams += len(group)
            self._streams_left_out += count_left_out(rows, ~np.isnan(rows["snr_true"]))
        elif table == "packets":
            for fate in FATES:
                self.fates[fate] += int(np.count_nonzero(rows["fate"] == fate))
            narrow = group.astype(np.min_scalar_type(self.batches.count))
            delivery = {"latency": latency_ms(rows), "group": narrow, "user": rows["user"]}
            self._deliveries.append(where(delivery, ~np.isnan(delivery["latency"])))

    def _of_user(self, user: int) -> dict[str, Estimate]:
        return {
            name: tally.part_of(user) if name in _SHARED_OUT else tally.among_rows_of(user)
            for name, tally in self._tallies.items()
            if tally.users
        } | self._percentiles(user)

    def _percentiles(self, user: int | None = None) -> dict[str, Estimate]:
        if not self.with_packets:
            return {}
        pieces = []
        for rows in self._deliveries:
            chosen = slice(None) if user is None else rows["user"] == user
            pieces.append(Deliveries(rows["latency"][chosen], rows["group"][chosen]))
        return latency_percentiles(pieces, self.batches)


def sum_points(
    log: LogFile, groupings: Mapping[int, Grouping], thresholds: Thresholds = NO_THRESHOLDS
) -> Iterator[PointSums]:
    """The sums of some points, in ascending order of point."""
    figures = figures_in(log, thresholds).values()
    of_packets = [figure for figure in figures if figure.over == "packets"]
    by_user = {*_SHARED_OUT, *(figure.name for figure in of_packets)}
    by_user.update(_OF_EACH_STREAM if log.columns("streams") else ())
    of_link = {name for figure in figures if figure not in of_packets for name in figure.reads}
    columns = {
        "frames": {"user", "search_cut_short", *of_link},
        "streams": {"user", *of_link.intersection(STREAMS)},
        "packets": {"user", *(name for figure in of_packets for name in figure.reads)},
    }
    points = sorted(groupings)
    tables = {table: rows_by_point(log, table, names, points) for table, names in columns.items()}
    for point in points:
        sums = PointSums(groupings[point], figures, by_user)
        for table, chunks in tables.items():
            for rows in next(chunks):
                sums.add(table, rows)
        yield sums
