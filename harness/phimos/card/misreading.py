"""Where ngspice reads a card otherwise than its text says, which line is at fault, and the fix.

There is no list of ngspice's traps here. Its values are compared with the text's. If they differ,
every line is rewritten in its plainest form and then put back as it was saved, until one brings
the difference back. So each fix has been tried in ngspice before it is offered.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from phimos.card.card import Card
from phimos.card.numbers import format_number
from phimos.card.parameters import load_table
from phimos.card.readback import Readback, ReadbackDeck, marked_zeros, reference
from phimos.card.syntax import ModelStatement
from phimos.files import readable
from phimos.netlist.lexer import Line

_MOST_LINES_NAMED = 5
_MOST_VALUES_NAMED = 4
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Misreading:
    """One line of a file that a netlist would not read as it is meant."""

    path: Path
    line: int
    cause: str

    @classmethod
    def at(cls, line: Line, cause: str) -> "Misreading":
        """One on this line. The `cause` ends with the fix."""
        return cls(line.path, line.number, cause)

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.cause}"


def find_misreadings(
    deck: ReadbackDeck, cards: Mapping[ModelStatement, Card], models: list[ModelStatement]
) -> dict[ModelStatement, list[Misreading]]:
    """What ngspice gets wrong of each card. `models` are all those of the same section."""
    wanted = dict.fromkeys(cards, tuple(load_table().model))

    def differences(plain: set[Line]) -> dict[ModelStatement, str]:
        report = deck.read(wanted, plain)
        found = {each: _difference(each, card, report) for each, card in cards.items()}
        return {each: words for each, words in found.items() if words}

    found: dict[ModelStatement, list[Misreading]] = {each: [] for each in cards}
    if not (as_saved := differences(set())):
        return found
    plain = set(deck.plain)
    beyond_fixing = differences(plain)
    for each in beyond_fixing.keys() & as_saved.keys():
        found[each].append(_unfixed(each, beyond_fixing[each], deck, models))

    waiting, named = [list(deck.plain)], 0
    while waiting and named < _MOST_LINES_NAMED:
        group = waiting.pop()
        trial = differences(plain.difference(group)) if len(group) < len(plain) else as_saved
        new = {each: words for each, words in trial.items() if words != beyond_fixing.get(each)}
        if not new:
            plain.difference_update(group)
        elif len(group) > 1:
            waiting += [group[len(group) // 2 :], group[: len(group) // 2]]
        else:
            named += 1
            for each in new.keys() & as_saved.keys():
                fix = _fix(group[0], deck.plain[group[0]])
                found[each].append(Misreading.at(group[0], f"{new[each]}; {fix}"))
    for each, words in as_saved.items():
        found[each] = found[each] or [_unfixed(each, words, deck, models)]
    return found


def blamed_line(complaint: str, lines: list[Line]) -> Line | None:
    """The first line that has the name which ngspice complains of, as in `[oxide]`."""
    for name in re.findall(r"\[(\w+)\]", complaint):
        word = re.compile(rf"(?<!\w){name}(?!\w|\s*=[^=])", re.IGNORECASE)
        for line in lines:
            if not line.text.startswith("*") and word.search(line.text):
                return line
    return None


def _difference(model: ModelStatement, card: Card, report: Readback) -> str:
    parsed = report.parsed.get(reference(model))
    if parsed is None:
        said = f" ({report.complaint})" if report.complaint else ""
        return f"ngspice finds no model {card.name}{said}"
    settled = report.settled.get(reference(model), {})
    meant = card.values()
    wrong = []
    for name, value in parsed.items():
        if name not in card.given:
            if value and not math.isclose(value, meant.get(name, 0), rel_tol=_ROUNDING):
                wrong.append(f"reads {name}={_short(value)}, which the text does not say")
        elif not meant[name] and name in marked_zeros(model):
            if not 0 < value < 1e-90:
                wrong.append(f"does not read {name}=0")
        elif not math.isclose(
            read := value or settled.get(name, 0), meant[name], rel_tol=_ROUNDING
        ):
            wrong.append(f"reads {name}={_short(read)} where the text says {_short(meant[name])}")
    if wrong[_MOST_VALUES_NAMED:]:
        wrong[_MOST_VALUES_NAMED:] = [f"misreads {len(wrong) - _MOST_VALUES_NAMED} more"]
    return f"in {card.name}, ngspice {', and '.join(wrong)}" if wrong else ""


def _short(value: float) -> str:
    return format_number(float(f"{value:.13g}"))


def _fix(line: Line, plain: str) -> str:
    odd = sorted({f"U+{ord(each):04X}" for each in readable(line.saved) if not each.isascii()})
    without = f", without {' and '.join(odd[:3])}," if odd else ""
    return f"write this line{without} as: {plain[:300]}"


def _unfixed(
    model: ModelStatement, difference: str, deck: ReadbackDeck, models: list[ModelStatement]
) -> Misreading:
    for other in models[: models.index(model)]:
        if (other.name, other.scope) == (model.name, model.scope):
            fix = f"it keeps the first model of a name, at {other.path}:{other.line}; rename one"
            return Misreading.at(model.lines[0], f"{difference}; {fix}")
    if line := blamed_line(difference, deck.lines):
        return Misreading.at(line, f"{difference}; define that name, or remove this line")
    # The twin differs from the card in its name alone.
    is_misnamed = model in deck.compute()[0] and "finds no model" in difference
    fix = "fix that, or take the card out of this file with `phimos build --card`"
    if is_misnamed:
        fix = "give the model a name that starts with a letter and means nothing else"
    return Misreading.at(model.lines[0], f"{difference}; {fix}")
