"""What Jupyter shows, and the tutorial in a real kernel."""

from html import escape

import nbformat
from made_up_logs import made_up_log
from nbclient import NotebookClient
from sessions import ROOT

import irs_link
from irs_link.analysis.reports import notebook

NAME = "<script>$a$ & b</script>"
STUDY = {"surface.elements": 40, "cases": [{"name": NAME}], "sweep": {"surface.groups": [2, 4]}}


def test_a_scenario_shows_only_what_it_changes_as_text():
    shown = irs_link.load_scenario("paper", STUDY)._repr_html_()
    assert all(text in shown for text in ("surface.elements", "swept: 2, 4", escape(NAME)))
    assert not any(text in shown for text in ("phase_bits", "<script"))


def test_a_log_shows_its_means_unless_that_would_take_long(tmp_path, monkeypatch):
    made_up_log(tmp_path / "log.h5", STUDY, lambda point, _: {"rate_true": [1.25 + point] * 1000})
    log = irs_link.open_log(tmp_path / "log.h5")
    assert "2.25" in log._repr_html_()
    assert "<script" not in log._repr_html_()
    monkeypatch.setattr(notebook, "_MOST_FRAMES", 1999)
    assert "2.25" not in log._repr_html_()
    assert "2,000 frames" in log._repr_html_()


def test_the_tutorial_is_stored_clean_and_runs(tmp_path, monkeypatch):
    tutorial = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    code = [cell for cell in tutorial.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    client = NotebookClient(tutorial, timeout=150, resources={"metadata": {"path": tmp_path}})
    client.create_kernel_manager().ip = "127.0.0.1"
    client.execute()
    outputs = [output for cell in code for output in cell.outputs]
    results = [output.data for output in outputs if output.output_type == "execute_result"]
    assert sum("image/png" in result for result in results) == 2
    assert "95% intervals" in results[1]["text/html"]
    assert not any("Warning" in output.get("text", "") for output in outputs)
    assert (tmp_path / "errors.pdf").exists()
