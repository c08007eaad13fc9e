"""The manual: its examples run, its links lead somewhere, and its reference is current.

A page's `sh` and `python` blocks run in order, in an empty folder. On the line before a block,
`<!-- not run -->` leaves it out, and `<!-- file: NAME -->` saves it as that file instead.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from commands import command, plugins_undone
from sessions import ROOT

from irs_link.log.corrections import CORRECTION_NAMES
from irs_link.scenario.files import bundled
from irs_link.study import runner, workers

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# An `irs-link` line with no more of the shell than quotes, a comment and a final `> file`.
PLAIN = re.compile(r"""irs-link((?:'[^']*'|"[^"$`]*"|[^'"$`|&;<>*#])*)(?:> *([\w.-]+) *)?(#.*)?""")
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)")

# These curves are meant to run down to a control link that is too slow.
MEANT_WARNINGS = {
    "control-rate": "The point runs, at rate 0.",
    "protocols": "The point runs, but never completes a training.",
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_shell(script):
    lines = [line.strip() for line in script.replace("\\\n", "").splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    for line in lines:
        if plain := PLAIN.fullmatch(line):
            status, out, err = command(*shlex.split(plain[1]))
            if plain[2]:
                Path(plain[2]).write_text(out, encoding="utf-8")
        else:
            arguments = ["bash", "-e", "-o", "pipefail", "-c", line]
            done = subprocess.run(arguments, capture_output=True, text=True, timeout=150)
            status, err = done.returncode, done.stderr
        assert status == 0, f"{line}\n{err}"


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    # The frames do not depend on the workers, and starting them takes seconds.
    monkeypatch.setattr(runner, "process_pool", lambda store, size: workers.this_process(store))
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    with plugins_undone():
        for block in BLOCK.finditer(text):
            note, language, code = block.groups("")
            assert re.fullmatch(r"|not run|file: \S+", note), f"unknown note: {note}"
            if note.startswith("file: "):
                Path(note.removeprefix("file: ")).write_text(code, encoding="utf-8")
            elif language == "sh" and not note:
                run_shell(code)
            elif language == "python" and not note:
                lines_above = "\n" * text.count("\n", 0, block.start(3))
                exec(compile(lines_above + code, page, "exec"), names)


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_and_pictures_exist(page):
    broken = []
    for name, anchor in LINK.findall(BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(f"{name}#{anchor}".rstrip("#"))
    assert broken == []


def test_the_manual_stays_short():
    words = {page.name: len(page.read_text("utf-8").split()) for page in PAGES}
    assert sum(words.values()) < 38_000, words


def test_the_navigation_has_every_page_once():
    table = (ROOT / "README.md").read_text("utf-8").partition("\n## Manual\n")[2]
    listed = [ROOT / name for name, _ in LINK.findall(table) if name.startswith("docs/")]
    assert sorted([*listed, ROOT / "docs" / "index.md"]) == PAGES[1:]


def test_the_gallery_shows_every_bundled_study():
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    shown = re.findall(r"(?m)^- !\[.*\]\(figures/.*\)\n  \[\*\*([\w-]+)\*\*\]", gallery)
    assert sorted(shown) == sorted(bundled())


def test_the_page_on_upgrading_explains_every_correction():
    page = (ROOT / "docs" / "upgrading.md").read_text("utf-8")
    assert [name for name in CORRECTION_NAMES if f"| `{name}` |" not in page] == []


def test_the_scenario_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_scenario_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), script["__doc__"]


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_scenario_has_a_title_and_no_warning_that_it_does_not_mean(name):
    assert bundled()[name].read_text("utf-8").startswith("# ")
    status, _, err = command("check", name)
    assert status == 0, err
    meant = MEANT_WARNINGS.get(name, ())
    assert [line for line in err.splitlines() if not line.endswith(meant)] == []
