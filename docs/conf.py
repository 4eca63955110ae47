"""The manual as a site. Its source folder is the top of the checkout, so that links work there and here."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

from foamcouple import __version__

project, release = "foamcouple", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md"]
exclude_patterns = [".*", "build"]
default_role = "code"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
html_theme = "furo"
html_show_copyright = html_copy_source = False


def _contents(readme: str) -> str:
    """The site's menu is the README's table of pages."""
    pages = dict.fromkeys(re.findall(r"\]\(([\w/]+)\.md\)", readme.partition("## Manual")[2]))
    return "\n".join(["", "```{toctree}", ":hidden:", *pages, "```"])


def _reference(page: str) -> str:
    """The docstring of each name in the API page's tables."""
    lines = ["", "## Reference", "", "```{eval-rst}"]
    for name in re.findall(r"^\| `([\w.]+)[(`]", page, re.M):
        directive = "autoclass" if name[0].isupper() else "autofunction"
        members = ["   :members: from_data, with_values"] if name == "Case" else []
        lines += [f".. {directive}:: foamcouple.{name}", *members, ""]
    return "\n".join([*lines, "```"])


def _complete(app: Sphinx, name: str, source: list[str]) -> None:
    if addition := {root_doc: _contents, "docs/api": _reference}.get(name):
        source[0] += addition(source[0])


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("build-finished", _write_index)
