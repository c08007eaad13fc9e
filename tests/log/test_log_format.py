"""The log as other programs, and later releases, find it."""

import shutil
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from commands import command
from runs import EVERY_TABLE, contents
from sessions import REFERENCE, ROOT

import irs_link
from irs_link.log.layout import CHANNELS, REPLICATIONS, TABLES

# Never make these again: they stand for the logs that users have kept.
VERSION_1, VERSION_2, VERSION_3 = (REFERENCE / f"version-{n}.h5" for n in (1, 2, 3))
A_FRAME = {
    "point": 3, "name": "packets, 2π", "users.power_dbm": 35, "replication": 0, "frame": 2,
    "user": 0, "start_symbol": 200, "pilot_symbols": 3, "guard_symbols": 0, "control_symbols": 0,
    "wait_symbols": 0, "data_symbols": 97, "idle_symbols": 0,
    "estimation_error": 1.2043736309152153, "estimation_error_claimed": 1.5,
    "sinr_estimated": 27.40587560534584, "snr_true": 39.27133145935227,
    "rate_estimated": 2.293104503429938, "rate_true": 2.71188518232942, "outage": 0,
    "bits_sent": 75, "bit_errors": 0, "search_cut_short": 0, "blocks_sent": 1, "block_errors": 0,
    "delivered_bits": 48, "mcs": 2,
}  # fmt: skip


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    study = {
        "session.frames": 70,
        "session.replications": 2,
        "surface.groups": 4,
        "sweep": {"users.position_m": [[20, 50, 0], [20, 45.5, 0]], "radio.noise_dbm": [-79]},
        "cases": [{"name": "plain"}, {"name": "=π/2", **EVERY_TABLE}],
    }
    path = tmp_path_factory.mktemp("format") / "study.h5"
    return irs_link.run(irs_link.load_scenario("paper", study), path, workers=1).path


def test_the_version_1_log_opens_whole():
    log = irs_link.open_log(VERSION_1)
    assert log.complete
    assert tomllib.loads(log.scenario)["sweep"] == {"users.power_dbm": [20, 35]}
    frames, events, packets = log.frames(), log.events(), log.packets()
    assert (len(frames), len(events), len(packets)) == (264, 120, 12)
    assert frames.iloc[254].to_dict() == A_FRAME
    assert frames.bit_errors.sum() == 3647
    assert events.iloc[9].tolist() == [2, "packets, 2π", 20, 0, 0, "user", "data", 0, 3, 100]
    assert packets.iloc[1].tolist()[3:] == [0, 0, 1, 48, 0.0002, 0.0003, 1, "delivered"]
    assert packets.fate.value_counts().to_dict() == {"delivered": 9, "failed": 3}
    channels = log.channels(3)
    assert channels["true"].shape == (12, 3)
    assert channels["true"][2, 0] == -0.7804284833428718 + 0.33523377374801144j
    assert channels["estimate"][2, 2] == -2.5516980081159133 + 4.751429717407136j
    assert channels["phases"][2].tolist() == [np.pi, 0]
    with pytest.warns(irs_link.InputWarning, match="only 2 replications"):
        summary = log.summary()
    assert summary.name.tolist() == ["plain", "plain", "packets, 2π", "packets, 2π"]
    assert summary.rate_true.tolist() == pytest.approx([0.4342854, 3.663265, 0.1704112, 1.691242])


def test_the_version_2_log_opens_whole_without_its_plugin():
    log = irs_link.open_log(VERSION_2)
    frames, channels = log.frames(), log.channels(1)
    assert (frames.shape, len(log.events()), channels["true"].shape) == ((16, 32), 48, (8, 3, 2, 3))
    newer = ["name", "control_bits", "user_y_m", "blocked", "mcs", "own_turn"]
    assert frames.loc[10, newer].tolist() == ["wide", 4, 49.997145833333335, 0, 104, 2]
    assert channels["true"][2, 1, 1, 0] == -1.8004653068896797 + 2.1787808806526714j
    with pytest.warns(irs_link.InputWarning):
        summary = log.summary()
    assert summary.rate_true.tolist() == pytest.approx([2.843143, 3.957516])
    # Its bits, over 8 frames of 40 symbols with their prefixes, on 3 subcarriers.
    assert summary.goodput[1] == pytest.approx(1056 / (8 * 40 * (1 + 144 / 2048) * 3))


def test_the_version_3_log_opens_whole():
    log = irs_link.open_log(VERSION_3)
    frames, streams, channels = log.frames(), log.streams(), log.channels(1)
    assert (frames.shape, streams.shape) == ((16, 28), (22, 19))
    assert (len(log.events()), len(log.packets())) == (300, 8)
    assert frames.user[8:].tolist() == [-2, 0, -2, -2, -2, -2, -2, 0]
    names = ["name", "frame", "user", "attempt", "bit_errors"]
    assert streams.loc[14, names].tolist() == ["together", 3, 1, 2, 27]
    assert channels["received"][0, 1, 0, 1, 2] == 0.7551455301698541 + 1.0757199264740207j
    assert np.isnan(channels["true"][1, 1]).all()
    with pytest.warns(irs_link.InputWarning, match="no intervals"):
        together = log.summary().iloc[1]
    # Of its 14 streams, 12 are first transmissions. Of its blocks, 11 pass and one is given up.
    assert together.first_block_error_rate == 2 / 12
    assert together.residual_block_error_rate == 1 / 12
    assert together.snr_true == pytest.approx(streams.snr_true[8:].mean())
    assert together.user1_frame_share == 6 / 8


