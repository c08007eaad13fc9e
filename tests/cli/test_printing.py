"""What the commands print, whatever the terminal."""

import os

from commands import command, settings
from runs import EVERY_TABLE
from sessions import irs_link_command


def test_a_table_spells_out_what_the_encoding_lacks():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = irs_link_command("check", "paper", env=environment)
    assert done.returncode == 0
    assert "40 us" in done.stdout
    assert "?" not in done.stdout


def test_a_sweep_ends_with_one_short_table_and_summary_keeps_the_rest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    link = settings("session.frames=50", *(f"{k}={v}".lower() for k, v in EVERY_TABLE.items()))
    sweep = ["--sweep", "users.power_dbm=10,20,30"]
    out = command("run", "paper", "-o", "a b.h5", "--workers", 1, *link, *sweep).out
    assert sum(line.startswith("---") for line in out.splitlines()) == 1
    assert max(map(len, out.splitlines())) <= 80
    assert out.index("goodput") < out.index("packet_loss") < out.index("ms, delivered only")
    assert out.endswith("irs-link summary 'a b.h5'\n")
    rest = command("summary", "a b.h5").out
    assert "Packets:" in rest
    assert rest.count("ms, delivered only") == 3
