"""The site that `make docs` builds. Its source folder is the checkout, so that links work there as on a code host."""

from boldflow import __version__

project, release = "boldflow", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "docs/guides/*.md", "config/README.md", "results/README.md"]
myst_heading_anchors = 3
autodoc_typehints = "none"
html_theme, html_title, html_show_copyright = "furo", "boldflow", False
html_extra_path = ["index.html"]
napoleon_use_ivar = True  # a named tuple lists its fields itself