def test_a_new_log_has_every_dataset_of_version_1_with_its_type_and_units(path):
    with h5py.File(VERSION_1) as old, h5py.File(path) as new:
        assert (new.attrs["format"], new.attrs["format_version"]) == ("irs-link", 1)
        assert new.attrs["complete"] == 1
        assert set(old.attrs) <= set(new.attrs)
        for name in contents(VERSION_1).keys() - {"points/users.power_dbm"}:
            assert (new[name].dtype, new[name].ndim) == (old[name].dtype, old[name].ndim), name
            assert new[name].attrs["units"] == old[name].attrs["units"], name


def test_every_dataset_is_described_and_in_the_manual(path):
    with h5py.File(path) as file:
        for name in contents(path):
            assert file[name].attrs["units"], name
            assert file[name].attrs["description"], name
        assert file["points/radio.noise_dbm"].attrs["units"] == "dBm"
    manual = (ROOT / "docs" / "log-format.md").read_text("utf-8")
    columns = {name for table in (*TABLES.values(), CHANNELS, REPLICATIONS) for name in table}
    assert {name for name in columns if f"`{name}`" not in manual} == set()


def test_frames_are_in_order_and_their_symbols_add_up(path):
    log = contents(path)
    keys = np.transpose([log[f"frames/{name}"] for name in ("point", "replication", "frame")])
    np.testing.assert_array_equal(keys, list(np.ndindex(4, 2, 70)))
    uses = ("pilot", "guard", "control", "wait", "data", "idle")
    total = sum(log[f"frames/{use}_symbols"] for use in uses)
    np.testing.assert_array_equal(total, np.repeat([40, 100], 280))
    assert set(log["frames/mcs"][:280]) == {-1}
    assert not log["frames/blocks_sent"][:280].any()


def test_xarray_finds_named_dimensions(path):
    def opened(group):
        return xarray.load_dataset(path, group=group, engine="h5netcdf")

    frames, points, channels = opened("frames"), opened("points"), opened("channels/3")
    assert dict(frames.sizes) == {"row": 560}
    assert frames.rate_true.units == "bit/s/Hz"
    np.testing.assert_array_equal(frames.rate_true, irs_link.open_log(path).frames().rate_true)
    assert points["name"].dims == ("point",)
    assert points["name"].values.tolist() == ["plain", "plain", "=π/2", "=π/2"]
    assert points["users.position_m"].values[1] == "[20.0, 45.5, 0.0]"
    assert dict(channels.sizes) == {"row": 140, "entry": 5, "group": 4}
    assert (channels["true"].dims, channels["true"].dtype) == (("row", "entry"), complex)
    assert channels["phases"].dims == ("row", "group")
    assert [list(opened(table).sizes) for table in ("events", "packets")] == [["row"], ["row"]]


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path / "copy.h5"))


def refusal(path):
    status, _, err = command("summary", path)
    assert status == 2
    assert err.count("\n") == 1
    return err


def test_what_a_later_release_adds_is_ignored(copy):
    with h5py.File(copy, "r+") as file:
        file["frames/matrix"], file["later/thing"] = np.zeros((264, 2)), 1
        file.create_group("replications/more")
        file.attrs["scenario"] += "\n[later]\nkey = 1\n"
    assert irs_link.open_log(copy).frames().iloc[254].to_dict() == A_FRAME
    assert command("summary", copy).status == 0


def test_a_file_that_is_no_log_is_refused(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("[session]")
    h5py.File(tmp_path / "other", "w").close()
    assert "No such file" in refusal(tmp_path / "missing")
    assert "is not a file" in refusal(tmp_path)
    assert "it is not HDF5" in refusal(tmp_path / "empty")
    assert "it is not HDF5" in refusal(tmp_path / "text")
    assert "is HDF5, but not an irs-link log" in refusal(tmp_path / "other")


def test_a_newer_format_is_refused(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 4
    assert "has format version 4, and this irs-link reads up to 3. Upgrade" in refusal(copy)


@pytest.mark.parametrize("length", [6, 40, 5000, -1])
def test_a_log_that_is_cut_short_is_refused(copy, length):
    copy.write_bytes(copy.read_bytes()[:length])
    assert "is cut short or damaged" in refusal(copy)


@pytest.mark.parametrize("part", ["values", "header"])
def test_one_wrong_bit_is_noticed(copy, part):
    with h5py.File(copy) as file:
        column = file["frames/rate_true"].id
        in_values, in_header = column.get_chunk_info(0).byte_offset, h5py.h5o.get_info(column).addr
    data = bytearray(copy.read_bytes())
    data[(in_values if part == "values" else in_header) + 20] ^= 1
    copy.write_bytes(data)
    assert "is cut short or damaged" in refusal(copy)


def test_a_column_that_was_shortened_is_refused(copy):
    with h5py.File(copy, "r+") as file:
        file["frames/rate_true"].resize((200,))
    assert "/frames/rate_true has 200 rows, not 264" in refusal(copy)


def test_a_log_that_is_replaced_while_open_is_not_mixed_with_the_new_one(copy, path):
    log = irs_link.open_log(copy)
    shutil.copy(path, copy)
    with pytest.raises(irs_link.InputError, match="was replaced after it was opened"):
        log.frames()
