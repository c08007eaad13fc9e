"""Printing what can be known before a run: the link budget, the channel and the frame budget."""

from collections.abc import Sequence

import numpy as np

from irs_link.channel.propagation import mean_snr
from irs_link.checks.frame_budget import frame_budget
from irs_link.cli.printing.channels import ChannelTables
from irs_link.cli.printing.columns import Column, print_table, print_text
from irs_link.cli.printing.summaries import point_keys
from irs_link.protocol.plan import Plan, make_plan
from irs_link.scenario.sweeps import Point
from irs_link.units import to_db


def print_budgets(points: Sequence[Point]) -> None:
    """For points that have been validated."""
    links: list[tuple[int, int, float, float]] = []
    frames: list[tuple[int, ...]] = []
    channels = ChannelTables()
    for point in points:
        plan = make_plan(point.scenario)
        channels.add(plan)
        users = range(len(point.scenario.users))
        links += [(point.index, user, *_mean_snrs(plan, user)) for user in users]
        frames.append((plan.timing.frame, *frame_budget(plan)))
    total = sum(p.scenario.session.frames * p.scenario.session.replications for p in points)
    where = f" at {len(points):,} points" * (len(points) > 1)
    print_text(f"The scenario is valid: {total:,} frames{where}.", first=True)
    keys = point_keys([p.index for p in points], [p.parameters for p in points]) if where else []

    rows, indices, direct, element = zip(*links, strict=True)
    print_text("Link budget, as mean SNR:")
    print_table(
        [
            *(key._replace(cells=[key.cells[row] for row in rows]) for key in keys),
            Column("user", list(map(str, indices))),
        ],
        [_decibels("direct", direct), _decibels("one element", element)],
    )

    channels.print(keys)

    print_text("Frame budget, in symbols, of a frame with training when no message is lost:")
    names = ("frame", "pilot", "guard", "control", "wait", "data")
    counts = zip(names, zip(*frames, strict=True), strict=True)
    columns = [Column(name, [str(max(count, 0)) for count in own]) for name, own in counts]
    print_table([*keys, columns[0]], columns[1:])
    if any(frame[-1] < 0 for frame in frames):
        print_text("Where the parts exceed the frame, the rest falls in the frames that follow.")


def _mean_snrs(plan: Plan, user: int) -> tuple[float, float]:
    """Through the direct path, and through one element. A trace's are measured."""
    scenario = plan.scenario
    if plan.recorded is None:
        return mean_snr(scenario, scenario.users[user])
    powers = np.mean(np.abs(plan.recorded[user]) ** 2, axis=(0, 1, 2))
    return float(powers[0]), float(powers[1:].sum()) / scenario.surface.elements


def _decibels(title: str, ratios: Sequence[float]) -> Column:
    return Column(title, [f"{to_db(ratio):.2f}" if ratio else "blocked" for ratio in ratios], "dB")
