"""One pass over a log: each figure's terms, summed over each group of each point."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.analysis.statistics.batches import Batches, plan_batches
from irs_link.analysis.statistics.correlation_times import Memory, memory_of, user_count
from irs_link.analysis.statistics.intervals import Estimate, estimate_over
from irs_link.analysis.statistics.metrics import FIGURES, PACKET_FIGURES, Figure, Settings
from irs_link.analysis.statistics.rows import arrival_frame, rows_by_point, where
from irs_link.errors import InputError
from irs_link.log.layout import Columns
from irs_link.log.reader import LogFile

FATES = ("delivered", "overflow", "failed", "queued")
_SHARED_OUT = ("rate_true", "goodput")  # the users' parts of these add up to the point's figure
_FRAME_SHARE = Figure(
    "frame_share", "Share of frames", "", (), lambda rows, _: (np.ones(len(rows["user"])),) * 2
)


class Tally:
    """A figure's numerator and denominator, summed for each group and, if asked, each user."""

    def __init__(self, figure: Figure, batches: Batches, users: int = 0) -> None:
        self.figure, self._batches = figure, batches
        self._sums = np.zeros((2, batches.count))
        self._user_sums = np.zeros((2, batches.count, users))
        self._rows = 0  # those for which the figure is defined

    def add(self, rows: Columns, settings: Settings, group: NDArray[Any]) -> None:
        """Count rows that belong to the given groups."""
        terms = self.figure.terms(rows, settings)
        self._rows += int(np.count_nonzero(terms[1]))
        for sums, term in zip(self._sums, terms, strict=True):
            sums += np.bincount(group, term, len(sums))
        if users := self._user_sums.shape[-1]:
            served = rows["user"] >= 0
            cell = (group * users + rows["user"])[served]
            for sums, term in zip(self._user_sums, terms, strict=True):
                np.add.at(sums.reshape(-1), cell, term[served])

    def estimate(self) -> Estimate:
        """The figure over all rows."""
        return self._estimate(self._sums[0], self._sums[1])

    def among_rows_of(self, user: int) -> Estimate:
        """The figure over one user's rows."""
        return self._estimate(self._user_sums[0, :, user], self._user_sums[1, :, user])

    def part_of(self, user: int) -> Estimate:
        """What one user adds to the figure over all rows."""
        return self._estimate(self._user_sums[0, :, user], self._sums[1])

    def _estimate(self, numerators: NDArray[Any], denominators: NDArray[Any]) -> Estimate:
        stretches = min(self._batches.stretches, self._rows)
        return estimate_over(self.figure, numerators, denominators, stretches)


@dataclass(frozen=True)
class Plan:
    """How one point is to be summed."""

    settings: Settings
    batches: Batches


def check_skip(settings: Settings, point: int, skip_frames: int) -> None:
    """Refuse to skip all of a point's frames."""
    if not 0 <= skip_frames < settings["session.frames"]:
        raise InputError(
            f"Cannot skip {skip_frames} frames: a replication of point {point} has "
            f"{settings['session.frames']}. Skip from 0 to {settings['session.frames'] - 1}."
        )


def plan_point(log: LogFile, point: int, skip_frames: int, also: Memory | None = None) -> Plan:
    """Groups that outlast the point's memory, and `also` that of a point it is paired with."""
    settings = log.settings(point)
    check_skip(settings, point, skip_frames)
    own = slice(*np.searchsorted(log.replications["point"], [point, point + 1]))
    batches = plan_batches(
        log.replications["replication"][own],
        log.replications["frames"][own],
        memory_of(settings) | (also or Memory()),
        skip_frames,
        # A point that stopped on its replications' interval shows that same interval.
        whole_replications="session.stop_half_width" in settings,
    )
    return Plan(settings, batches)


class PointSums:
    """All that a summary needs of one point's rows."""

    def __init__(self, plan: Plan, figures: Iterable[Figure], with_packets: bool) -> None:
        self.settings, self.batches = plan.settings, plan.batches
        self.users = user_count(plan.settings)
        apart = self.users if self.users > 1 else 0
        self.of_frames = {
            figure.name: Tally(figure, self.batches, apart if figure.name in _SHARED_OUT else 0)
            for figure in figures
        }
        self.of_packets = {
            name: Tally(figure, self.batches, apart)
            for name, figure in PACKET_FIGURES.items()
            if with_packets
        }
        self.frame_share = Tally(_FRAME_SHARE, self.batches, apart)
        self.frames_cut_short = 0
        self.fates = dict.fromkeys(FATES, 0)
        self.deliveries: list[Columns] = []  # percentiles need every latency

    def estimates(self) -> dict[str, Estimate]:
        """Every figure that is a ratio of sums."""
        return {name: t.estimate() for name, t in (self.of_frames | self.of_packets).items()}

    def user_estimates(self, user: int) -> dict[str, Estimate]:
        """The figures of one of several users."""
        parts = [self.of_frames[name] for name in _SHARED_OUT if name in self.of_frames]
        return {
            **{tally.figure.name: tally.part_of(user) for tally in (self.frame_share, *parts)},
            **{name: tally.among_rows_of(user) for name, tally in self.of_packets.items()},
        }

    def add_frames(self, rows: Columns) -> None:
        """Count rows of /frames."""
        rows, group = self._grouped(rows)
        for tally in (*self.of_frames.values(), self.frame_share):
            tally.add(rows, self.settings, group)
        self.frames_cut_short += int(np.count_nonzero(rows["search_cut_short"]))

    def add_packets(self, rows: Columns) -> None:
        """Count rows of /packets, each with the frame in which it arrived."""
        rows, group = self._grouped(rows | {"frame": arrival_frame(rows, self.settings)})
        for tally in self.of_packets.values():
            tally.add(rows, self.settings, group)
        for fate in FATES:
            self.fates[fate] += int(np.count_nonzero(rows["fate"] == fate))
        latency, delivered = PACKET_FIGURES["latency_mean"].terms(rows, self.settings)
        narrow = group.astype(np.min_scalar_type(self.batches.count))
        delivery = {"latency": latency, "group": narrow, "user": rows["user"]}
        self.deliveries.append(where(delivery, delivered > 0))

    def _grouped(self, rows: Columns) -> tuple[Columns, NDArray[Any]]:
        kept = rows["frame"] >= self.batches.skip_frames
        kept &= np.isin(rows["replication"], self.batches.replications)
        rows = rows if kept.all() else where(rows, kept)
        return rows, self.batches.index(rows["replication"], rows["frame"])


def sum_points(log: LogFile, plans: Mapping[int, Plan]) -> Iterator[PointSums]:
    """The sums of the planned points, in ascending order of point."""
    present = set(log.columns("frames"))
    figures = [figure for figure in FIGURES.values() if present.issuperset(figure.columns)]
    columns = {"point", "replication", "frame", "user", "search_cut_short"}
    columns.update(*(figure.columns for figure in figures))
    packet_columns = {"point", "replication", "user", "fate", "arrival_s", "delivery_s"}
    with_packets = bool(log.columns("packets"))
    points = sorted(plans)
    frames = rows_by_point(log, "frames", columns, points)
    packets = rows_by_point(log, "packets", packet_columns, points)
    for point, frame_chunks, packet_chunks in zip(points, frames, packets, strict=True):
        sums = PointSums(plans[point], figures, with_packets)
        for rows in frame_chunks:
            sums.add_frames(rows)
        for rows in packet_chunks:
            sums.add_packets(rows)
        yield sums
