"""Reading model cards."""

import re
import warnings
from os import PathLike
from pathlib import Path

from phimos.card import hisim
from phimos.card.card import Card
from phimos.card.check import why_refused, why_unknown, why_unusual
from phimos.card.numbers import parse_number
from phimos.card.parameters import load_table
from phimos.card.syntax import ModelStatement, Token, model_statements
from phimos.errors import InputError, PhimosWarning

MAX_MODELS = 1000
MODEL_NAME = re.compile(r"\w[\w.+-]{0,127}", re.ASCII)


def read_cards(path: str | PathLike[str]) -> list[Card]:
    """Every phimos or HiSIM 1 card of a SPICE file, in order, with names in lower case."""
    models = _statements(Path(path))
    ours = _ours(models)
    for model in models:
        if model.kind in hisim.POLARITY_OF_KIND and (other := hisim.other_model(model)):
            _warn(f"skipped {model.name}, which is {other}", model.path, model.line)
    return [_card(model) for model in _distinct(ours)]


def read_card(path: str | PathLike[str], name: str | None = None) -> Card:
    """The card called `name`, which may be left out if the file holds only one."""
    models = _statements(Path(path))
    named = [model for model in models if name is None or model.name == name.lower()]
    chosen = _distinct(_ours(named)) if named else []
    if len(chosen) != 1:
        names = ", ".join(model.name for model in _ours(models)[:20])
        cause = "holds several models" if chosen else f"has no model {name!r}"
        raise InputError(f"{cause}; name one of: {names}", path)
    return _card(chosen[0])


def _statements(path: Path) -> list[ModelStatement]:
    models = model_statements(path)
    if not models:
        raise InputError("has no .model card of its own", path)
    if len(models) > MAX_MODELS:
        raise InputError(f"has more than the limit of {MAX_MODELS} models", path)
    return models


def _ours(models: list[ModelStatement]) -> list[ModelStatement]:
    ours = [model for model in models if hisim.other_model(model) is None]
    if not ours:
        first = models[0]
        other = hisim.other_model(first)
        cause = f"{first.name[:40]} is {other}; only phimos and HiSIM 1 cards can be read"
        raise InputError(cause, first.path, first.line)
    return ours


def _distinct(models: list[ModelStatement]) -> list[ModelStatement]:
    lines: dict[str, int] = {}
    for model in models:
        if (first := lines.setdefault(model.name, model.line)) != model.line:
            cause = f"model {model.name[:40]} is already defined on line {first}"
            raise InputError(cause, model.path, model.line)
    return models


def _card(model: ModelStatement) -> Card:
    if not MODEL_NAME.fullmatch(model.name):
        cause = f"{model.name[:40]!r} cannot name a model: use letters, digits and '_'"
        raise InputError(cause, model.path, model.line)
    table = load_table()
    rows = {name: row for row in table.model.values() for name in (row.name, *row.aliases)}
    old_polarity = hisim.POLARITY_OF_KIND.get(model.kind)
    given = {} if old_polarity is None else {"type": old_polarity}
    doubts: dict[str, tuple[str, int]] = {}
    for (name, line), text in list(model.assignments()):
        if old_polarity and name == "version" and hisim.is_other_release(text.text):
            doubts[name] = (f"version={text.text} is read as HiSIM 1.1.2, which differs", line)
        if name in table.ignored:
            continue
        if name not in rows:
            raise InputError(why_unknown(name), model.path, line)
        row = rows[name]
        value = _number(name, text, model.path)
        if old_polarity:
            value = hisim.flag_meaning(row.name, value)
            if row.name == "type" and value != old_polarity:
                raise InputError(f"type={value:g} contradicts {model.kind}", model.path, line)
        if refusal := why_refused(row, value):
            raise InputError(refusal, model.path, text.line)
        if given.get(row.name, value) != value:
            doubts[f"second {row.name}"] = (f"{row.name} is given twice; the last counts", line)
        if doubt := why_unusual(row, value):
            doubts[row.name] = (doubt, text.line)
        given[row.name] = value
    for doubt, line in doubts.values():
        _warn(doubt, model.path, line)
    return Card(model.name, given)


def _number(name: str, token: Token, path: Path) -> float:
    is_quoted = token.text[0] + token.text[-1] in ("{}", "''", '""')
    try:
        return parse_number(token.text[1:-1] if is_quoted else token.text)
    except ValueError as error:
        hint = "; expressions are not evaluated" if is_quoted else ""
        if re.search(r"\d,\d", token.text):
            hint = "; write a decimal point, not a comma"
        raise InputError(f"{name}: {error}{hint}", path, token.line) from None


def _warn(cause: str, path: Path, line: int) -> None:
    warnings.warn(f"{path}:{line}: {cause}", PhimosWarning, stacklevel=2)
