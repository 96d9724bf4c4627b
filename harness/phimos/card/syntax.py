"""Finding the `.model` statements of a SPICE file and splitting them into names and values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from phimos.card.parameters import load_table
from phimos.errors import InputError
from phimos.files import read_text

MAX_FILE_BYTES = 4 * 2**20

# A `*` within a line starts a comment only if words follow it, not a factor or an assignment.
_COMMENT = re.compile(r"^[*#].*|(?:;|\$|//).*|\s\*++(?!\s*[\d.(])[^=*]*+\**+$")
_TOKEN = re.compile(r"""\{[^{}]*\}|'[^']*'|"[^"]*"|=|(?:[^\s=(),]|(?<=\d),(?=\d))+""")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))


class Token(NamedTuple):
    """A word in lower case, and the line that it stands on."""

    text: str
    line: int


@dataclass(frozen=True)
class ModelStatement:
    """`.model name kind ...`, not yet interpreted."""

    path: Path
    line: int
    name: str
    kind: str
    body: list[Token]

    def assignments(self) -> Iterator[tuple[Token, Token]]:
        """Each name with its value. As in SPICE, the `=` between them may be left out."""
        tokens = self.body[::-1]
        while tokens:
            name = tokens.pop()
            if not name.text[0].isalpha():
                cause = f"expected a parameter's name, found {name.text[:40]!r}"
                hint = "; within a line, ';' starts a comment" if name.text[0] in "*#!" else ""
                raise InputError(cause + hint, self.path, name.line)
            if tokens and tokens[-1].text == "=":
                tokens.pop()
            if not tokens or (len(tokens) > 1 and tokens[-2].text == "="):
                raise InputError(f"{name.text[:40]!r} has no value", self.path, name.line)
            yield name, tokens.pop()


def model_statements(path: Path) -> list[ModelStatement]:
    """The `.model` statements of a file. Nothing else in it is followed or run."""
    models = []
    in_control = after_model = False
    for tokens in _statements(read_text(path, MAX_FILE_BYTES)):
        keyword, line = tokens[0]
        if in_control or keyword == ".control":
            in_control = keyword != ".endc"
        elif keyword == ".model":
            if len(tokens) < 3 or "=" in (token.text for token in tokens[1:4]):
                raise InputError("a .model line needs a name and then 'phimos'", path, line)
            models.append(ModelStatement(path, line, tokens[1].text, tokens[2].text, tokens[3:]))
        elif after_model and not keyword.startswith(".") and _sets_parameters(tokens):
            cause = "this line breaks the card above: start it with '+', or with '*' for a comment"
            raise InputError(cause, path, line)
        if keyword.startswith("."):
            after_model = keyword == ".model"
    return models


def _statements(text: str) -> Iterator[list[Token]]:
    """The tokens of each statement, with its continuation lines and without comments."""
    statement: list[Token] = []
    is_open = False
    for number, raw in enumerate(text.translate(_INVISIBLE).lower().split("\n"), start=1):
        line = _COMMENT.sub("", raw.strip()).rstrip()
        if not line:
            continue
        if statement and not (is_open or line.startswith("+")):
            yield statement
            statement = []
        is_open = line.endswith("\\")
        words = _TOKEN.findall(line.removeprefix("+").rstrip("\\"))
        statement.extend(Token(word, number) for word in words)
    if statement:
        yield statement


def _sets_parameters(tokens: list[Token]) -> bool:
    """Whether a statement looks like the rest of a card, which must not be dropped unseen."""
    known = load_table().model
    starts_with_value = len(tokens) > 1 and (
        tokens[1].text == "=" or (tokens[0].text in known and len(tokens) % 2 == 0)
    )
    return starts_with_value or any(
        name.text in known and sign.text == "=" for name, sign in pairwise(tokens)
    )
