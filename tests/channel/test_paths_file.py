"""A ray tracer's paths: against Sionna's own arrays and closed forms, and as people save them."""

import numpy as np
import pandas as pd
import pytest
from commands import command, refusal, settings
from drawn.scenarios import write_paths
from numpy.testing import assert_allclose
from sessions import REFERENCE, frames_of
from true_channels import WAVELENGTH_M, wide_channels

import irs_link
from irs_link.channel.model import channel_model
from irs_link.channel.paths_file import COLUMNS, MAX_RAYS, read_paths
from irs_link.scenario.loading import load
from irs_link.streams import Streams

STREET = {
    "channel.paths_file": str(REFERENCE / "street_paths.csv"),
    "ap": {"antennas": 2, "array_axis": [0, 1, 0]},
    "surface": {"elements": 64, "normal": [0, 1, 0]},
    "surface.groups": 64,
    "ofdm": {"subcarriers": 16, "spacing_khz": 120},
    "users.power_dbm": -79,  # so that noise units are gains
}
TEXT = (REFERENCE / "street_paths.csv").read_text()
ANGLES = COLUMNS[-4:]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def street():
    return pd.read_csv(REFERENCE / "street_paths.csv")


def saved(table, **options):
    table.to_csv("paths.csv", **{"index": False} | options)
    return "paths.csv"


def check(table, *more):
    given = settings(f"channel.paths_file={saved(table)}", "surface.normal=[0,1,0]", *more)
    return "check", "paper", *given


def test_the_street_has_the_gains_of_sionnas_own_arrays():
    channel = wide_channels(STREET, 1)[0].swapaxes(0, 1).reshape(32, -1)
    gains = abs(channel[:, 0]), abs(channel[:, 1:].sum(axis=1)), abs(channel[:, 1:]).sum(axis=1)
    expected = pd.read_csv(REFERENCE / "street_gains.csv").iloc[:, 2:]
    assert_allclose(20 * np.log10(gains).T, expected, atol=0.01, rtol=0)


def test_single_rays_have_their_steering_vectors_delays_patterns_and_doppler_shifts():
    rows = [
        ["user_ap", 0, 3e-5, 4e-5, 100, 30, 90, 60, 90],
        ["user_surface", 0, 1e-3, 0, 50, 150, 60, 30, 90],
        ["surface_ap", None, 0, 2e-3, 90, 0, 60, 90, 90],
    ]
    given = {
        "channel.paths_file": saved(pd.DataFrame(rows, columns=COLUMNS)),
        "channel.surface_ap.gain_db": 20,
        "surface": {"elements": 4, "groups": 4, "element_exponent": 1},
        "ofdm": {"subcarriers": 2, "spacing_khz": 1000, "prefix_ns": 0},
        "ap.antennas": 2,
        "users": [{"power_dbm": -79, "speed_mps": 10, "heading_deg": 90}],
    }
    h = wide_channels(given, 51)  # each lasts 40 µs
    cycles = 10 / WAVELENGTH_M * 50 * 40e-6
    antennas = np.exp(1j * np.pi * np.cos(np.pi / 3) * np.array([-0.5, 0.5]))
    assert_allclose(h[0, :, :, 0], [(3e-5 + 4e-5j) * antennas] * 2)
    assert_allclose(h[50, ..., 0] / h[0, ..., 0], np.exp(2j * np.pi * cycles * 0.5))
    across, up = np.array([[-0.5, 0.5, -0.5, 0.5], [-0.5, -0.5, 0.5, 0.5]])
    elements = 6 * 0.75 * 2e-5j * np.exp(1j * np.pi * (across * 0.5 + up * 0.5))
    assert_allclose(h[0, 1, :, 1:], [elements] * 2)
    assert_allclose(h[0, 0, :, 1:] / elements, np.exp(2j * np.pi * 1e6 * 40e-9))
    assert_allclose(h[50, ..., 1:] / h[0, ..., 1:], np.exp(2j * np.pi * cycles * 0.75**0.5 / 2))


def test_blocks_follow_on_from_one_replication_to_the_next_and_wrap_round():
    table = street()
    own, shared = (table[(table.link == "surface_ap") == is_shared] for is_shared in (False, True))
    scaled = (
        own.assign(block=n, gain_real=own.gain_real / n, gain_imag=own.gain_imag / n)
        for n in (1, 2, 3)
    )
    given = STREET | {
        "channel.paths_file": saved(pd.concat([shared, *scaled])),
        "session.frames": 2,
    }
    ratios = wide_channels(given, 3, replication=1) / wide_channels(STREET, 1)
    assert_allclose(ratios.reshape(3, -1).T, np.tile([1 / 3, 1, 1 / 2], (ratios[0].size, 1)))


def test_the_prior_is_that_of_random_phases_and_holds_none_of_the_files_own():
    table, rng = street(), np.random.default_rng(0)
    given = {key: STREET[key] for key in STREET if key != "ofdm"} | {"surface.groups": 4}
    gains, draws = table.gain_real + 1j * table.gain_imag, []
    for block in range(400):
        turned = gains.to_numpy() * np.exp(2j * np.pi * rng.random(len(gains)))
        draws.append(table.assign(block=block, gain_real=turned.real, gain_imag=turned.imag))
    h = wide_channels(given | {"channel.paths_file": saved(pd.concat(draws))}, 400)[:, 0, 0]
    prior = channel_model(load("paper", given)).statistics(0, Streams(1, 0))
    covariance = prior.parts[0].covariance
    scales = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    assert_allclose(h.T @ h.conj() / len(h) / scales, covariance / scales, atol=0.18)
    assert not prior.mean.any()


