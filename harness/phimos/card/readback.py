"""Netlists that make ngspice say what it reads in a file, and each line in its plainest form."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from phimos.card import hisim
from phimos.card.numbers import format_number
from phimos.card.parameters import load_table
from phimos.card.search import SectionCards
from phimos.card.syntax import ModelStatement, Token, defining
from phimos.card.values import MODEL_NAME, expression, expressions, literal
from phimos.netlist.harmless import include_line
from phimos.netlist.lexer import COMMENT, Line, without_comment

# A card's value is the centre of its spread.
_NOMINAL = "".join(
    f".func {call} {{centre}}\n"
    for call in ("agauss(centre,a,b)", "gauss(centre,a,b)", "aunif(centre,a)", "unif(centre,a)")
)
_INSTANCE = "nphimos_probe{index} 0 0 0 0 {model} w=100u l=100u"
_TYPOGRAPHY = str.maketrans("µμ−–×’‘", "uu--*''")
_SIMPLE_NUMBER = re.compile(r"-?\d++\.?\d*+(?:e[+-]?\d+|[kmunpf]|meg)?")


@dataclass(frozen=True)
class Readback:
    """What ngspice holds for each model that it found, or else why it stopped.

    `parsed` has 0 for a parameter that ngspice did not come across. `settled` has the defaults
    too, and is empty unless the models could be set up.
    """

    parsed: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    settled: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    complaint: str = ""


# Takes a netlist, the parameters wanted of each model, and whether to set the models up.
Ask = Callable[[str, Mapping[str, Collection[str]], bool], Readback]


class ReadbackDeck:
    """One section of a file, any of whose lines can be swapped for its plain form."""

    def __init__(self, found: SectionCards, ask: Ask) -> None:
        self._found, self._ask = found, ask
        self.lines: list[Line] = []
        # The plain form of each line that is written in another.
        self.plain: dict[Line, str] = {}
        forms = {line: text for card in found.cards for line, text in _plain_card(card)}
        # The name of the subcircuit that each `.ends` closes
        self._ends: dict[Line, str] = {}
        scopes: list[str] = []
        for statement in defining(found.netlist):
            if statement.keyword == ".subckt":
                scopes.append("".join(statement.head()[1:2]))
            elif statement.keyword == ".ends" and scopes:
                self._ends[statement.lines[0]] = scopes.pop()
            is_loose = not scopes and statement.keyword in ("", COMMENT)
            if is_loose and found.netlist.is_circuit:
                continue
            for line in statement.lines:
                text = forms.get(line) or _plain_line(line, is_loose)
                self.lines.append(line)
                if line.saved.removesuffix("\n") != text:
                    self.plain[line] = text

    def read(
        self, cards: Mapping[ModelStatement, Collection[str]], plain: Collection[Line]
    ) -> Readback:
        """What ngspice reads of `cards`, in the lines as they were saved but for `plain`."""
        inner: dict[str, list[str]] = defaultdict(list)
        for index, card in enumerate(cards):
            owner = card.scope[0][0] if card.scope else ""
            inner[owner].append(_INSTANCE.format(index=index, model=card.name))
        lines: list[Line] = []
        for line in self.lines:
            if line in self._ends:
                lines += map(line.rewritten, inner.get(self._ends[line], []))
            shown = line.rewritten(self.plain[line]) if line in plain else line
            saved = _optional_zero().sub(r"\g<1>\g<2>1e-99", shown.saved)
            lines.append(shown._replace(saved=saved))
        wanted = {reference(card): names for card, names in cards.items()}
        return self._ask(self._netlist(lines, inner[""], cards), wanted, True)

    def compute(self) -> tuple[dict[ModelStatement, dict[str, float]], str]:
        """The values of the expressions of each card that no `.if` skips, and any complaint.

        A twin stands right after each card, where it sees the same parameters and conditions.
        """
        twins = {card.lines[-1]: (index, card) for index, card in enumerate(self._found.cards)}
        lines, wanted, names = [], {}, {}
        for line in self.lines:
            lines.append(line.rewritten(self.plain[line]) if line in self.plain else line)
            if line in twins:
                index, card = twins.pop(line)
                twin, formulas = f"phimos_twin{index}", expressions(card)
                values = [f"{name}={_plain_value(text)}" for name, text in formulas.items()]
                lines.append(line.rewritten(" ".join([".model", twin, "phimos type=1", *values])))
                lines.append(line.rewritten(_INSTANCE.format(index=index, model=twin)))
                names[card] = reference(card, twin)
                wanted[names[card]] = ["type", *formulas]
        report = self._ask(self._netlist(lines, [], names), wanted, False)
        # The last digits are ngspice's rounding.
        computed = {
            card: {key: float(f"{value:.14g}") for key, value in report.parsed[name].items()}
            for card, name in names.items()
            if name in report.parsed
        }
        return computed, report.complaint

    def _netlist(
        self, lines: list[Line], tail: list[str], cards: Collection[ModelStatement]
    ) -> str:
        calls = [
            f"xphimos_{name} {'0 ' * pins}{name}"
            for name, pins in dict.fromkeys(card.scope[0] for card in cards if card.scope)
        ]
        included = include_line(line.saved for line in lines)
        return "\n".join(["read back", _NOMINAL, included, *tail, *calls, ""])


def can_read_back(card: ModelStatement) -> bool:
    """Whether a netlist can name this card, as it cannot deep within subcircuits."""
    names: Sequence[str] = [card.name, *(name for name, _ in card.scope)]
    return len(names) <= 2 and all(map(MODEL_NAME.fullmatch, names))


def marked_zeros(card: ModelStatement) -> set[str]:
    """The parameters that act by being given, and that this card gives as 0.

    ngspice reports 0 whether or not it read them, so it is shown a tiny number instead.
    """
    text = "\n".join(without_comment(line.text) for line in card.lines)
    return {found[1].lower() for found in _optional_zero().finditer(text)}


@cache
def _optional_zero() -> re.Pattern[str]:
    names = "|".join(name for name, row in load_table().model.items() if row.optional)
    return re.compile(rf"(?i)\b({names})( *= *)0[.0]*(?![^\s),;])", re.ASCII)


def reference(card: ModelStatement, name: str | None = None) -> str:
    """What ngspice calls a card in a `ReadbackDeck`."""
    return "".join(f"xphimos_{scope}:" for scope, _ in card.scope) + (name or card.name)


def _plain_line(line: Line, is_loose: bool) -> str:
    code = " ".join(without_comment(line.text).translate(_TYPOGRAPHY).split())
    return code if code and not is_loose else _comment(line)


def _comment(line: Line) -> str:
    words = re.findall(r"[^\s\\;$]+", line.text.lstrip("*#/").encode("ascii", "ignore").decode())
    return " ".join(["*", *words])


def _plain_card(card: ModelStatement) -> Iterator[tuple[Line, str]]:
    if card.kind in hisim.POLARITY_OF_KIND:
        # ngspice has no HiSIM 1.
        yield from ((line, "*") for line in card.lines)
        return
    words: dict[Line, list[str]] = defaultdict(list)
    for token in card.tokens[:3]:
        words[token.line].append(token.text)
    for name, value in card.assignments():
        if name.line is value.line:
            words[name.line].append(f"{name.text}={_plain_value(value)}")
        else:
            words[name.line].append(f"{name.text}=")
            words[value.line].append(_plain_value(value))
    for line in card.lines:
        lead = [] if line is card.lines[0] else ["+"]
        yield line, " ".join(lead + words[line]) if words[line] else _comment(line)


def _plain_value(token: Token) -> str:
    if (formula := expression(token)) is not None:
        return "{" + " ".join(formula.translate(_TYPOGRAPHY).split()) + "}"
    value = literal(token)
    is_simple = _SIMPLE_NUMBER.fullmatch(token.text)
    return token.text if value is None or is_simple else format_number(value)
