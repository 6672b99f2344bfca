import sksamd

project = "sksamd"
author = "The sksamd developers"
copyright = author
release = sksamd.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
html_theme = "furo"
default_role = "code"
myst_heading_anchors = 3
autodoc_typehints = "none"
numpydoc_show_class_members = False
templates_path = ["templates"]
exclude_patterns = ["templates"]
