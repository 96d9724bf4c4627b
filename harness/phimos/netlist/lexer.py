"""The one lexer of SPICE text: statements, their lines and their words.

Nothing is lost. The `saved` texts of a file's statements, joined, are that file.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from phimos.errors import InputError
from phimos.files import read_text, readable

MAX_FILE_BYTES = 256 * 2**20
MAX_LINES = 5_000_000

COMMENT, SCRIPT = "*", ".control"
# ngspice knows a command by its first letters, and some by a second name.
_SPELLINGS = {name: name for name in (".model", ".param", ".func", ".subckt", ".global", ".lib")}
_SPELLINGS |= {".macro": ".subckt", ".eom": ".ends", ".inc": ".include", ".opt": ".option"}
_SPELLINGS |= {".control": SCRIPT, ".endl": ".endl"}

# Groups repeat as `(?>(?:…)*)`: before Python 3.11.5, as on Debian 12, `(?:…)*+` matches wrongly.
_LEAD = r"(?>(?:[^\S\r\n]|[\ufeff\u200b\udca0])*)"
_REST = r"[^\r\n]*+(?:\r\n?|\n|\Z)"
_NO_CODE = rf"{_LEAD}(?:(?:[*#$;]|//){_REST}|\r\n?|\n|\Z)"
_STATEMENT = re.compile(
    rf"(?!\Z)(?:(?P<script>{_LEAD}(?:\*#{_REST}"
    rf"|\.control{_REST}(?>(?:(?!{_LEAD}\.endc|\Z){_REST})*){_REST}))"
    rf"|(?P<comment>(?>(?:(?!{_LEAD}\*#|\Z){_NO_CODE})+))"
    rf"|{_LEAD}(?P<keyword>\.[a-z_]*)?{_REST}"
    rf"(?>(?:(?>(?:(?!\Z){_NO_CODE})*){_LEAD}\+{_REST})*))",
    re.IGNORECASE,
)
_LINE = re.compile(rf"(?!\Z){_REST}")
_CODE = re.compile(r"""(?:[^;$/"']+|"[^"]*"|'[^']*'|["']|/(?!/)|(?<=[^\s,])\$)*""")
_MAY_HIDE = re.compile(r"[;$\\]|//|[\r\n][^+]|[^\x00-\x7f]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))
WORD = re.compile(r"[^\s(),]+")
_ASSIGNMENT = re.compile(r"(?<![\w.])([a-z_]\w*)\s*=(?!=)\s*(\{[^{}]*\}|'[^']*'|[^\s=(),]*)")
_HEAD_CHARACTERS = 2000


class Line(NamedTuple):
    """One line: `text` is decoded and stripped, and `saved` is as in its file, with its end."""

    path: Path
    number: int
    text: str
    saved: str

    def rewritten(self, text: str) -> "Line":
        """Another text in the same place."""
        return Line(self.path, self.number, text, f"{text}\n")


class Statement:
    """A line with those that continue it, a run of comments, or a whole control block.

    `keyword` is its dot command in lower case, `COMMENT`, `SCRIPT`, or empty for an element.
    """

    def __init__(self, path: Path, number: int, keyword: str, saved: str) -> None:
        self.path, self.number, self.keyword, self.saved = path, number, keyword, saved

    @cached_property
    def lines(self) -> list[Line]:
        """Its lines, and the comments among them."""
        return [
            Line(self.path, number, _plain(saved), saved)
            for number, saved in enumerate(_LINE.findall(self.saved), self.number)
        ]

    @cached_property
    def text(self) -> str:
        """All of it on one line, in lower case and without comments. A script has only lines."""
        return "" if self.keyword in (COMMENT, SCRIPT) else _joined(self.saved)

    def head(self) -> list[str]:
        """Its first words, which are quick to find in a PDK's long cards."""
        words = WORD.findall(_joined(self.saved[:_HEAD_CHARACTERS]))
        return words if len(words) > 3 else WORD.findall(self.text)

    def positional(self) -> list[str]:
        """Its words before the first `name=value`, such as an instance's name, nodes and model."""
        head, equals, _ = self.text.partition("=")
        words = WORD.findall(head.replace("params:", " "))
        return words[:-1] if equals else words

    def rewritten(self, saved: str) -> "Statement":
        """Another text in the same place."""
        return Statement(self.path, self.number, self.keyword, saved)


def read_statements(path: Path) -> tuple[list[Statement], bool]:
    """The statements of a file in any usual encoding, and whether that is UTF-16 or UTF-32."""
    text = read_text(path, MAX_FILE_BYTES)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines", path)
    data = path.read_bytes()
    is_wide = b"\0" in data
    return list(lex(text if is_wide else data.decode(errors="surrogateescape"), path)), is_wide


def lex(text: str, path: Path, number: int = 1) -> Iterator[Statement]:
    """The statements of a text whose first line is line `number` of `path`."""
    has_bare_returns = text.count("\r") != text.count("\r\n")
    waiting, parts, is_open = None, [], False
    for found in _STATEMENT.finditer(text):
        saved, kind = found[0], found.lastgroup
        if waiting and is_open and kind != "script":
            parts.append(saved)
        else:
            if waiting:
                yield waiting.rewritten("".join(parts)) if parts[1:] else waiting
            keyword = {"script": SCRIPT, "comment": COMMENT, None: ""}.get(kind)
            keyword = _usual_spelling(found["keyword"]) if keyword is None else keyword
            waiting, parts = Statement(path, number, keyword, saved), [saved]
        if kind != "comment":
            is_open = kind != "script" and "\\" in saved and _ends_with_backslash(saved)
        number += len(_LINE.findall(saved)) if has_bare_returns else saved.count("\n")
    if waiting:
        yield waiting.rewritten("".join(parts))


def as_bytes(texts: Iterable[str]) -> bytes:
    """The file of these `saved` texts. One that lacks a line end gets it, if more follow."""
    parts = list(texts)
    ended = [text if text[-1:] in "\r\n" else f"{text}\n" for text in parts[:-1]]
    return "".join([*ended, *parts[-1:]]).encode(errors="surrogateescape")


def without_comment(text: str) -> str:
    """A stripped line up to its comment, or nothing if it is all comment.

    As in ngspice, a comment starts outside quotes, at `;`, at `//`, or at a `$` after a space.
    """
    found = None if text[:1] in "*#" else _CODE.match(text)
    return found[0].rstrip() if found else ""


def assignments(text: str) -> list[tuple[str, str]]:
    """Each `name=value` of a statement's text."""
    return _ASSIGNMENT.findall(text)


def _plain(saved: str) -> str:
    return (saved if saved.isascii() else readable(saved).translate(_INVISIBLE)).strip()


def _joined(saved: str) -> str:
    if not _MAY_HIDE.search(saved):
        return saved.replace("\n+", " ").strip().removeprefix("+").lower()
    parts = (without_comment(_plain(line)) for line in _LINE.findall(saved))
    return " ".join(part.removeprefix("+").rstrip("\\") for part in parts if part).lower().strip()


def _ends_with_backslash(saved: str) -> bool:
    return without_comment(_plain(_LINE.findall(saved)[-1])).endswith("\\")


@lru_cache(maxsize=256)
def _usual_spelling(word: str) -> str:
    word = word.lower()
    return next((usual for start, usual in _SPELLINGS.items() if word.startswith(start)), word)
