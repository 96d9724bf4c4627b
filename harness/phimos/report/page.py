"""One self-contained HTML page from sections of text, tables and pictures. All text is escaped."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

_SHORT_CELL = 20
_STYLE = """\
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
nav a { margin-right: 1rem; white-space: nowrap; }
a { color: #0060a0; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
caption, figcaption { color: #555; text-align: left; }
th, td { padding: 0.2rem 0.8rem; text-align: left; border-bottom: 1px solid #e6e6e6; }
th { border-bottom-color: #888; }
td span { white-space: nowrap; }
figure { margin: 1rem 0; }
img { max-width: 100%; height: auto; }
pre { background: #f5f5f5; padding: 0.8rem; overflow-x: auto; }
.verdict { padding: 0.6rem 1rem; font-weight: 600; background: #e4f4ea; }
.failed { background: #fde7e2; }
"""


@dataclass(frozen=True)
class PageTable:
    """Rows of cells under a header. The rows whose index is in `failed` stand out."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    failed: Sequence[int] = ()


@dataclass(frozen=True)
class Picture:
    """PNG or SVG bytes, as `figures.figure_bytes` gives them."""

    data: bytes
    caption: str = ""


@dataclass(frozen=True)
class Listing:
    """Text whose layout matters, such as a card."""

    text: str


@dataclass(frozen=True)
class Banner:
    """A line on green or on red."""

    text: str
    passed: bool


# A plain string is a paragraph.
Block = str | PageTable | Picture | Listing | Banner


@dataclass(frozen=True)
class Chapter:
    """Blocks under a heading."""

    title: str
    blocks: Sequence[Block]


def render_page(title: str, sections: Sequence[Chapter], intro: Sequence[Block] = ()) -> str:
    """The page: its title, `intro`, links to the sections if there are many, and the sections."""
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="generator" content="phimos">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>\n<style>\n{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{escape(title)}</h1>",
        *map(_block, intro),
    ]
    if len(sections) > 3:
        links = (f'<a href="#s{n}">{escape(item.title)}</a>' for n, item in enumerate(sections))
        parts.append(f"<nav>{' '.join(links)}</nav>")
    for number, section in enumerate(sections):
        parts.append(f'<h2 id="s{number}">{escape(section.title)}</h2>')
        parts.extend(map(_block, section.blocks))
    return "\n".join([*parts, "</body>\n</html>\n"])


def _block(block: Block) -> str:
    match block:
        case PageTable():
            return _table(block)
        case Picture(data, caption):
            kind = "png" if data.startswith(b"\x89PNG") else "svg+xml"
            source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
            return (
                f'<figure><img alt="{escape(caption)}" src="{source}">'
                f"<figcaption>{escape(caption)}</figcaption></figure>"
            )
        case Listing(text):
            return f"<pre>{escape(text)}</pre>"
        case Banner(text, passed):
            return f'<p class="verdict{"" if passed else " failed"}">{escape(text)}</p>'
        case str():
            return f"<p>{escape(block)}</p>"


def _table(table: PageTable) -> str:
    lines = [f"<caption>{escape(table.caption)}</caption>"] if table.caption else []
    lines.append(f"<tr>{_cells('th', table.header)}</tr>")
    for index, row in enumerate(table.rows):
        mark = ' class="failed"' if index in table.failed else ""
        lines.append(f"<tr{mark}>{_cells('td', row)}</tr>")
    return "\n".join(['<div class="table"><table>', *lines, "</table></div>"])


def _cells(tag: str, values: Sequence[object]) -> str:
    return "".join(f"<{tag}>{_unbroken(escape(str(value)))}</{tag}>" for value in values)


def _unbroken(text: str) -> str:
    """A short cell stays on one line, so that a figure keeps its unit."""
    is_short = " " in text and len(text) <= _SHORT_CELL
    return f"<span>{text}</span>" if is_short else text
