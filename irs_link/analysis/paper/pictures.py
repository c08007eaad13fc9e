"""The paper's three figures of results."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture
from matplotlib.lines import Line2D

from irs_link.analysis.curves import Curve, add_legend, draw_curves, scale_x
from irs_link.analysis.paper.claims import name_bits
from irs_link.analysis.paper.results import (
    BITS,
    FORMULA,
    PROPOSED,
    Results,
    Series,
    relative,
    scaled,
)
from irs_link.analysis.statistics import Interval
from irs_link.analysis.style import Look, look, new_picture, styled
from irs_link.units import from_db

# Several lines coincide, and hollow markers let each be seen.
_HOLLOW = {"markers.fillstyle": "none", "lines.markersize": 6, "lines.linewidth": 1.2}
_RATE_LABEL = "Estimated rate (bit/s/Hz)"
_GROUPS_LABEL = "Groups, $M$"
# Each scheme's label, and its place among the looks, which it keeps from figure to figure.
_TRAININGS = {PROPOSED: ("DFT-Hadamard", 0), "naive": ("Naive", 1), "random": ("Random beams", 2)}
_BEAMFORMERS = {
    "continuous": ("Continuous phases (upper bound)", 4),
    "exhaustive": ("Exhaustive search", 6),
    "refine": ("Successive refinement (proposed)", 0),
    "quantize": ("Quantisation", 1),
    "channel-gain": ("Channel-gain maximisation", 3),
    "random": ("Random beams", 2),
}


@styled(**_HOLLOW | {"lines.markersize": 5})
def draw_patterns(results: Results) -> Picture:
    """The estimation error against groups: the formula as lines, the simulation as markers."""
    study, noise = results.patterns, from_db(-results.transmit_snr_db)
    picture = new_picture(6.4, 3.9)
    axes = picture.add_subplot(yscale="log")
    lines = [("Naive", "naive", 2, look(1, 0))]
    lines += [(f"DFT-Hadamard, {name_bits(1)}", PROPOSED, 1, look(6, 1)._replace(marker="^"))]
    lines += [(f"DFT-Hadamard, {name_bits(2)}", PROPOSED, 2, look(0, 0))]
    handles = []
    for label, scheme, bits, own in lines:
        formula = study.series(scheme, bits, FORMULA)
        errors = [noise * estimate.mean for estimate in formula.values()]
        axes.plot(list(formula), errors, color=own.color, linestyle=own.linestyle)
        simulated = study.series(scheme, bits, "estimation_error").values()
        mean, *margins = noise * np.array([(e.mean, e.below, e.above) for e in simulated]).T
        axes.errorbar(list(formula), mean, margins, fmt=own.marker, color=own.color, elinewidth=0.8)
        handles.append(Line2D([], [], label=label, **own._asdict()))
    bound = axes.axhline(noise, color="#1a1a1a", linestyle=":", label="Lower bound", zorder=1)
    axes.set_xticks([m for m in formula if m == 1 or m % 4 == 3])
    axes.set(xlabel=_GROUPS_LABEL, ylabel="Mean squared error of the channel estimate")
    axes.set_title(
        rf"$P/\sigma^2$ = {results.transmit_snr_db:g} dB. "
        "Lines: formula. Markers: simulated, with 95% intervals"
    )
    add_legend(picture, [*handles, bound])
    return picture


@styled(**_HOLLOW)
def draw_groups(results: Results) -> Picture:
    """The rate against groups, for each kind of training."""
    picture = new_picture(6.4, 3.9)
    axes = picture.add_subplot()
    curves = [
        _curve(f"{label}, {name_bits(b)}", results.groups.series(scheme, b), look(place, 2 - b))
        for scheme, (label, place) in _TRAININGS.items()
        for b in reversed(BITS)
    ]
    _draw(axes, curves)
    # The random beams' two lines lie on one another.
    for line in axes.get_legend_handles_labels()[0][1::2]:
        line.set(fillstyle="full", markersize=3.5)
    axes.set(xlabel=_GROUPS_LABEL, ylabel=_RATE_LABEL)
    axes.set_title(f"$N$ = {results.groups.fixed} elements. Bars: 95% intervals")
    add_legend(picture)
    return picture


@styled(**_HOLLOW)
def draw_elements(results: Results) -> Picture:
    """The rate against elements for each beamformer, and below it the gaps that are hard to see."""
    study, picture = results.elements, new_picture(8.0, 5.8)
    panels = picture.subplots(2, 2, sharex=True, sharey="row", height_ratios=(3, 2))
    for bits, above, below in zip(BITS, *panels, strict=True):
        proposed = study.series("refine", bits)
        for scheme, (label, place) in _BEAMFORMERS.items():
            rates = study.series(scheme, bits)
            _draw(above, [_curve(label, rates, look(place))])
            if scheme != "random":
                gaps = {x: scaled(relative(rates[x], proposed[x]), 100) for x in rates}
                _draw(below, [_curve(label, gaps, look(place))])
        above.set_title(f"{name_bits(bits)}, $M$ = {study.fixed} groups")
        below.set_xlabel("Elements, $N$")
    panels[0, 0].set_ylabel(_RATE_LABEL)
    panels[1, 0].set_ylabel("Difference from\nrefinement (%)")
    picture.align_ylabels()
    add_legend(picture, title="Bars: 95% intervals. The lower panels leave out random beams")
    return picture


def _curve(label: str, series: Series, own: Look) -> Curve:
    # `Estimate.interval` stops at 0, which a difference does not.
    intervals = [Interval(e.mean, e.mean - e.below, e.mean + e.above) for e in series.values()]
    return Curve(label, list(series), intervals, own)


def _draw(axes: Axes, curves: list[Curve]) -> None:
    draw_curves(axes, curves)
    scale_x(axes, curves[0].x)
