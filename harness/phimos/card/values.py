"""Turning the names and values of a `.model` statement into a checked `Card`."""

import re
import warnings
from collections.abc import Mapping
from functools import cache

from phimos.card import hisim
from phimos.card.card import Card
from phimos.card.check import why_refused, why_unknown, why_unusual
from phimos.card.numbers import parse_number
from phimos.card.parameters import Parameter, load_table
from phimos.card.syntax import ModelStatement, Token, error_at
from phimos.errors import PhimosWarning
from phimos.netlist.lexer import Line

MODEL_NAME = re.compile(r"\w[\w.+-]{0,127}", re.ASCII)

_QUOTES = ("{}", "''", '""')
_BARE_EXPRESSION = re.compile(r"[+-]?(?!nan$|inf$)[a-z_][\w.*/^+-]*|[\w.+-]+[*/^][\w.*/^+-]+")


def literal(token: Token) -> float | None:
    """The number that a value spells, or None if it spells none."""
    try:
        return parse_number(_unquoted(token.text))
    except ValueError:
        return None


def expression(token: Token) -> str | None:
    """The formula that a value spells, for ngspice to work out, or None if it spells none."""
    text = _unquoted(token.text)
    is_formula = text != token.text or _BARE_EXPRESSION.fullmatch(text)
    return text if is_formula and literal(token) is None else None


def expressions(model: ModelStatement) -> dict[str, Token]:
    """The values of a card that are formulas, by the name of their parameter in the table."""
    rows = rows_by_name()
    last = {rows[name.text].name: value for name, value in model.assignments() if name.text in rows}
    return {name: value for name, value in last.items() if expression(value) is not None}


@cache
def rows_by_name() -> dict[str, Parameter]:
    """The rows of the table, under their names and their older ones."""
    return {name: row for row in load_table().model.values() for name in (row.name, *row.aliases)}


def card_of(model: ModelStatement, computed: Mapping[str, float] | None = None) -> Card:
    """The card that a statement describes. `computed` has the values of its `expressions`."""
    if not MODEL_NAME.fullmatch(model.name):
        cause = f"{model.name[:40]!r} cannot name a model: use letters, digits and '_'"
        raise error_at(model.lines[0], cause)
    rows = rows_by_name()
    old_polarity = hisim.POLARITY_OF_KIND.get(model.kind)
    given = {} if old_polarity is None else {"type": old_polarity}
    doubts: dict[str, tuple[str, Line]] = {}
    refusals: dict[str, tuple[str, Line]] = {}
    for (name, line), text in list(model.assignments()):
        if name not in rows:
            if doubt := _why_left_out(name, line, text, is_old=bool(old_polarity)):
                doubts[name] = (doubt, line)
            continue
        row = rows[name]
        value = _number(name, text, (computed or {}).get(row.name))
        if old_polarity:
            value = hisim.flag_meaning(row.name, value)
            if row.name == "type" and value != old_polarity:
                raise error_at(line, f"type={value:g} contradicts {model.kind}")
        if refusal := why_refused(row, value):
            refusals[row.name] = (refusal, text.line)
            continue
        if given.get(row.name, value) != value:
            doubts[f"second {row.name}"] = (f"{row.name} is given twice; the last counts", line)
        if doubt := why_unusual(row, value):
            doubts[row.name] = (doubt, text.line)
        given[row.name] = value
    card = Card(model.name, given)
    for name, (refusal, line) in refusals.items():
        if not (old_polarity and hisim.is_idle(name, card.values())):
            raise error_at(line, refusal)
    for doubt, line in doubts.values():
        warn_at(line, doubt)
    return card


def warn_at(line: Line, cause: str) -> None:
    """Warn with a line's file and number."""
    warnings.warn(f"{line.path}:{line.number}: {cause}", PhimosWarning, stacklevel=2)


def _why_left_out(name: str, line: Line, value: Token, *, is_old: bool) -> str | None:
    """What to say of a name that the table lacks. An unknown one is an error."""
    if is_old and name == "version" and hisim.is_other_release(value.text):
        return f"version={value.text} is read as HiSIM 1.1.2, which differs"
    if is_old and name in hisim.ADDED_IN_1_2:
        is_neutral = literal(value) == hisim.ADDED_IN_1_2[name]
        loss = "at this value it changes nothing" if is_neutral else "the results may differ"
        return f"{name} belongs to HiSIM 1.2 and is left out; {loss}"
    if name not in load_table().ignored:
        raise error_at(line, why_unknown(name))
    return None


def _number(name: str, token: Token, computed: float | None) -> float:
    is_formula = expression(token) is not None
    if is_formula and computed is not None:
        return computed
    try:
        return parse_number(_unquoted(token.text))
    except ValueError as error:
        hint = "; expressions are not evaluated here" if is_formula else ""
        if re.search(r"\d,\d", token.text):
            hint = "; write a decimal point, not a comma"
        raise error_at(token.line, f"{name}: {error}{hint}") from None


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] + text[-1] in _QUOTES else text
