"""The paper's figures and claims. The verdicts are tested on made-up results with known answers."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from commands import command
from scipy import stats

import irs_link
from irs_link.analysis.paper import pictures, tables
from irs_link.analysis.paper.claims import claims_of
from irs_link.analysis.paper.results import (
    FORMULA,
    RATE,
    Results,
    Study,
    minus,
    read_results,
    relative,
)
from irs_link.analysis.statistics.intervals import Estimate, estimate_over
from irs_link.analysis.statistics.link_figures import FIGURES
from irs_link.cli.printing import progress
from irs_link.log.reader import LogFile
from irs_link.scenario import files

NAMES = ("patterns", "groups", "elements")
GROUPS, ELEMENTS = [2, 4, 8, 10, 16, 20], list(range(40, 161, 20))


def estimate_of(samples):
    return estimate_over(FIGURES[RATE], samples, np.ones(len(samples)))


def test_a_ratio_has_the_paired_interval_of_scipy():
    rng = np.random.default_rng(1)
    base = rng.gamma(9, size=100)
    value = 1.3 * base + rng.normal(0, 0.1, 100)
    ratio = value.mean() / base.mean()
    low, high = stats.ttest_rel(value, ratio * base).confidence_interval()
    found = relative(estimate_of(value), estimate_of(base))
    assert found[:3] == pytest.approx((ratio - 1, -low / base.mean(), high / base.mean()))


def test_a_difference_of_ratios_has_the_error_that_the_jackknife_finds():
    rng = np.random.default_rng(2)
    samples = rng.gamma(9, size=400) * [[1.1], [1], [2.4], [2]] + rng.normal(0, 1, (4, 400))
    a, b, c, d = map(estimate_of, samples)
    without = samples.sum(axis=1, keepdims=True) - samples
    error = np.std(without[2] / without[3] - without[0] / without[1]) * np.sqrt(399)
    found = minus(relative(c, d), relative(a, b))
    assert found.above == pytest.approx(error * stats.t.ppf(0.975, 399), rel=0.002)


def as_the_paper_says(changes=None, margin=0.0):
    """Results in which every claim is true, but for `changes` by (study, scheme, bits, x)."""
    hill = dict(zip(GROUPS, [1, 2, 3, 4, 3, 2], strict=True))
    sizes = range(1, 34)
    proposed = {m: 1 if m == 1 or m % 4 == 3 else 1.5 for m in sizes}
    lines = {
        "patterns": {
            ("naive", 2): {m: 1 + m for m in sizes},
            **dict.fromkeys([("dft-hadamard", 1), ("dft-hadamard", 2), ("dft", 2)], proposed),
        },
        "groups": {
            (scheme, bits): {m: level * rate for m, rate in hill.items()}
            for scheme, levels in {
                "dft-hadamard": (2, 3),
                "naive": (0.9, 1.1),
                "random": (1, 1),
            }.items()
            for bits, level in enumerate(levels, 1)
        },
        "elements": {
            (scheme, bits): dict.fromkeys(ELEMENTS, level)
            for scheme, levels in {
                "continuous": (2.1, 2.1),
                "exhaustive": (1.52, 2.02),
                "refine": (1.5, 2),
                "quantize": (1.45, 1.95),
                "channel-gain": (1.4, 1.5),
                "random": (1, 1),
            }.items()
            for bits, level in enumerate(levels, 1)
        },
    }

    def figures(place, value):
        changed = place in (changes or {})
        mean, error = (changes[place], margin) if changed else (value, 0.0)
        return dict.fromkeys((RATE, FORMULA), Estimate(mean, error, error, np.array([error])))

    def study(name, symbol):
        estimates = {
            line: {x: figures((name, *line, x), value) for x, value in values.items()}
            for line, values in lines[name].items()
        }
        return Study(symbol, 0, estimates)

    return claims_of(Results(*map(study, NAMES, "MMN"), 30))


def doubts(claims):
    return {
        number: "".join(tables.verdict_of(claim)).partition("; holds")[0]
        for _, number, claim in tables.numbered(claims)
        if claim.verdict != "holds"
    }


def test_every_claim_can_hold():
    assert tables.tally(as_the_paper_says()).startswith("Of 20 claims, 20 hold at every point")


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        (("patterns", "naive", 2, 9), 9, {1: "M = 9"}),
        (("patterns", "dft-hadamard", 1, 2), 2.8, {2: "M = 2 (1 bit)"}),
        (("patterns", "dft-hadamard", 2, 27), 1.001, {3: "M = 27 (2 bits)"}),
        (("patterns", "dft", 2, 15), 1.001, {4: "every point"}),
        (("patterns", "dft-hadamard", 2, 4), 1.09, {5: "M = 4 (2 bits)"}),
        (("groups", "dft-hadamard", 2, 20), 13, {6: "M = 10 (dft-hadamard, 2 bits)"}),
        (("groups", "naive", 2, 8), 8.5, {7: "M = 8 (2 bits)"}),
        (("groups", "dft-hadamard", 1, 2), 1.05, {8: "M = 2 (1 bit)"}),
        (("groups", "dft-hadamard", 2, 2), 2.1, {9: "M = 2"}),
        (("groups", "random", 2, 4), 1.7, {10: "M = 4"}),
        (("groups", "naive", 1, 4), 2.1, {11: "M = 4", 12: "M = 4"}),
        (("groups", "naive", 2, 2), 1, {13: "M = 2"}),
        (("elements", "continuous", 1, 60), 1.5, {14: "N = 60 (1 bit)"}),
        (("elements", "exhaustive", 2, 60), 2.3, {14: "N = 60 (2 bits)", 15: "N = 60"}),
        (("elements", "continuous", 2, 40), 2.3, {16: "N = 40"}),
        (("elements", "quantize", 1, 160), 1.3, {17: "N = 160 (1 bit)"}),
        (("elements", "random", 2, 80), 1.9, {18: "N = 80 (2 bits)"}),
        (("elements", "channel-gain", 2, 80), 1.85, {19: "N = 80"}),
        (("elements", "channel-gain", 1, 80), 1, {20: "N = 80"}),
    ],
)
def test_one_wrong_point_fails_just_the_claims_that_rest_on_it(place, value, expected):
    found = doubts(as_the_paper_says({place: value}))
    assert found == {number: f"Fails at {where}" for number, where in expected.items()}


def test_an_interval_across_the_limit_decides_nothing():
    claims = as_the_paper_says({("groups", "naive", 2, 2): 1.05}, margin=0.055)
    assert doubts(claims) == {13: "Undecided at M = 2"}
    assert "| from +5.0 ± 5.5% at M = 2 to +10.0% at" in tables.as_markdown(claims)


@pytest.fixture(scope="module")
def short_scenarios(tmp_path_factory):
    """The bundled scenarios, with few frames."""
    folder, paths = tmp_path_factory.mktemp("scenarios"), {}
    for name, path in files.bundled().items():
        paths[name] = folder / path.name
        text = re.sub(r'(frames"? = )\d+', r"\g<1>12", path.read_text("utf-8"))
        paths[name].write_text(text, "utf-8")
    return paths


@pytest.fixture(scope="module")
def folder(tmp_path_factory, short_scenarios):
    path = tmp_path_factory.mktemp("paper") / "new" / "results"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "bundled", lambda: short_scenarios)
        status, out, error = command("paper", "-o", path, "--workers", 1)
    assert (status, "Warning" in error) == (0, False)
    assert out.startswith("Of 20 claims")
    return path


@pytest.fixture(scope="module")
def results(folder):
    return read_results(*(LogFile(folder / f"{name}.h5") for name in NAMES))


def mean_rates(folder, name):
    frames = irs_link.open_log(folder / f"{name}.h5").frames([RATE])
    return frames.groupby(["name", "surface.phase_bits", f"surface.{name}"])[RATE].mean()


def test_the_folder_holds_logs_figures_and_claims(folder):
    expected = {name + suffix for name in NAMES for suffix in (".h5", ".png", ".pdf")}
    assert {path.name for path in folder.iterdir()} == expected | {"claims.md", "claims.csv"}


def test_the_table_gives_the_ratios_of_the_logged_rates(folder):
    table, rates = pd.read_csv(folder / "claims.csv"), mean_rates(folder, "groups")
    rows = table.query("claim == 12")
    assert rows.value.tolist() == GROUPS
    assert rows.difference.tolist() == pytest.approx(
        (rates["naive", 1] / rates["random", 1] - 1).tolist(), abs=1e-8
    )


def test_the_rate_figures_show_every_scheme_of_their_logs(folder, results):
    drawn = {
        "groups": (GROUPS, 6, pictures.draw_groups(results).axes),
        "elements": (ELEMENTS, 12, pictures.draw_elements(results).axes[:2]),
    }
    for name, (grid, count, panels) in drawn.items():
        lines = [line for axes in panels for line in axes.lines]
        assert [list(line.get_xdata()) for line in lines] == [grid] * count
        logged = mean_rates(folder, name).unstack().to_numpy().round(9).tolist()
        assert sorted(np.round(line.get_ydata(), 9).tolist() for line in lines) == sorted(logged)


def test_the_error_figure_is_at_30_db(results):
    line = pictures.draw_patterns(results).axes[0].lines[0]
    # The naive pattern's inverse: 1 - M/2 and M halves in the first row, two halves in each other.
    m = np.arange(1, 34)
    assert line.get_xdata().tolist() == m.tolist()
    assert line.get_ydata() == pytest.approx(((1 - m / 2) ** 2 + m / 4 + m / 2) / 1000)


def test_resuming_keeps_the_finished_logs(folder, short_scenarios, tmp_path, monkeypatch):
    kept = [shutil.copy(folder / name, tmp_path / name) for name in ("patterns.h5", "elements.h5")]
    before = [path.stat().st_ino for path in kept]
    monkeypatch.setattr(files, "bundled", lambda: short_scenarios)
    monkeypatch.setattr("irs_link.analysis.paper.folder.fill", lambda _: {})
    assert command("paper", "-o", tmp_path, "--resume", "--workers", 1).status == 0
    assert [path.stat().st_ino for path in kept] == before
    assert mean_rates(tmp_path, "groups").equals(mean_rates(folder, "groups"))


def test_compiling_is_announced_once_for_all_three_studies(tmp_path, monkeypatch):
    monkeypatch.setattr("irs_link.study.runner.run_study", lambda *given: given[-1].compiling())
    monkeypatch.setattr("irs_link.analysis.paper.folder.fill", lambda _: {})
    progress.announce_compiling.cache_clear()
    error = command("paper", "-o", tmp_path).err
    assert (error.count("Simulating"), error.count("Compiling")) == (3, 1)


@pytest.mark.parametrize("name", ["elements.h5", "groups.pdf", "claims.md"])
def test_a_file_in_the_way_stops_the_command_before_any_work(tmp_path, name):
    (tmp_path / name).write_text("mine")
    status, _, error = command("paper", "-o", tmp_path)
    assert (status, f"{name} exists" in error, "--force" in error) == (2, True, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_bad_arguments_leave_nothing_behind(tmp_path):
    (tmp_path / "file").touch()
    assert "is not a folder" in command("paper", "-o", tmp_path / "file", "--force").err
    assert "Cannot make" in command("paper", "-o", tmp_path / "file" / "inside").err
    assert command("paper", "-o", tmp_path / "new", "--workers", 0).status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
