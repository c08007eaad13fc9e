"""CSV and MATLAB files, read back by other libraries."""

import csv
import os
import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from made_up_logs import made_up_log
from scipy.io import loadmat
from sessions import irs_link_command

from irs_link.analysis.reports import export as exporting
from irs_link.analysis.reports.export import export
from irs_link.errors import InputError

NAMES = ["=1+1", "@SUM(A1)", "a; -2", 'plain, "M = 4" α']


def frames(point, _):
    return {"rate_true": np.random.default_rng(point).random(10), "snr_true": np.nan}


@pytest.fixture
def log(tmp_path):
    overrides = {"cases": [{"name": name} for name in NAMES], "sweep": {"users.power_dbm": [-5]}}
    return made_up_log(tmp_path / "log.h5", overrides, frames)


def test_csv_in_chunks_holds_every_digit(log, tmp_path, monkeypatch):
    monkeypatch.setattr(exporting, "_CSV_ROWS", 7)
    table = pd.read_csv(export(log, tmp_path / "a.csv"), dtype=object)
    for name, column in log.read("frames").items():
        np.testing.assert_array_equal([float(cell) for cell in table[name]], column)
    assert table["users.power_dbm"].tolist() == ["-5.0"] * 40


@pytest.mark.parametrize("table", ["frames", "summary"])
def test_no_name_acts_as_a_formula(log, tmp_path, table):
    with export(log, tmp_path / "a.csv", table).open(encoding="utf-8") as file:
        names = list(dict.fromkeys(row["name"] for row in csv.DictReader(file)))
    assert names == ["'=1+1", "'@SUM(A1)", "a;' -2", NAMES[3]]


def test_mat_holds_columns_of_doubles_under_names_that_matlab_allows(log, tmp_path):
    variables = loadmat(export(log, tmp_path / "a.MAT"))
    np.testing.assert_array_equal(variables["rate_true"].T, [log.read("frames")["rate_true"]])
    assert variables["bits_sent"].dtype == float
    assert variables["users_power_dbm"].shape == (40, 1)
    assert [name.rstrip() for name in variables["name"][::10]] == NAMES
    assert variables["scenario"] == [log.scenario]


@pytest.mark.parametrize("odd", ["plain", "Łódź α", "up 📡"])
def test_mat_text_has_one_unit_for_each_letter_as_octave_expects(tmp_path, odd):
    names = [odd, "second"]
    log = made_up_log(tmp_path / "log.h5", {"cases": [{"name": n} for n in names]}, frames)
    path = export(log, tmp_path / "a.mat", "summary")
    variables = loadmat(path)
    assert [name.rstrip() for name in variables["name"]] == names
    assert [cell.item() for cell in variables["name_of_point"][:, 0]] == names
    assert variables["scenario"] == [log.scenario]
    # The first variable is the scenario. After its name come its text's encoding and size.
    first = zlib.decompressobj().decompress(path.read_bytes()[136:])
    encoding, size = struct.unpack_from("=2I", first, first.index(b"scenario") + 8)
    assert size == len(log.scenario) * {16: 1, 17: 2, 18: 4}[encoding]


def test_no_message_fails_in_a_code_page(log, tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = irs_link_command("export", log.path, "-o", tmp_path / "Łdź−.csv", env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("\\u0141d\\u017a-.csv\n")


def test_a_file_is_replaced_only_by_force_and_the_log_never(log, tmp_path):
    old = tmp_path / "old.csv"
    old.write_text("kept")
    (tmp_path / "link.csv").symlink_to(log.path)
    for arguments, message in [
        ((old,), "--force"),
        ((old, "events", True), "log.events=true"),
        ((old, "frame", True), "Did you mean frames"),
        ((old, "frames", True, 5), "applies to --table summary"),
        ((log.path, "frames", True), "the log itself"),
        ((tmp_path / "link.csv", "frames", True), "the log itself"),
        ((tmp_path / "a.xlsx",), r"\.csv or \.mat"),
        ((tmp_path / "no" / "a.csv",), "no folder"),
        ((tmp_path,), "is a folder"),
    ]:
        with pytest.raises(InputError, match=message):
            export(log, *arguments)
    assert old.read_text() == "kept"
    assert {file.name for file in tmp_path.iterdir()} == {"log.h5", "old.csv", "link.csv"}
    assert export(log, old, force=True).read_text().startswith("point,name,users.power_dbm,")
