"""CSV and MATLAB files, read back by other libraries."""

import csv

import numpy as np
import pandas as pd
import pytest
from made_up_logs import made_up_log
from scipy.io import loadmat

from irs_link.analysis.reports import export as exporting
from irs_link.analysis.reports.export import export
from irs_link.errors import InputError

NAMES = ["=1+1", "@SUM(A1)", "a; -2", 'plain, "M = 4" α']


@pytest.fixture
def log(tmp_path):
    def frames(point, _):
        return {"rate_true": np.random.default_rng(point).random(10), "snr_true": np.nan}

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
