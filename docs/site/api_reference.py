"""Ends the page api.md with the docstring of every name in `irs_link.__all__`."""

import inspect
import re
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

import irs_link

# Outside backticks, these are mathematics in our docstrings, but markup in reStructuredText.
_MARKUP = re.compile(r"(`[^`]*`)|([|*])")


def _directive(name: str) -> str:
    if not inspect.isclass(getattr(irs_link, name)):
        return f".. autofunction:: irs_link.{name}"
    # Users call no constructor, and a Scenario's members are the keys, which have their own page.
    members = "\n   :members:" if name == "Log" else ""
    return f".. autoclass:: irs_link.{name}(){members}"


def _add_reference(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "api":
        names = sorted(irs_link.__all__, key=str.lower)
        source[0] += "\n```{eval-rst}\n" + "\n\n".join(map(_directive, names)) + "\n```\n"


def _escape_markup(
    app: Sphinx, kind: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
    text = _MARKUP.sub(lambda found: found[1] or f"\\{found[2]}", "\n".join(lines))
    lines[:] = text.split("\n")


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("source-read", _add_reference)
    app.connect("autodoc-process-docstring", _escape_markup)
    return {"parallel_read_safe": True}
