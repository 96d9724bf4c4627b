"""The models and subcircuits that a library defines, found without interpreting their values."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from phimos.card.lines import Line

_COMMENT = re.compile(r"^[*#$].*|;.*|\s\$.*|//.*")
_ASSIGNMENT = re.compile(r"(?<![\w.])([a-z_]\w*)\s*=(?!=)\s*(\{[^{}]*\}|'[^']*'|[^\s=(),]*)")
_BIN = re.compile(r"\.\d+$")


@dataclass
class Statement:
    """A line with those that continue it, and the comments among them."""

    lines: list[Line]

    @property
    def keyword(self) -> str:
        """Its dot command, or nothing for an element."""
        return self.lines[0].keyword

    def text(self) -> str:
        """All of it on one line, in lower case and without comments."""
        return " ".join(_code(line).removeprefix("+").rstrip("\\") for line in self.lines).lower()

    def name(self) -> str:
        """The word after its dot command."""
        return "".join(self.text().split()[1:2]).partition("(")[0]

    def pins(self) -> tuple[str, ...]:
        """The nodes of a `.subckt` line."""
        head, equals, _ = self.text().partition("=")
        words = re.findall(r"[^\s(),]+", head.replace("params:", " "))
        return tuple(words[2 : -1 if equals else None])


@dataclass
class Definition:
    """A `.model`, with all its bins, or a `.subckt`, whose `kind` is "subckt"."""

    name: str
    kind: str
    statements: list[Statement] = field(default_factory=list)

    def pins(self) -> tuple[str, ...]:
        """The nodes of a subcircuit."""
        return self.statements[0].pins()

    def arguments(self) -> dict[str, str]:
        """What an instance of a subcircuit may set, with each default as it is written."""
        texts = [each.text() for each in self.statements if each.keyword in (".subckt", ".param")]
        return dict(pair for text in reversed(texts) for pair in assignments(text))


def assignments(text: str) -> list[tuple[str, str]]:
    """Each `name=value` of a statement."""
    return _ASSIGNMENT.findall(text)


def statements(lines: Iterable[Line]) -> Iterator[Statement]:
    """The lines in groups, none left out."""
    group: list[Line] = []
    is_open = False
    for line in lines:
        text = line.text
        if text[:1] not in "*$;#" and not text.startswith("//"):
            if group and text[0] != "+" and not is_open:
                yield Statement(group)
                group = []
            is_open = "\\" in text and _code(line).endswith("\\")
        group.append(line)
    if group:
        yield Statement(group)


def outline(lines: Iterable[Line]) -> tuple[dict[str, Definition], list[tuple[str, Statement]]]:
    """The definitions by name, and every statement with the name of the one that it is part of."""
    definitions: dict[str, Definition] = {}
    owned = []
    depth, owner = 0, ""
    for statement in statements(lines):
        keyword = statement.keyword
        if not depth:
            owner = ""
            if keyword in (".model", ".subckt"):
                head = Statement(statement.lines[:8]).text()
                _, name, kind, *_ = [*re.findall(r"[^\s(),]+", head), "", ""]
                owner = _BIN.sub("", name) if kind in ("nmos", "pmos") else name
                kind = kind if keyword == ".model" else "subckt"
                definitions.setdefault(owner, Definition(owner, kind))
        depth = max(0, depth + (keyword == ".subckt") - (keyword == ".ends"))
        if owner:
            definitions[owner].statements.append(statement)
        owned.append((owner, statement))
    return definitions, owned


def _code(line: Line) -> str:
    return _COMMENT.sub("", line.text).rstrip()
