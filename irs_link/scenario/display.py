"""A scenario as people read it: what sets it apart from the defaults."""

import json
from collections.abc import Mapping
from html import escape
from typing import Any

from irs_link.scenario.keys import STUDY_KEYS, as_table, flat_settings, without_index
from irs_link.scenario.settings import Settings


def as_text(value: Any) -> str:
    """A setting as people read it: text bare, and nothing cut short."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def changes(table: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The settings that are not the defaults, and what the sweep and the cases vary."""
    usual = {without_index(k): v for k, v in flat_settings(as_table(Settings())).items()}
    swept = table.get("sweep", {})
    own = flat_settings({key: value for key, value in table.items() if key not in STUDY_KEYS})
    rows = [
        (key, as_text(value))
        for key, value in own.items()
        if value != usual.get(without_index(key)) and not {key, without_index(key)} & swept.keys()
    ]
    if (users := len(table.get("users", ()))) > 1:
        rows.insert(0, ("users", str(users)))
    rows += [(key, f"swept: {', '.join(map(as_text, values))}") for key, values in swept.items()]
    for case in table.get("cases", ()):
        sets = [f"{key} = {as_text(value)}" for key, value in case.items() if key != "name"]
        rows.append((f"case {case['name']}", ", ".join(sets) or "no changes"))
    return rows


def changes_html(table: Mapping[str, Any]) -> str:
    """The changes as a table for a notebook."""
    if not (rows := changes(table)):
        return "<p>The defaults, which are the paper's set-up.</p>"
    cell = '<td style="text-align: left">{}</td>'.format
    body = "".join(f"<tr>{cell(escape(key))}{cell(escape(value))}</tr>" for key, value in rows)
    return f"<p>The paper's set-up, with these changes:</p><table>{body}</table>"


def scenario_html(scenario: Settings) -> str:
    """What Jupyter shows of a scenario."""
    return in_notebook(f"<p><b>Scenario</b></p>{changes_html(as_table(scenario))}")


def in_notebook(html: str) -> str:
    """Keeps a notebook from reading the text between two dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
