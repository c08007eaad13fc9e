"""Sphinx's settings for the manual's site. `make docs` builds it into build/site."""

import sys
from importlib.metadata import version as installed_version
from importlib.resources import files
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "irs-link"
release = installed_version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["api_reference", "mathml", "navigation"]  # beside this file
source_suffix = {".md": "markdown"}

# The pages are also read on a forge, so they use only what GitHub's Markdown has.
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_labels = False
myst_dmath_allow_space = False
myst_heading_anchors = 4
smartquotes_action = "D"  # only the dashes of the API reference: quotes stay as a forge has them
highlight_language = "text"

default_role = "code"  # docstrings quote names with single backticks
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # ArrayLike alone would fill three lines
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
# MathML needs a mathematical font, which many systems lack.
html_static_path = ["static", str(files("ziamath") / "fonts" / "STIXTwoMath-Regular.ttf")]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # a browser may not fetch the excerpts from disk
