"""The link budget: noise figure, path loss, gains, shadowing and drops."""

import numpy as np
import pandas as pd
import pytest
from commands import command, refusal, settings
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sessions import REFERENCE, errors_from, frames_of
from true_channels import PURE_SIGHT, flat_channels, timeline_of

from irs_link.channel.model import channel_model
from irs_link.scenario.loading import load
from irs_link.streams import Streams
from irs_link.units import to_db

AREA = [[40, 45, 0], [22, 60, 3]]  # the corners need not be in order
DROPS = "channel.user_ap.shadowing_db=4 session.replications=50"
SMALL = {"surface.elements": 4, "surface.groups": 2}


def snrs_db(given):
    return np.array([*map(to_db, channel_model(load("paper", given)).mean_snr(0))])


def test_the_path_loss_is_that_of_the_standards_table():
    for row in pd.read_csv(REFERENCE / "path_loss.csv").itertuples():
        given = {
            "radio.carrier_ghz": row.carrier_ghz,
            "ap.position_m": [0, 0, row.high_m],
            "users.position_m": [0, row.ground_distance_m, row.low_m],
        }
        for kind, loss_db in {"los": row.los_db, "nlos": row.nlos_db}.items():
            direct_db = snrs_db(given | {"channel.user_ap.path_loss": f"{row.model}-{kind}"})[0]
            assert 20 + 79 - direct_db == pytest.approx(loss_db, abs=0.01), row


def test_the_higher_end_is_the_base_station():
    ends = [0, 0, 10], [300, 0, 4]
    one, other = (
        snrs_db(
            {"ap.position_m": a, "users.position_m": b, "channel.user_ap.path_loss": "uma-nlos"}
        )
        for a, b in (ends, ends[::-1])
    )
    assert one[0] == pytest.approx(other[0])


@pytest.mark.parametrize(
    ("given", "changes_db"),
    [
        ({"radio.noise_figure_db": 7}, [28, 28]),  # −174 + 60 + 7 in place of −79 dBm
        ({"radio.noise_figure_db": 7, "ofdm.subcarriers": 100, "ofdm.spacing_khz": 100}, [18, 18]),
        ({"channel.user_ap.gain_db": -20, "channel.surface_ap.gain_db": 5}, [-20, 5]),
        ({"channel.user_surface.reference_gain_db": -32.5}, [0, -2.5]),
    ],
)
def test_each_term_moves_its_own_path(given, changes_db):
    assert_allclose(snrs_db(given) - snrs_db({}), changes_db, atol=1e-9)
    before, after = (abs(flat_channels(PURE_SIGHT | own, 1)[0, :2]) for own in ({}, given))
    if "ofdm.subcarriers" not in given:
        assert_allclose(20 * np.log10(after / before), changes_db, atol=1e-3)


def test_shadowing_is_log_normal_and_users_share_that_of_the_surfaces_link():
    sigmas = {"user_ap": 8, "user_surface": 3, "surface_ap": 4}
    given = SMALL | {"users": [{}, {}]}
    shadowed = given | {f"channel.{link}.shadowing_db": own for link, own in sigmas.items()}
    models, levels = [channel_model(load("paper", own)) for own in (given, shadowed)], []
    for replication in range(300):
        plain, dark = (model.timeline(Streams(1, replication)) for model in models)
        ratios = [[dark.channel(u, b) / plain.channel(u, b) for u in (0, 1)] for b in (0, 5)]
        assert_allclose(*ratios)  # it holds through the replication
        levels.append(20 * np.log10(np.real(ratios[0])[:, 0, 0, :2]).T.ravel())
    expected = np.diag([64, 64, 25, 25])
    expected[2, 3] = expected[3, 2] = 16
    scales = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert_allclose(np.cov(levels, rowvar=False) / scales, expected / scales, atol=0.25)
    assert stats.kstest(np.array(levels)[:, 0] / 8, "norm").pvalue > 0.01