@pytest.mark.parametrize("blocks", [1, 6])
def test_kalman_does_no_worse_than_ls_on_moving_rays(blocks):
    given = {"channel.paths_file": write_paths("a.csv", blocks=blocks), "users.speed_mps": 20}
    ls, kalman = (frames_of(given | {"ap.estimator": e}, 60) for e in ("ls", "kalman"))
    assert kalman["estimation_error"].mean() < ls["estimation_error"].mean()


def test_the_log_notices_a_changed_file():
    study = irs_link.load_scenario(
        "paper",
        STREET
        | {"channel.paths_file": saved(street())}
        | {"surface.groups": 4, "session.frames": 2},
    )
    irs_link.run(study, "a.h5", workers=1)
    saved(street().iloc[1:])
    _, _, err = command("run", "a.h5", "-o", "b.h5", "--workers", 1)
    assert "paths.csv" in err


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffStreet, 3.5 GHz\n\n" + TEXT.replace("\n", "\r\n") + ",,,\nMade by a tracer\n",
        "sep=;\n" + TEXT.replace(",", ";").replace(".", ","),
        "# " + TEXT.replace(",", "  ").replace("-", "−"),
        TEXT.replace("delay_ns", '"Delay (ns)"').replace("user_ap,0", "User-AP,0.0"),
        street().iloc[:, ::-1].to_csv(sep="\t"),
        TEXT + TEXT.split("\n")[0] + "\nuser_ap,0,0,0,-1,0,0,0,0\n",  # padding
    ],
)  # fmt: skip
def test_other_ways_to_save_it_give_the_same_channel(text, tmp_path):
    (tmp_path / "a.csv").write_bytes(text.encode())
    assert_allclose(
        wide_channels(STREET | {"channel.paths_file": "a.csv"}, 1), wide_channels(STREET, 1)
    )
    assert not read_paths("a.csv").warnings


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda t: t.assign(**{name: np.radians(t[name]) for name in ANGLES}), "look like radians"),
        (lambda t: t.assign(delay_ns=t.delay_ns / 1e9), "look like seconds"),
        (lambda t: t.assign(arrival_zenith_deg=90 - t.arrival_zenith_deg), "for an elevation"),
        (lambda t: t.assign(gain_real=-70), "not dB"),
        (lambda t: t.round(2), "Were they rounded"),
        (lambda t: t[t.link != "user_ap"], "set channel.user_ap.blocked = true"),
        (lambda t: t[t.link != "surface_ap"], "no row for the link surface_ap"),
        (lambda t: t.assign(user=1), "user_ap of user 0. Users count from 0"),
        (lambda t: t.assign(user=t.index % 2), "All share that link"),
        (lambda t: t.assign(user=0.5), 'line 2: user = "0.5" is not a whole number'),
        (lambda t: t.replace("user_ap", "ap_user"), "swap departure and arrival"),
        (lambda t: t.rename(columns={"delay_ns": "delay_s"}), "column delay_ns. It has delay_s"),
        (lambda t: t.assign(delay_ns=t.delay_ns.where(t.index != 4)), "line 6: the empty delay_ns"),
        (lambda t: t.assign(delay_ns="1,234"), "no thousands separator"),
        (lambda t: t.assign(block=2 * (t.index % 2)), "no row for block 1"),
        (lambda t: t.assign(block=1 + (t.index == 0)), "user_surface of user 0 in block 2"),
        (lambda t: t.iloc[:0], "has 0 rows"),
    ],
)
def test_a_slip_gets_a_message_that_names_it(change, said):
    assert said in refusal(*check(change(street())))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda t: t, None),
        (lambda t: t.assign(frame=0), "not read: frame"),
        (lambda t: pd.concat([t, t.iloc[:1]]), "line 24 repeats an earlier ray"),
        (lambda t: pd.concat([t, t.iloc[:1].assign(user=1)]), "has users up to 1"),
        (lambda t: t.assign(delay_ns=t.delay_ns / 1e3), "Is it in µs?"),
        (lambda t: t.assign(arrival_azimuth_deg=np.radians(t.arrival_azimuth_deg)), "in radians?"),
        (lambda t: t.assign(arrival_zenith_deg=np.radians(t.arrival_zenith_deg)), "in radians?"),
        (lambda t: t.assign(departure_azimuth_deg=-90), "behind the surface"),
        (lambda t: t.assign(delay_ns=t.delay_ns * 20), "Set ofdm.subcarriers"),
        (lambda t: pd.concat([t.assign(block=n) for n in (0, 1)]), "repeats after 2 blocks"),
    ],
)
def test_a_likely_slip_gets_a_warning(change, said):
    status, _, err = command(*check(change(street())))
    assert (status, [said in line for line in err.splitlines()]) == (0, [True] * bool(said))


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("users=[{},{}]", "user_ap of user 1"),
        ("users.speed_mps=1 users.path_m=[[25,50,0]]", "cannot be walked"),
        ("users.area_m=[[25,50,0],[30,55,0]]", "comes from a file"),
        ("channel.trace.file=a.npz", "Choose one"),
        ("surface.elements=8192 ap.estimator=lmmse", "at most 4096"),
    ],
)
def test_pairs_that_cannot_work_are_refused(given, said):
    assert said in refusal(*check(street(), *given.split()))


def test_too_many_rays_are_refused_before_any_is_read(tmp_path):
    (tmp_path / "a.csv").write_text(TEXT + "x\n" * (MAX_RAYS + 100))
    assert "The limit is 500,000 rows" in refusal(
        "check", "paper", *settings("channel.paths_file=a.csv")
    )


def test_a_prior_that_holds_the_rays_directions_gets_a_note():
    _, _, err = command(*check(street(), "ap.estimator=lmmse", "training.pilots=1"))
    assert "the rays' exact directions" in err
