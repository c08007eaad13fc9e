"""One pass over a log: each figure's terms, summed over each group of each point."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.batches import Batches, plan_batches
from irs_link.analysis.statistics.correlation_times import CorrelationTimes, correlation_times
from irs_link.analysis.statistics.facts import point_facts
from irs_link.analysis.statistics.intervals import Estimate
from irs_link.analysis.statistics.latency import Deliveries, latency_percentiles
from irs_link.analysis.statistics.metrics import PACKET_FIGURES, Figure, Kind, frame_figures
from irs_link.analysis.statistics.rare_events import Sample, estimate_figure, if_seldom_due
from irs_link.analysis.statistics.rows import arrival_frame, rows_by_point, where
from irs_link.analysis.statistics.settings import Settings, has_packets, user_count
from irs_link.columns import Columns
from irs_link.errors import InputError
from irs_link.log.facts import Facts
from irs_link.log.reader import LogFile

FATES = ("delivered", "overflow", "failed", "queued")
_SHARED_OUT = ("rate_true", "goodput")  # the users' parts of these add up to the point's figure
_FRAME_SHARE = Figure(
    "frame_share",
    "Share of frames",
    "",
    (),
    lambda rows, _: (np.ones(len(rows["user"])),) * 2,
    kind=Kind.SCHEDULING,
    ceiling=lambda _: 1.0,
)


@dataclass(frozen=True)
class Grouping:
    """A point's settings and facts, and the groups into which its frames are cut."""

    settings: Settings
    facts: Facts
    batches: Batches

    def caveats(self, outage_below: float | None) -> tuple[str, ...]:
        """What a reader of the point's figures should be warned of."""
        batches = self.batches
        found = [batches.caveat]
        if batches.method != "none":
            replications = len(batches.replications)
            found.append(if_seldom_due(self.settings, self.facts, replications, batches.frames))
        if outage_below is not None and has_packets(self.settings):
            found.append("outage_probability also counts the frames with no packet to send.")
        return tuple(filter(None, found))


class Tally:
    """A figure's terms, summed for each group and, if asked, each user."""

    def __init__(self, figure: Figure, grouping: Grouping, users: int = 0) -> None:
        self.figure, self._settings, self._batches = figure, grouping.settings, grouping.batches
        self._facts = grouping.facts
        self._sums = np.zeros((figure.term_count, self._batches.count))
        self._user_sums = np.zeros((*self._sums.shape, users))
        self._rows = 0  # those for which the figure is defined
        self._user_rows = np.zeros(users, int)

    def add(self, rows: Columns, group: NDArray[Any]) -> None:
        """Count rows that belong to the given groups."""
        terms = self.figure.terms(rows, self._settings)
        self._rows += int(np.count_nonzero(terms[1]))
        for sums, term in zip(self._sums, terms, strict=True):
            sums += np.bincount(group, term, len(sums))
        if users := len(self._user_rows):
            served = rows["user"] >= 0
            self._user_rows += np.bincount(rows["user"][served & (terms[1] > 0)], minlength=users)
            cell = (group * users + rows["user"])[served]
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

    def _estimate(self, sums: NDArray[Any], rows: int) -> Estimate:
        batches = self._batches
        sample = Sample(len(batches.replications), batches.frames, int(rows), batches.stretches)
        return estimate_figure(self.figure, sums, self._settings, self._facts, sample)


def check_skip(settings: Settings, point: int, skip_frames: int) -> None:
    """Refuse to skip all of a point's frames."""
    if (
        not isinstance(skip_frames, Integral)
        or not 0 <= int(skip_frames) < settings["session.frames"]
    ):
        raise InputError(
            f"Cannot skip {skip_frames!s:.40} frames: a replication of point {point} has "
            f"{settings['session.frames']}. Skip from 0 to {settings['session.frames'] - 1}."
        )


def group_point(
    log: LogFile, point: int, skip_frames: int, also: CorrelationTimes | None = None
) -> Grouping:
    """Groups that outlast the point's correlations, and `also` those of a point paired with it."""
    settings, facts = log.settings(point), point_facts(log, point)
    check_skip(settings, point, skip_frames)
    own = slice(*np.searchsorted(log.replications["point"], [point, point + 1]))
    batches = plan_batches(
        log.replications["replication"][own],
        log.replications["frames"][own],
        correlation_times(settings, facts) | (also or CorrelationTimes()),
        skip_frames,
        # A point that stopped on its replications' interval shows that same interval.
        whole_replications="session.stop_half_width" in settings,
    )
    return Grouping(settings, facts, batches)


