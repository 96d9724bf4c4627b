"""The cards of a file: what its text says, with what ngspice makes of it."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from phimos.card.card import Card
from phimos.card.misreading import Misreading, blamed_line, find_misreadings
from phimos.card.model import Model, model_in
from phimos.card.readback import Ask, ReadbackDeck, can_read_back
from phimos.card.search import SectionCards, refuse_twins
from phimos.card.syntax import ModelStatement, defining, error_at
from phimos.card.values import card_of, expressions, warn_at
from phimos.errors import ToolError
from phimos.netlist.includes import Netlist
from phimos.netlist.lexer import without_comment

# The lines that phimos writes itself. The tests show that ngspice reads them as they are meant.
_PLAIN = re.compile(
    r"(?:\*[^\\\r\n]*|(?:\.model [a-z]\w* phimos|\+)"
    r"(?: +[a-z]\w*=-?\d++\.?\d*+(?:e[+-]?\d+|[kmunpf]|meg)?)*)?\r?\n?",
    re.ASCII,
)
_RANDOM = re.compile(r"\b(?:a?gauss|a?unif|limit)\s*\(", re.IGNORECASE)
_TEMPERATURE = re.compile(r"\btemper\b", re.IGNORECASE)


@dataclass(frozen=True)
class CheckedCard:
    """A card with the values that its text means, and wherever a netlist would get others."""

    card: Card
    misreadings: tuple[Misreading, ...] = ()
    # Whether a false `.if` keeps it from a netlist.
    is_skipped: bool = False
    files: tuple[Path, ...] = field(default=(), repr=False)
    # The lines in which ngspice finds this very card under its name, if it does.
    netlist: Netlist | None = field(default=None, repr=False, compare=False)

    @cached_property
    def model(self) -> Model:
        """The user's own file, unless ngspice would not find the card's values in it."""
        if self.netlist is None:
            return replace(Model.of_card(self.card), files=self.files)
        return replace(model_in(self.netlist, self.card.name), card=self.card)


def check_section(found: SectionCards, ask: Ask, *, is_strict: bool) -> list[CheckedCard]:
    """The cards of one section. Unless `is_strict`, ngspice is asked only where there is doubt."""
    netlist = found.netlist
    deck = ReadbackDeck(found._replace(cards=list(filter(can_read_back, found.cards))), ask)
    computed, skipped = _computed(found, deck)
    active = [each for each in found.cards if each not in skipped]
    refuse_twins(active)
    # A skipped card still counts, unless another takes its place or it has no values of its own.
    taken = {each.name for each in active}
    kept = [
        each
        for each in found.cards
        if each not in skipped or not (each.name in taken or (active and expressions(each)))
    ]
    refuse_twins(kept)
    cards = {each: card_of(each, computed.get(each)) for each in kept}

    compared = {
        each: cards[each] for each in active if each.kind == "phimos" and can_read_back(each)
    }
    wrong: dict[ModelStatement, list[Misreading]] = {}
    if compared and (is_strict or not _is_plain(found)):
        try:
            wrong = find_misreadings(deck, compared, found.models)
        except ToolError:
            if is_strict:
                raise
    for each in skipped:
        cause = f"ngspice skips {each.name}, as its .if is false; change the condition"
        wrong[each] = [Misreading.at(each.lines[0], cause)]

    faults = [Misreading.at(*fault) for fault in dict.fromkeys(netlist.faults + netlist.oddities)]
    faulty = {(each.path, each.line) for each in faults}
    is_fixed = not any(map(expressions, cards)) or _has_fixed_values(netlist)
    result = []
    for each, card in cards.items():
        others = [one for one in wrong.get(each, ()) if (one.path, one.line) not in faulty]
        misreadings = (*faults, *others) if each.kind == "phimos" else tuple(others)
        is_usable = is_fixed and each in compared and not each.scope and not misreadings
        own = netlist if is_usable else None
        result.append(CheckedCard(card, misreadings, each in skipped, tuple(netlist.files), own))
    return result


def _has_fixed_values(netlist: Netlist) -> bool:
    """Whether the expressions come out the same in every run."""
    code = {line: without_comment(line.text) for each in netlist.defining() for line in each.lines}
    for line, text in code.items():
        if _TEMPERATURE.search(text):
            warn_at(line, "a card holds numbers, so phimos takes temper as 27 °C")
            return False
    return not any(map(_RANDOM.search, code.values()))


def _is_plain(found: SectionCards) -> bool:
    names = {model.name for model in found.models}
    lines = (line for each in defining(found.netlist) for line in each.lines)
    return len(names) == len(found.models) and all(_PLAIN.fullmatch(x.saved) for x in lines)


def _computed(
    found: SectionCards, deck: ReadbackDeck
) -> tuple[dict[ModelStatement, dict[str, float]], list[ModelStatement]]:
    """The values of the cards' expressions, and the cards that an `.if` skips."""
    formulas = [value for each in found.cards for value in expressions(each).values()]
    conditional = [each for each in found.cards if each.is_conditional and can_read_back(each)]
    if not formulas and not conditional:
        return {}, []
    try:
        computed, complaint = deck.compute()
    except ToolError:
        if formulas:
            raise
        return {}, []
    if computed or not complaint:
        return computed, [each for each in conditional if each not in computed]
    if not formulas and len({each.name for each in found.cards}) == len(found.cards):
        return {}, []
    for line, cause in found.netlist.faults:
        raise error_at(line, cause)
    place = formulas[0].line if formulas else conditional[0].lines[0]
    cause = f"ngspice cannot work out the card's values: {complaint}"
    raise error_at(blamed_line(complaint, deck.lines) or place, cause)
