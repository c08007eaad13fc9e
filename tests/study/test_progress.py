"""What `run` shows of its progress."""

import pytest
from studies import run


def test_a_notebook_shows_one_bar_that_ends_full(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ipython = pytest.importorskip("IPython.display")
    run({})
    assert capsys.readouterr() == ("", "")
    shown = []

    class Handle:
        def update(self, bundle, raw):
            shown[-1] = bundle

    monkeypatch.setattr("IPython.get_ipython", lambda: type("Shell", (), {"kernel": 1}))
    monkeypatch.setattr(ipython, "display", lambda bundle, **_: shown.append(bundle) or Handle())
    run({"session.replications": 2}, force=True)
    assert [bundle["text/plain"] for bundle in shown] == ["20 of 20 frames"]
