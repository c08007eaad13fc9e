"""The paper's three figures of results."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture
from matplotlib.lines import Line2D

from irs_link.analysis.paper.claims import name_bits
from irs_link.analysis.paper.results import (
    BITS,
    FORMULA,
    PROPOSED,
    Results,
    Series,
    Study,
    relative,
    scaled,
)
from irs_link.analysis.plots.curves import add_legend, scale_x
from irs_link.analysis.plots.style import Look, look, new_picture, styled
from irs_link.units import from_db

# Several lines coincide, and hollow markers let each be seen.
_HOLLOW: dict[str, Any] = {"fillstyle": "none", "markersize": 6, "linewidth": 1.2}
_RATE_LABEL = "Estimated rate (bit/s/Hz)"
_GROUPS_LABEL = "Groups, $M$"

_PATTERNS = (
    ("Naive", "naive", 2, look(1, 0)),
    ("DFT-Hadamard, 1 bit", PROPOSED, 1, look(6, 1)._replace(marker="^")),
    ("DFT-Hadamard, 2 bits", PROPOSED, 2, look(0, 0)),
)
_TRAININGS = {PROPOSED: ("DFT-Hadamard", 0), "naive": ("Naive", 1), "random": ("Random beams", 2)}
_BEAMFORMERS = {
    "continuous": ("Continuous phases (upper bound)", look(4)),
    "exhaustive": ("Exhaustive search", look(6, 2)._replace(marker="x")),
    "refine": ("Successive refinement (proposed)", look(0)),
    "quantize": ("Quantisation", look(1, 1)),
    "channel-gain": ("Channel-gain maximisation", look(3)),
    "random": ("Random beams", look(2)),
}


@styled()
def draw_patterns(results: Results) -> Picture:
    """The estimation error against groups: the formula as lines, the simulation as markers."""
    study, noise = results.patterns, from_db(-results.transmit_snr_db)
    picture = new_picture(6.4, 3.9)
    axes = picture.add_subplot(yscale="log")
    handles = []
    for label, scheme, bits, own in _PATTERNS:
        formula = study.series(scheme, bits, FORMULA)
        errors = [noise * estimate.mean for estimate in formula.values()]
        axes.plot(list(formula), errors, color=own.color, linestyle=own.linestyle, lw=1.2)
        simulated = study.series(scheme, bits, "estimation_error").values()
        mean, *margins = noise * np.array([(e.mean, e.below, e.above) for e in simulated]).T
        drawn: dict[str, Any] = own._asdict() | _HOLLOW | {"markersize": 5}
        handles.append(Line2D([], [], label=label, **drawn))
        drawn["linestyle"] = "none"
        axes.errorbar(list(formula), mean, margins, elinewidth=0.8, **drawn)
    bound = axes.axhline(noise, color="#1a1a1a", linestyle=":", label="Lower bound", zorder=1)
    axes.set_xticks([m for m in formula if m == 1 or m % 4 == 3])
    axes.set(xlabel=_GROUPS_LABEL, ylabel="Mean squared error of the channel estimate")
    axes.set_title(
        rf"$P/\sigma^2$ = {results.transmit_snr_db:g} dB. "
        "Lines: formula. Markers: simulated, with 95% intervals"
    )
    add_legend(picture, [*handles, bound])
    return picture


@styled()
def draw_groups(results: Results) -> Picture:
    """The rate against groups, for each kind of training."""
    study, picture = results.groups, new_picture(6.4, 3.9)
    axes = picture.add_subplot()
    for scheme, (label, place) in _TRAININGS.items():
        two, one = study.series(scheme, 2), study.series(scheme, 1)
        _draw(axes, f"{label}, {name_bits(2)}", two, look(place, 0), markersize=7.5)
        _draw(axes, f"{label}, {name_bits(1)}", one, look(place, 1), markersize=3, fillstyle="full")
    axes.set(xlabel=_GROUPS_LABEL, ylabel=_RATE_LABEL)
    axes.set_title(f"$N$ = {study.fixed} elements. {_precision(study)}")
    add_legend(picture)
    return picture


@styled()
def draw_elements(results: Results) -> Picture:
    """The rate against elements for each beamformer, and below it the gaps that are hard to see."""
    study, picture = results.elements, new_picture(8.0, 5.8)
    panels = picture.subplots(2, 2, sharex=True, height_ratios=(3, 2))
    panels[0, 1].sharey(panels[0, 0])
    for bits, above, below in zip(BITS, *panels, strict=True):
        proposed = study.series("refine", bits)
        for scheme, (label, own) in _BEAMFORMERS.items():
            rates = study.series(scheme, bits)
            _draw(above, label, rates, own)
            if scheme != "random":
                gaps = {x: scaled(relative(rates[x], proposed[x]), 100) for x in rates}
                _draw(below, label, gaps, own)
        above.set_title(name_bits(bits))
        below.set_title(f"{name_bits(bits)}, enlarged, without random beams")
        below.set_xlabel("Elements, $N$")
    panels[0, 0].set_ylabel(_RATE_LABEL)
    panels[1, 0].set_ylabel("Against refinement (%)")
    picture.align_ylabels()
    picture.suptitle(f"$M$ = {study.fixed} groups. {_precision(study)}", fontsize="medium")
    add_legend(picture)
    return picture


def _draw(axes: Axes, label: str, series: Series, own: Look, **more: Any) -> None:
    means = [estimate.mean for estimate in series.values()]
    axes.plot(list(series), means, label=label, **own._asdict() | _HOLLOW | more)
    scale_x(axes, list(series))


def _precision(study: Study) -> str:
    """Error bars this short would only blur the markers."""
    widest = max(e.above for line in study.estimates for e in study.series(*line).values())
    return f"Every rate's 95% interval is within ±{math.ceil(1000 * widest) / 1000:g}"