class PointSums:
    """All that a summary needs of one point's rows."""

    def __init__(self, grouping: Grouping, figures: Iterable[Figure], with_packets: bool) -> None:
        self.grouping = grouping
        self.settings, self.batches = grouping.settings, grouping.batches
        self.users = user_count(grouping.settings)
        apart = self.users if self.users > 1 else 0
        self.of_frames = {
            figure.name: Tally(figure, grouping, apart if figure.name in _SHARED_OUT else 0)
            for figure in figures
        }
        self.of_packets = {
            name: Tally(figure, grouping, apart)
            for name, figure in PACKET_FIGURES.items()
            if with_packets
        }
        self.frame_share = Tally(_FRAME_SHARE, grouping, apart)
        self.frames_cut_short = 0
        self.fates = dict.fromkeys(FATES, 0)
        self.deliveries: list[Columns] = []  # percentiles need every latency

    def estimates(self) -> dict[str, Estimate]:
        """Every figure of the point."""
        tallies = self.of_frames | self.of_packets
        return {name: tally.estimate() for name, tally in tallies.items()} | self._percentiles()

    def user_estimates(self, user: int) -> dict[str, Estimate]:
        """The figures of one of several users."""
        parts = [self.of_frames[name] for name in _SHARED_OUT if name in self.of_frames]
        return {
            **{tally.figure.name: tally.part_of(user) for tally in (self.frame_share, *parts)},
            **{name: tally.among_rows_of(user) for name, tally in self.of_packets.items()},
            **self._percentiles(user),
        }

    def add_frames(self, rows: Columns) -> None:
        """Count rows of /frames."""
        rows, group = self._grouped(rows)
        for tally in (*self.of_frames.values(), self.frame_share):
            tally.add(rows, group)
        self.frames_cut_short += int(np.count_nonzero(rows["search_cut_short"]))

    def add_packets(self, rows: Columns) -> None:
        """Count rows of /packets, each with the frame in which it arrived."""
        rows, group = self._grouped(rows | {"frame": arrival_frame(rows, self.settings)})
        for tally in self.of_packets.values():
            tally.add(rows, group)
        for fate in FATES:
            self.fates[fate] += int(np.count_nonzero(rows["fate"] == fate))
        latency, delivered = PACKET_FIGURES["latency_mean"].terms(rows, self.settings)
        narrow = group.astype(np.min_scalar_type(self.batches.count))
        delivery = {"latency": latency, "group": narrow, "user": rows["user"]}
        self.deliveries.append(where(delivery, delivered > 0))

    def _percentiles(self, user: int | None = None) -> dict[str, Estimate]:
        if not self.of_packets:
            return {}
        pieces = []
        for rows in self.deliveries:
            chosen = slice(None) if user is None else rows["user"] == user
            pieces.append(Deliveries(rows["latency"][chosen], rows["group"][chosen]))
        return latency_percentiles(pieces, self.batches)

    def _grouped(self, rows: Columns) -> tuple[Columns, NDArray[Any]]:
        kept = rows["frame"] >= self.batches.skip_frames
        kept &= np.isin(rows["replication"], self.batches.replications)
        rows = rows if kept.all() else where(rows, kept)
        return rows, self.batches.index(rows["replication"], rows["frame"])


def sum_points(
    log: LogFile, groupings: Mapping[int, Grouping], outage_below: float | None = None
) -> Iterator[PointSums]:
    """The sums of some points, in ascending order of point."""
    figures = frame_figures(log.columns("frames"), outage_below).values()
    columns = {"point", "replication", "frame", "user", "search_cut_short"}
    columns.update(*(figure.columns for figure in figures))
    packet_columns = {"point", "replication", "user", "fate", "arrival_s", "delivery_s"}
    with_packets = bool(log.columns("packets"))
    points = sorted(groupings)
    frames = rows_by_point(log, "frames", columns, points)
    packets = rows_by_point(log, "packets", packet_columns, points)
    for point, frame_chunks, packet_chunks in zip(points, frames, packets, strict=True):
        sums = PointSums(groupings[point], figures, with_packets)
        for rows in frame_chunks:
            sums.add_frames(rows)
        for rows in packet_chunks:
            sums.add_packets(rows)
        yield sums
