"""What MkDocs needs beyond its settings: the README as the first page, and equations as MathML."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_ROOT = Path(__file__).resolve().parents[1]
_MATH = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.S)
_TAG = re.compile(r"\\tag\{(.*?)\}")
_ROW = "display:flex;align-items:center;justify-content:space-between;gap:1em;margin:1em 0"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (_ROOT / "README.md").read_text(encoding="utf-8")
    page = readme.replace("](docs/", "](").replace("](LICENSE)", "](LICENSE.txt)")
    files.append(File.generated(config, "index.md", content=page))
    files.append(File.generated(config, "LICENSE.txt", abs_src_path=str(_ROOT / "LICENSE")))
    return files


def on_page_content(content: str, **_: object) -> str:
    return _MATH.sub(_as_mathml, content)


def _as_mathml(found: re.Match[str]) -> str:
    """Browsers render MathML themselves, so the site needs no script for it."""
    latex = html.unescape(found[2])
    number = f"({tag[1]})" if (tag := _TAG.search(latex)) else ""
    # The converter knows neither `aligned` nor `gathered`, but it has their equals.
    latex = _TAG.sub("", latex).replace("{aligned}", "{align*}")
    latex = latex.replace(r"\begin{gathered}", r"\begin{array}{l}").replace("{gathered}", "{array}")
    if found[1] == "span":
        return str(convert(latex))
    mathml = convert(latex, display="block").replace("<mtable", '<mtable displaystyle="true"')
    # Chromium takes the alignment of columns only from a style.
    mathml = re.sub(r'<mtd columnalign="(\w+)"', r'\g<0> style="text-align:-webkit-\1"', mathml)
    equation = f'<div style="overflow:auto hidden;padding:.3em 0">{mathml}</div>'
    return f'<div style="{_ROW}">{equation}<span>{number}</span></div>'
