"""The lines of a SPICE file, as a person reads them and as bytes that are safe to give ngspice."""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from phimos.errors import InputError
from phimos.files import read_text

MAX_FILE_BYTES = 64 * 2**20
MAX_LINES = 2_000_000

# Statements that define things. Any other could start a script, read a file or write one.
DEFINITIONS = frozenset(
    {".model", ".param", ".func", ".subckt", ".ends", ".global"}
    | {".if", ".elseif", ".else", ".endif"}
)
# ngspice knows a command by its first letters, and some by a second name.
_SPELLINGS = {name: name for name in (".model", ".param", ".func", ".subckt", ".global")}
_SPELLINGS |= {".macro": ".subckt", ".eom": ".ends"}

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))
_KEYWORD = re.compile(r"\.[a-z_]*", re.IGNORECASE | re.ASCII)
_LEAD = re.compile(rb"([^A-Za-z0-9]*)([A-Za-z_]*)")


class Line(NamedTuple):
    """One line: `text` is decoded and stripped, and `raw` is as saved, with its line end.

    `raw` is None in UTF-16 and UTF-32, whose zero bytes ngspice cannot read.
    """

    path: Path
    number: int
    text: str
    raw: bytes | None

    @property
    def keyword(self) -> str:
        """The dot command that the line starts with, in lower case, or else nothing."""
        found = _KEYWORD.match(self.text)
        return _usual_spelling(found[0].lower()) if found else ""

    def rewritten(self, text: str) -> "Line":
        """Another text in the same place."""
        return Line(self.path, self.number, text, f"{text}\n".encode())


def read_lines(path: Path) -> list[Line]:
    """Every line of a file in any usual encoding."""
    whole = read_text(path, MAX_FILE_BYTES)
    if whole.count("\n") > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines", path)
    texts = whole.translate(_INVISIBLE).split("\n")
    data = path.read_bytes()
    raws = [] if b"\0" in data else data.splitlines(keepends=True)
    if raws and not raws[-1].endswith(b"\n"):
        raws[-1] += b"\n"
    return [
        Line(path, number, text.strip(), raws[number - 1] if number <= len(raws) else None)
        for number, text in enumerate(texts, start=1)
        if text or number < len(texts)
    ]


def harmless(line: Line) -> bytes:
    """The line as it was saved, but for whatever ngspice could take for a command.

    ngspice drops or rewrites many characters at the start of a line, and joins lines, so what
    stands before the first letter or digit is not trusted to shield what follows it.
    """
    raw = line.raw or f"{line.text}\n".encode()
    found = _LEAD.match(raw)
    assert found
    lead, word = found.groups()
    safe = lead.replace(b"#", b" #")
    is_number = not word and found.end() < len(raw)
    if not is_number and _usual_spelling(f".{word.decode().lower()}") not in DEFINITIONS:
        safe = safe.replace(b".", b"_")
    return raw if safe == lead else safe + raw[len(lead) :]


@lru_cache(maxsize=256)
def _usual_spelling(word: str) -> str:
    return next((usual for start, usual in _SPELLINGS.items() if word.startswith(start)), word)
