"""What the text of a `.model` statement says, as a person would read it."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from phimos.card.card import FAST_MODULE
from phimos.card.parameters import load_table
from phimos.errors import InputError
from phimos.netlist.includes import Netlist
from phimos.netlist.lexer import COMMENT, Line, Statement, without_comment

_ON_FAST_MODULE = re.compile(rf"(?i)^(\W*\.model\s+\S+\s+){FAST_MODULE}\b")
# A `*` within a line starts a comment only if words follow it, not a factor or an assignment.
_STAR_COMMENT = re.compile(r"\s\*++(?!\s*[\d.(])[^=*]*+\**+$")
_TOKEN = re.compile(r"""\{[^{}]*\}|'[^']*'|"[^"]*"|=|(?:[^\s=(),]|(?<=\d),(?=\d))+""")
_HEAD_LINES = 12


class Token(NamedTuple):
    """A word in lower case, and the line that it stands on."""

    text: str
    line: Line


@dataclass(frozen=True, eq=False)
class ModelStatement:
    """`.model name kind ...`, not yet interpreted."""

    lines: list[Line]
    name: str
    kind: str
    # The subcircuits that it stands in, from the outside in, each with its number of pins.
    scope: tuple[tuple[str, int], ...] = ()
    is_conditional: bool = False
    # A later line that looks like the rest of the card, but lacks its "+".
    stray: Line | None = None

    @property
    def path(self) -> Path:
        """The file that it stands in."""
        return self.lines[0].path

    @property
    def line(self) -> int:
        """The number of its first line."""
        return self.lines[0].number

    @cached_property
    def tokens(self) -> list[Token]:
        """All its words."""
        return tokens_of(self.lines)

    def head(self) -> list[Token]:
        """The first words after its kind, which are quick to find in a PDK's long cards."""
        return tokens_of(self.lines[:_HEAD_LINES])[3:]

    def assignments(self) -> Iterator[tuple[Token, Token]]:
        """Each name with its value. As in SPICE, the `=` between them may be left out."""
        if self.stray:
            cause = "this line breaks the card above: start it with '+', or with '*' for a comment"
            raise error_at(self.stray, cause)
        tokens = self.tokens[:2:-1]
        while tokens:
            name = tokens.pop()
            if not name.text[0].isalpha():
                cause = f"expected a parameter's name, found {name.text[:40]!r}"
                hint = "; within a line, ';' starts a comment" if name.text[0] in "*#!" else ""
                raise error_at(name.line, cause + hint)
            if tokens and tokens[-1].text == "=":
                tokens.pop()
            if not tokens or (len(tokens) > 1 and tokens[-2].text == "="):
                raise error_at(name.line, f"{name.text[:40]!r} has no value")
            yield name, tokens.pop()


def error_at(line: Line, cause: str) -> InputError:
    """An error that names a line's file and number."""
    return InputError(cause, line.path, line.number)


def defining(netlist: Netlist) -> list[Statement]:
    """The statements that a bench needs. A card for the faster module is one for `phimos`."""
    return [
        each.rewritten(_ON_FAST_MODULE.sub(r"\1phimos", each.saved))
        if each.keyword == ".model" and _ON_FAST_MODULE.match(each.saved)
        else each
        for each in netlist.defining()
    ]


def model_statements(statements: Sequence[Statement], own_path: Path) -> list[ModelStatement]:
    """The `.model` statements. A nameless one is an error in `own_path` alone."""
    models: list[ModelStatement] = []
    scope: tuple[tuple[str, int], ...] = ()
    conditions = 0
    after_model = False
    for statement in statements:
        keyword = statement.keyword
        conditions += (keyword == ".if") - (keyword == ".endif")
        if keyword == ".subckt":
            _, name, *pins = [*statement.positional(), ""]
            scope = (*scope, (name, max(0, len(pins) - 1)))
        elif keyword == ".ends":
            scope = scope[:-1]
        elif keyword == ".model":
            code = [line for line in statement.lines if without_comment(line.text)]
            words = [token.text for token in tokens_of(code[:4])]
            if len(words) >= 3 and "=" not in words[1:4]:
                models.append(
                    ModelStatement(statement.lines, words[1], words[2], scope, conditions > 0)
                )
            elif statement.path == own_path:
                raise error_at(statement.lines[0], "a .model line needs a name and then 'phimos'")
        elif after_model and models and not keyword and _sets_parameters(statement.lines):
            models[-1] = replace(models[-1], stray=models[-1].stray or statement.lines[0])
        if keyword not in ("", COMMENT):
            after_model = keyword == ".model"
    return models


def tokens_of(lines: Sequence[Line]) -> list[Token]:
    """The words of a statement, without its comments and its signs of continuation."""
    parts, starts = [], [0]
    braces = quotes = 0
    for line in lines:
        # In a card, people also let a `$` touch the value before it.
        part = without_comment(line.text.lower()).partition("$")[0].rstrip()
        if star := _STAR_COMMENT.search(part):
            before = part[: star.start()]
            in_braces = braces + before.count("{") > before.count("}")
            if not in_braces and (quotes + before.count("'")) % 2 == 0:
                part = before.rstrip()
        braces += part.count("{") - part.count("}")
        quotes += part.count("'")
        parts.append(part.removeprefix("+").rstrip("\\"))
        starts.append(starts[-1] + len(parts[-1]) + 1)
    return [
        Token(found[0], lines[bisect_right(starts, found.start()) - 1])
        for found in _TOKEN.finditer(" ".join(parts))
    ]


def _sets_parameters(lines: Sequence[Line]) -> bool:
    """Whether a statement looks like the rest of a card, which must not be dropped unseen."""
    known, tokens = load_table().model, tokens_of(lines)
    starts_with_value = len(tokens) > 1 and (
        tokens[1].text == "=" or (tokens[0].text in known and len(tokens) % 2 == 0)
    )
    return starts_with_value or any(
        name.text in known and sign.text == "=" for name, sign in pairwise(tokens)
    )
