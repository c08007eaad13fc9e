"""Antennas and subcarriers through the whole session, against references and closed forms."""

import csv

import numpy as np
import pytest
from commands import command, plugins_undone, refusal, settings
from scipy.special import comb
from sessions import REFERENCE, assert_same_tables, errors_from, frames_of, simulate

import irs_link
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
from irs_link.scenario.sweeps import expand

# From a separate NumPy implementation, of 10,000 frames a row.
with (REFERENCE / "wide_rates.csv").open() as file:
    ROWS = list(csv.DictReader(file))

WIDE = {
    "ap.antennas": 2,
    "ofdm.subcarriers": 16,
    "ofdm.spacing_khz": 120,
    "channel.profile": "tdl-a",
    "channel.delay_spread_ns": 30,
}


def settings_of(row):
    given = {
        "surface.groups": int(row["groups"]),
        "surface.phase_bits": int(row["phase_bits"]),
        "ap.antennas": int(row["antennas"]),
        "ap.beamformer": "exhaustive",
        "ofdm.subcarriers": int(row["subcarriers"]),
        "ofdm.spacing_khz": 120,
        "ofdm.delay_window_ns": row["delay_window_ns"],
        "channel.profile": row["profile"],
    }
    spread = float(row["delay_spread_ns"])
    return given | ({"channel.delay_spread_ns": spread} if spread else {})


def deviations(row, count):
    """In combined standard errors. The reference's is given for the rates; ours scales the rest."""
    frames, found = frames_of(settings_of(row), count), {}
    for name in ("rate_estimated", "rate_true", "estimation_error"):
        theirs = float(row["rate_standard_error"])
        if name == "estimation_error":
            theirs = np.hypot(frames[name].std() / 100, 0.0003)  # it is rounded to 0.001
        found[name] = errors_from(frames[name], float(row[name]), theirs)
    return found


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:7]))
def test_rates_match_the_reference(row):
    assert max(deviations(row, 500).values()) < 4


@pytest.mark.parametrize(("case", "needed_dbm"), [(0, 1.82), (1, -1.30), (2, -6.94)])
def test_wu_and_zhangs_link_needs_the_power_of_its_closed_form(case, needed_dbm):
    scenario = expand(irs_link.load_scenario("wu-zhang", {"session.frames": 1000}))[case].scenario
    session = Session(make_plan(scenario), 0)
    session.advance(1000)
    milliwatts = 10 / session.take(last=True)["frames"]["snr_true"]
    assert 10 * np.log10(milliwatts.mean()) == pytest.approx(needed_dbm, abs=0.15)


@pytest.mark.parametrize(("antennas", "subcarriers"), [(4, 1), (2, 8)])
def test_combining_in_rayleigh_fading_has_the_textbook_bit_error_rate(antennas, subcarriers):
    """Proakis, Digital Communications, BPSK with L-fold diversity."""
    given = {"ap.antennas": antennas, "ofdm.subcarriers": subcarriers, "data.modulation": "bpsk"}
    given |= {"ap.beamformer": "none", "ap.estimator": "perfect", "users.power_dbm": 25}
    frames = frames_of(given, 3000)
    snr = 10 ** ((25 + 79 - 30) / 10) * 50**-4.5
    mu, paths = np.sqrt(snr / (1 + snr)), np.arange(antennas)
    rate = ((1 - mu) / 2) ** antennas * np.sum(
        comb(antennas - 1 + paths, paths) * ((1 + mu) / 2) ** paths
    )
    assert set(frames["bits_sent"]) == {39 * subcarriers}
    assert errors_from(frames["snr_true"], antennas * snr) < 4
    assert errors_from(frames["bit_errors"] / frames["bits_sent"], rate) < 4


def test_every_column_follows_from_the_logged_channels():
    tables = simulate(WIDE | {"log.channels": True, "ofdm.delay_window_ns": "off"}, 5)
    frames, channels = tables["frames"], tables["channels"]
    rows = np.exp(1j * np.pad(channels["phases"], ((0, 0), (1, 0))))
    g, w = (np.einsum("fkai,fi->fka", channels[name], rows) for name in ("true", "estimate"))
    pattern = irs_link.training_pattern(10, 2)
    leak = np.einsum("fi,ij,fj->f", rows, np.linalg.inv(pattern.conj().T @ pattern), rows.conj())
    norm = (abs(w) ** 2).sum(axis=2)
    snrs = {
        ("sinr_estimated", "rate_estimated"): norm / (leak.real[:, None] + 1),
        ("snr_true", "rate_true"): abs((w.conj() * g).sum(axis=2)) ** 2 / norm,
    }
    for (snr, rate), values in snrs.items():
        assert frames[snr] == pytest.approx(values.mean(axis=1))
        bits = np.log2(1 + values / 10**0.82).mean(axis=1)
        assert frames[rate] == pytest.approx(29 / 40 * 2048 / (2048 + 144) * bits)
    errors = (abs(channels["true"] - channels["estimate"]) ** 2).sum(axis=3).mean(axis=(1, 2))
    assert frames["estimation_error"] == pytest.approx(errors)


@pytest.mark.parametrize("estimator", ["ls", "lmmse", "kalman"])
def test_the_window_lowers_the_error_and_its_claim_holds(estimator):
    given = WIDE | {"ap.estimator": estimator, "channel.correlation": 0.5, "users.power_dbm": 10}
    on, off = (frames_of(given | {"ofdm.delay_window_ns": w}, 300) for w in ("auto", "off"))
    assert on["estimation_error"].mean() < 0.6 * off["estimation_error"].mean()
    for frames in (on, off):
        claimed = frames["estimation_error_claimed"].mean()
        assert frames["estimation_error"].mean() == pytest.approx(claimed, rel=0.05)


