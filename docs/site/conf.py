"""The manual as a site. scripts/build-manual runs this, with the repository's root as the source."""

import re
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

project = "thetasweep"
root_doc = "docs/site/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "tests/*/README.md"]
extensions = ["myst_parser", "breathe", "sphinx.ext.autodoc"]
html_theme, html_title, html_show_copyright = "furo", project, False
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
breathe_projects, breathe_default_project = {project: str(ROOT / "build/manual/xml")}, project
default_role = "literal"
autodoc_mock_imports = ["torch"]
autodoc_default_options = {"members": True, "undoc-members": True, "imported-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
suppress_warnings = ["misc.highlighting_failure"]


def for_sphinx(_app: Any, page: str, source: list[str]) -> None:
    """A block that names a file gets that as its caption, and each picture a paragraph of its own."""
    text = re.sub(r"^```\w+ (\S+)$", r"```{code-block} text\n:caption: \1", source[0], flags=re.MULTILINE)
    text = text.replace("```output", "```text").replace("> <img", ">\n\n<img")
    source[0] = "---\norphan: true\n---\n" + text if page.startswith("tests/") else text


def require_sentence(_app: Any, kind: str, name: str, _value: Any, _options: Any, lines: list[str]) -> None:
    if not any(lines) and kind != "attribute":  # a class describes its own
        raise ValueError(f"{name} has no docstring")


def setup(app: Any) -> None:
    app.connect("source-read", for_sphinx)
    app.connect("autodoc-process-docstring", require_sentence)
