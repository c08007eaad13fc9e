"""Sphinx's settings for the manual's site. `make docs` builds it into build/site."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "irs-link"
release = installed_version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "api_reference", "mathml", "navigation"]
source_suffix = {".md": "markdown"}

# The pages are also read on a forge, so they use only what GitHub's Markdown has.
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_labels = False
myst_dmath_allow_space = False
myst_heading_anchors = 4
smartquotes = False  # it would turn --sweep into a dash
highlight_language = "text"

default_role = "code"  # docstrings quote names with single backticks
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
python_maximum_signature_line_length = 80
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # a browser may not fetch the excerpts from disk
