"""The site's navigation, from the table under "Manual" in the README.

Each row is a section, and its links are the section's pages. Sphinx warns of a page that no row
has, which fails the build.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

README = Path(__file__).parents[2] / "README.md"

_ROW = re.compile(r"^\| ([^|]+) \| (.*) \|$", re.MULTILINE)
_PAGE = re.compile(r"\]\(docs/([\w-]+)\.md\)")


def sections() -> dict[str, list[str]]:
    """The names of each section's pages, in order."""
    table = README.read_text("utf-8").partition("\n## Manual\n")[2]
    return {title: pages for title, links in _ROW.findall(table) if (pages := _PAGE.findall(links))}


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if page != app.config.root_doc:
        return
    app.env.note_dependency(README)
    for title, pages in sections().items():
        options = [f":caption: {title}", ":titlesonly:"]
        source[0] += "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("source-read", _add_contents)
    return {"parallel_read_safe": True}
