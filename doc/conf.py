"""Sphinx settings: ``sphinx-build -W doc doc/_build``."""

project = html_title = "sympy-diffalg"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
html_theme = "furo"
html_show_copyright = False
exclude_patterns = ["_build"]
add_module_names = False
autodoc_typehints = "none"


def _plain_references(app, what, name, obj, options, lines):
    """Each docstring numbers its references from 1, which would clash on a page of several."""
    lines[:] = [line.replace(".. [", "[").replace("]_", "]") for line in lines]
    start = lines.index("References") if "References" in lines else len(lines)
    lines[start:] = [("\n" if line[:1] == "[" else "") + line.lstrip() for line in lines[start:]]
    lines[:] = "\n".join(lines).split("\n")


def setup(app):
    app.connect("autodoc-process-docstring", _plain_references, priority=400)