@pytest.mark.parametrize(("switch_us", "guards"), [(0, 0), (0.005, 0), (0.3, 12)])
def test_a_switch_needs_no_guard_if_it_fits_in_the_prefix_with_the_longest_delay(switch_us, guards):
    given = WIDE | {"channel.delay_spread_ns": 20, "surface.switch_us": switch_us}
    assert frames_of(given, 1)["guard_symbols"][0] == guards


@pytest.mark.parametrize(
    "scheme",
    [
        {"ap.beamformer": "random"},
        {"ap.beamformer": "blind"},
        {"ap.protocol": "codebook"},
        {"ap.protocol": "triggered", "frame.beam_pilots": 2},
        {"ap.protocol": "progressive", "training.pilots": 3, "channel.correlation": 1},
        {"data.mcs": "16qam-3/4", "control.mode": "in-band", "users": [{}, {}]},
    ],
    ids=str,
)
def test_each_scheme_equalises_every_subcarrier_and_antenna(scheme):
    frames = frames_of(WIDE | scheme | {"users.power_dbm": 70}, 6)
    assert frames["bits_sent"].min() > 16 * 20
    assert not frames["bit_errors"].any()


def wide_least_squares(pattern, received):
    covariance = np.linalg.inv(pattern.conj().T @ pattern)
    return received @ (covariance @ pattern.conj().T).T, covariance


def wide_search(estimate, error_covariance, phase_bits):
    return irs_link.beamform(estimate, error_covariance, phase_bits, "exhaustive", wide=True)


@pytest.mark.parametrize("link", [{}, WIDE], ids=["narrow", "wide"])
def test_wide_plugins_get_three_axes_on_every_link_and_no_window(link):
    given = link | {"surface.groups": 3, "ap.beamformer": "exhaustive"}
    with plugins_undone():
        irs_link.register_estimator("mine", wide=True)(wide_least_squares)
        irs_link.register_beamformer("mine", wide=True)(wide_search)
        theirs = frames_of(given | {"ap.estimator": "mine", "ap.beamformer": "mine"}, 5)
    ours = frames_of(given | {"ofdm.delay_window_ns": "off"}, 5)
    for name in ("estimation_error", "rate_true", "bit_errors"):
        assert theirs[name] == pytest.approx(ours[name])


def test_a_wide_protocol_hears_every_subcarrier_and_antenna():
    def sweep(frame):
        heard = yield frame.pilots(entries=range(8))
        best = (abs(heard) ** 2).sum(axis=(0, 1)).argmax()
        yield frame.beam(entry=best, gain=heard[:, :, best], error_variance=1)

    class Sweep:
        def __init__(self, rng):
            self.codebook = np.pi / 2 * rng.integers(4, size=(8, 10))

        __call__ = staticmethod(sweep)

    with plugins_undone():
        irs_link.register_protocol("mine", wide=True)(Sweep)
        theirs = frames_of(WIDE | {"ap.protocol": "mine"}, 5)
    # The window leaves a plug-in's gain alone.
    ours = frames_of(WIDE | {"ap.protocol": "codebook", "ofdm.delay_window_ns": "off"}, 5)
    assert_same_tables(theirs, ours)


@pytest.mark.parametrize(
    ("kind", "scheme"),
    [("beamformer", wide_search), ("estimator", wide_least_squares), ("protocol", lambda frame: 0)],
)
def test_a_narrow_plugin_is_refused_on_a_wide_link(kind, scheme):
    with plugins_undone():
        getattr(irs_link, f"register_{kind}")("mine")(scheme)
        with pytest.raises(irs_link.InputError, match="register it with wide=True"):
            irs_link.load_scenario("paper", {f"ap.{kind}": "mine", "ap.antennas": 2})


@pytest.mark.parametrize(("antennas", "subcarriers"), [(256, 16), (2, 4096)])
def test_a_very_wide_link_has_the_error_and_the_power_that_it_should(antennas, subcarriers):
    given = WIDE | {"ap.antennas": antennas, "ofdm.subcarriers": subcarriers}
    given |= {"ofdm.spacing_khz": 30, "log.channels": True}
    tables = simulate(given, 4)
    claimed = tables["frames"]["estimation_error_claimed"]
    assert tables["frames"]["estimation_error"] == pytest.approx(claimed, rel=0.1)
    group_snr = np.mean(abs(tables["channels"]["true"][..., 1:]) ** 2)
    assert group_snr == pytest.approx(8 * 10**-1.011, rel=0.2)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("ap.antennas=64 ofdm.subcarriers=1024 frame.symbols=10000", "would need 30.3 GiB"),
        ("ofdm.subcarriers=16384 ofdm.delay_window_ns=8000", "would need about 3956 basis vectors"),
    ],
)
def test_what_cannot_fit_is_refused_with_its_size(given, said):
    assert said in refusal("check", "paper", *settings(*given.split()))


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("ofdm.spacing_khz=15", "ofdm.spacing_khz has no effect with one subcarrier"),
        ("ofdm.subcarriers=8 radio.symbol_rate_hz=2e6", "radio.symbol_rate_hz has no effect"),
        (
            "ofdm.subcarriers=8 ofdm.delay_window_ns=9 ap.estimator=perfect",
            "_ns has no effect",
        ),
        (
            "ofdm.subcarriers=256 ofdm.delay_window_ns=20 channel.profile=tdl-a "
            "channel.delay_spread_ns=100",
            "cuts off some of the channel",
        ),
    ],
)
def test_a_key_that_would_mislead_is_named(given, said):
    assert said in command("check", "paper", *settings(*given.split())).err


if __name__ == "__main__":
    for each in ROWS:
        print(*list(each.values())[:7], *(f"{v:.1f}" for v in deviations(each, 10_000).values()))
