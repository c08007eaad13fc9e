"""First and residual BLER, throughput, and energy."""

import json

import h5py
import numpy as np
import pytest
from commands import command
from made_up_logs import made_up_log
from scipy import stats

import irs_link
from irs_link.analysis.statistics.attempts import with_attempts
from irs_link.analysis.statistics.summary import summarise
from irs_link.log.reader import LogFile

HARQ = {"data.mcs": "qpsk-1/2", "data.retransmissions": 2}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.h5"


def test_blocks_in_flight_count_by_their_attempts(path):
    # A passes, B passes at its second attempt, C is given up, and D is unfinished.
    frames = {
        "attempt": [1, 1, 1, 0, 2, 2, 3, 1],
        "block_errors": [0, 1, 1, 0, 0, 1, 1, 1],
        "blocks_sent": [1, 1, 1, 0, 1, 1, 1, 1],
    }
    (summary,) = summarise(made_up_log(path, HARQ | {"data.feedback_frames": 2}, lambda *_: frames))
    found = [summary.figures[f"{x}block_error_rate"].mean for x in ("", "first_", "residual_")]
    assert found == [5 / 7, 3 / 4, 1 / 3]


def test_no_block_given_up_is_bounded_by_the_blocks_that_finished(path):
    frames = {"attempt": [1, 2] * 500, "block_errors": [1, 0] * 500, "blocks_sent": 1}
    (summary,) = summarise(made_up_log(path, HARQ, lambda *_: frames))
    residual = summary.figures["residual_block_error_rate"]
    assert residual == pytest.approx((0, 0, stats.binomtest(0, 500).proportion_ci().high))


@pytest.mark.parametrize("chunk", [1, 7, 600])
def test_the_attempts_of_an_older_log_are_those_of_stop_and_wait(chunk):
    rng = np.random.default_rng(1)
    rows = {"replication": np.arange(600) // 50, "user": rng.integers(3, size=600)}
    rows |= {"blocks_sent": rng.random(600) < 0.9, "attempt": np.zeros(600, int)}
    rows["block_errors"] = rows["blocks_sent"] & (rng.random(600) < 0.7)
    expected, due = [], {}
    for *sender, sent, _, failed in zip(*rows.values(), strict=True):
        expected.append(attempt := due.get(tuple(sender), 1) * sent)
        if sent:
            due[tuple(sender)] = attempt + 1 if failed and attempt < 3 else 1
    chunks = ({k: v[at : at + chunk] for k, v in rows.items()} for at in range(0, 600, chunk))
    found = np.concatenate([each["attempt"] for each in with_attempts(chunks, 2)])
    assert found.tolist() == expected


@pytest.mark.filterwarnings("ignore::irs_link.InputNote")
def test_the_derived_attempts_are_the_simulators(path):
    study = HARQ | {"users": [{"power_dbm": 10}] * 2, "frame.symbols": 100, "session.frames": 200}
    irs_link.run(irs_link.load_scenario("paper", study), path, workers=1)
    (logged,) = summarise(LogFile(path))
    with h5py.File(path, "r+") as file:
        del file["frames/attempt"]
    (derived,) = summarise(LogFile(path))
    for name in ("first_block_error_rate", "residual_block_error_rate"):
        assert derived.figures[name] == logged.figures[name]
        assert 0 < logged.figures[name].mean < 1


def test_a_log_without_attempts_has_both_rates(path):
    frames = {"block_errors": [0, 1, 0, 1, 1, 1] * 100, "blocks_sent": 1}
    made_up_log(path, HARQ, lambda *_: frames)
    row = irs_link.open_log(path).summary().iloc[0]
    assert (row.first_block_error_rate, row.residual_block_error_rate) == (2 / 3, 1 / 3)


def test_throughput_is_goodput_times_the_bandwidth(path):
    delivered = np.random.default_rng(1).integers(400, size=1000)
    wide = {"ofdm.subcarriers": 8, "ofdm.spacing_khz": 250, "ofdm.prefix_ns": 1000}
    log = made_up_log(path, HARQ | wide, lambda *_: {"delivered_bits": delivered})
    (summary,) = summarise(log)
    assert summary.figures["throughput"].mean == pytest.approx(delivered.mean() / (40 * 5))
    assert summary.figures["throughput"] == pytest.approx(2 * np.array(summary.figures["goodput"]))


def test_a_figure_that_repeats_another_waits_to_be_asked_for(path):
    frames = {"blocks_sent": 1, "block_errors": [0, 1] * 500, "delivered_bits": 9}
    made_up_log(path, {"data.mcs": "qpsk-1/2"}, lambda *_: frames)
    for printed in (command("summary", path).out, command("compare", path, path).out):
        assert not any(word in printed for word in ("first_", "residual_", "throughput"))
    assert "0.225" in command("summary", path, "--figure", "throughput").out
    made_up_log(path, HARQ | {"radio.symbol_rate_hz": 2e6}, lambda *_: frames)
    assert all(x in command("summary", path).out for x in ("first_", "residual_", "throughput"))


def test_energy_efficiency_is_all_bits_over_all_energy(path):
    cases = [{"name": "coded", **HARQ}, {"name": "uncoded"}, {"name": "no energy", **HARQ}]
    frames = {"delivered_bits": [100, 0] * 500, "rate_true": [1, 2] * 500}
    energy = {"energy_j": [1e-5, 3e-5] * 500}
    made_up_log(path, {"cases": cases}, lambda point, _: frames | (energy if point < 2 else {}))
    coded, uncoded, without = json.loads(command("summary", path, "--json").out)
    assert coded["energy_efficiency"]["mean"] == pytest.approx(100 / 40)
    assert uncoded["energy_efficiency"]["mean"] == pytest.approx(3 * 40 / 40)
    assert coded["power_consumption"]["mean"] == pytest.approx(2e-5 / 40e-6)
    assert without["energy_efficiency"]["mean"] is without["power_consumption"]["mean"] is None
    assert "Mbit/J" in irs_link.open_log(path).plot().axes[1].get_ylabel()


def test_the_interval_of_the_energy_efficiency_covers_the_truth(path):
    """Bits and energy are correlated, so neither's interval alone would do."""
    rng = np.random.default_rng(2)

    def frames(*_):
        energy = rng.exponential(size=200)
        return {"energy_j": 1e-6 * (1 + energy), "rate_true": energy + rng.exponential(size=200)}

    overrides = {"session.frames": 200, "sweep": {"session.seed": list(range(200))}}
    found = [
        s.figures["energy_efficiency"] for s in summarise(made_up_log(path, overrides, frames))
    ]
    assert 0.91 < np.mean([low < 40 < high for _, low, high in found]) < 0.99