def test_a_user_is_dropped_evenly_and_has_the_channel_of_that_place():
    model = channel_model(load("paper", SMALL | {"users.area_m": AREA}))
    places = np.array([model.timeline(Streams(1, n)).position_m(0, 0) for n in range(200)])
    low, high = np.sort(AREA, axis=0)
    assert (stats.kstest((places - low) / (high - low), "uniform").pvalue > 0.001).all()
    given = {"log.channels": True, "channel.user_ap.rician_k": 2, "ap.estimator": "lmmse"}
    dropped = frames_of(given | {"users.area_m": AREA}, 5, replication=3)
    standing = frames_of(given | {"users.position_m": places[3].tolist()}, 5, replication=3)
    assert_array_equal(dropped["rate_estimated"], standing["rate_estimated"])
    assert_array_equal([dropped[f"user_{axis}_m"][4] for axis in "xyz"], places[3])


def test_the_timeline_tells_where_a_walker_is():
    timeline = timeline_of({"users.speed_mps": 2, "users.path_m": [[30, 50, 0]]})
    assert_allclose(timeline.position_m(0, 1_500_000), [23, 50, 0])
    assert_allclose(timeline_of({}).position_m(0, 99), [20, 50, 0])


def test_lmmse_knows_each_drops_shadowing():
    given = {"ap.estimator": "lmmse", "users.power_dbm": 5, "channel.user_surface.shadowing_db": 10}
    runs = [frames_of(given, 200, replication) for replication in range(4)]
    assert np.ptp([run["estimation_error_claimed"][0] for run in runs]) > 0.1
    for run in runs:
        assert errors_from(run["estimation_error"], run["estimation_error_claimed"][0]) < 4


def test_the_delay_window_covers_every_place_in_the_area():
    band = {"ofdm.subcarriers": 8}
    earliest, latest = channel_model(load("paper", band | {"users.area_m": AREA})).delay_span_s
    corner = channel_model(load("paper", band | {"users.position_m": [40, 45, 0]})).delay_span_s
    assert earliest <= 0
    assert corner[1] <= latest < 1.2 * corner[1]


def test_check_prints_lines_that_add_up():
    given = settings(
        "radio.noise_figure_db=7",
        "channel.user_ap.gain_db=-20",
        "channel.user_ap.path_loss=inh-los",
        "surface.element_exponent=1",
    )
    table = command("check", "paper", *given).out.split("\n\n")[2].splitlines()[3:]
    direct, element = zip(*(line.split()[-2:] for line in table), strict=True)
    assert direct == ("20.00", "72.67", "-", "-20.00", "-", "-107.00", "34.33")
    *terms, snr = (float(cell) for cell in element if cell != "-")
    assert np.dot(terms, [1, -1, -1, 1, -1]) == pytest.approx(snr, abs=0.03)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("users.area_m=[[10,40,0],[30,60,0]]", "users.0.area_m and the surface are 0 m apart"),
        ("users.area_m=[[30,40],[40,60]]", "two corners, each [x, y, z]"),
        ("users.area_m=[[30,40,0],[40,60,0]] users.path_m=[[1,1,1]]", "cannot go with"),
        ("channel.user_ap.path_loss=umi-los", "an end is at z = 0"),
        ("channel.user_ap.path_loss=umi", "one of uma-los, uma-nlos"),
    ],
)
def test_refusals(given, said):
    assert said in refusal("check", "paper", *settings(*given.split()))


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("channel.user_ap.shadowing_db=4", "shows one drop only"),
        (DROPS, None),
        (f"{DROPS} session.replications=10", "often too narrow"),
        (f"{DROPS} session.frames=5 data.mcs=adaptive frame.symbols=99", "starts afresh"),
        ("radio.noise_figure_db=7 radio.noise_dbm=-90", "radio.noise_dbm has no effect"),
        ("channel.user_ap.reference_gain_db=30", "a loss is negative"),
        ("channel.user_ap.path_loss=inh-los", None),
        ("channel.user_ap.path_loss=inh-los ap.position_m=[20,-150,0]", "200 m, not 1 to 150"),
    ],
)
def test_warnings_and_notes(given, said):
    status, _, err = command("check", "paper", *settings(*given.split()))
    assert (status, [said in line for line in err.splitlines()]) == (0, [True] * bool(said))


def test_one_drop_gets_no_interval(tmp_path):
    given = settings(f"users.area_m={AREA}", "session.frames=300")
    command("run", "paper", *given, "-o", tmp_path / "a.h5", "--workers", 1)
    _, out, err = command("summary", tmp_path / "a.h5")
    assert "There are no intervals" in " ".join((out + err).split())
