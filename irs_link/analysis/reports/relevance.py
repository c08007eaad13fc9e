"""Which figures a short table shows. The others are shown only on request."""

import math
from collections.abc import Iterable, Sequence

from irs_link.analysis.statistics.settings import Settings, is_coded
from irs_link.analysis.statistics.summary import PointSummary
from irs_link.log.layout import SYMBOL_COLUMNS
from irs_link.scenario.numerology import Numerology


def defined_figures(summaries: Sequence[PointSummary]) -> list[str]:
    """Those that any point defines, and that repeat no other. The symbols have their own table."""
    left_out = (*SYMBOL_COLUMNS, *repeated_figures(each.settings for each in summaries))
    return [
        name
        for name in summaries[0].figures
        if name not in left_out and any(not math.isnan(s.figures[name].mean) for s in summaries)
    ]


def repeated_figures(points: Iterable[Settings]) -> list[str]:
    """Those that have the same value as another figure, at each of these points."""
    coded, names = list(filter(is_coded, points)), []
    if not any(settings["data.retransmissions"] for settings in coded):
        names += ["first_block_error_rate", "residual_block_error_rate"]
    return names + ["throughput"] * (_bandwidths_hz(coded) == {1e6})


def _bandwidths_hz(points: Iterable[Settings]) -> set[float]:
    return {Numerology.of_settings(settings).bandwidth_hz for settings in points}


def usual_figures(summaries: Sequence[PointSummary]) -> list[str]:
    """The figures that `irs-link summary` prints by default."""
    left_out = []
    periodic = all(each.facts.on_schedule and each.facts.only_trains for each in summaries)
    if periodic and all(each.settings["control.mode"] == "ideal" for each in summaries):
        left_out.append("control_bits")
    if summaries[0].parameters:  # each figure of a sweep takes a column
        claim_is_exact = all(each.facts.exact_covariance for each in summaries)
        left_out += ["sinr_estimated", "latency_mean", "latency_p999", "first_block_error_rate"]
        left_out += ["estimation_error_claimed"] * claim_is_exact
        left_out += ["throughput"] * (len(_bandwidths_hz(s.settings for s in summaries)) == 1)
    elif (highest := summaries[0].figures.get("latency_p999")) and math.isnan(highest.high):
        left_out.append("latency_p999")  # with few packets it is just the slowest
    return [name for name in defined_figures(summaries) if name not in left_out]


def main_figures(summaries: Sequence[PointSummary]) -> list[str]:
    """The few that say most, in that order. The packets' loss comes before their latency."""
    coded = {is_coded(summary.settings) for summary in summaries}
    names = ["goodput", *["rate_true"] * (False in coded), "energy_efficiency"]
    names += ["packet_loss", "latency_p95"]
    names += ["block_error_rate"] if True in coded else ["rate_estimated", "bit_error_rate"]
    defined = defined_figures(summaries)
    return [name for name in (*names, "snr_true") if name in defined]
