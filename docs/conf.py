"""Sphinx's settings for `make docs`. The pages load nothing from elsewhere."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

import phimos

project = html_title = "phimos"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False
default_role = "literal"
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 80
html_theme = "furo"
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = False

_README = Path(__file__).resolve().parents[1] / "README.md"
_TAG = re.compile(r"\\tag\{(.*?)\}")
_ROW = "display:flex;align-items:center;justify-content:space-between;gap:1em;margin:1em 0"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete_page)
    app.add_html_math_renderer("mathml", (_inline_math, None), (_block_math, None))


def _complete_page(_: Sphinx, page: str, source: list[str]) -> None:
    """The README heads the first page, and the docstrings end the Python reference."""
    if page == "index":
        readme = _README.read_text(encoding="utf-8")
        source[0] = readme.replace("](", "](../").replace("](../docs/", "](") + source[0]
    elif page == "api":
        source[0] += "\n## Signatures\n" + "".join(map(_autodoc, phimos.__all__))
    # Pygments knows another language by this name.
    source[0] = source[0].replace("```spice", "```text")


def _autodoc(name: str) -> str:
    is_class = isinstance(getattr(phimos, name), type)
    kind, options = ("class", "   :members:\n") if is_class else ("function", "")
    return f"\n```{{eval-rst}}\n.. auto{kind}:: phimos.{name}\n{options}```\n"


def _inline_math(writer: Any, node: nodes.math) -> None:
    """Browsers render MathML themselves, so the site needs no script for it."""
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _block_math(writer: Any, node: nodes.math_block) -> None:
    latex = node.astext()
    number = f"({tag[1]})" if (tag := _TAG.search(latex)) else ""
    # The converter knows neither `aligned` nor `gathered`, but it has their equals.
    latex = _TAG.sub("", latex).replace("{aligned}", "{align*}")
    latex = latex.replace(r"\begin{gathered}", r"\begin{array}{l}").replace("{gathered}", "{array}")
    mathml = convert(latex, display="block").replace("<mtable", '<mtable displaystyle="true"')
    # Chromium takes the alignment of columns only from a style.
    mathml = re.sub(r'<mtd columnalign="(\w+)"', r'\g<0> style="text-align:-webkit-\1"', mathml)
    equation = f'<div style="overflow:auto hidden;padding:.3em 0">{mathml}</div>'
    writer.body.append(f'<div style="{_ROW}">{equation}<span>{number}</span></div>')
    raise nodes.SkipNode
