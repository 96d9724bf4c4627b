"""Finding the phimos and HiSIM 1 cards of a file, from its text alone.

`phimos.read_card` builds on this, and also asks ngspice.
"""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

from phimos.card import hisim
from phimos.card.card import Card
from phimos.card.syntax import ModelStatement, defining, error_at, model_statements
from phimos.card.values import MODEL_NAME, card_of, expressions, warn_at
from phimos.errors import InputError
from phimos.netlist.includes import IncludeTree, Netlist

__all__ = ["MODEL_NAME", "NoCardError", "SectionCards", "find_cards", "plain_card", "plain_cards"]

MAX_MODELS = 1000


class NoCardError(InputError):
    """A file has no such phimos card, though it may have another kind of transistor."""


class SectionCards(NamedTuple):
    """The cards that were asked for in one section, and every `.model` there."""

    netlist: Netlist
    cards: list[ModelStatement]
    models: list[ModelStatement]


def plain_cards(path: str | PathLike[str]) -> list[Card]:
    """Every card of a file that has no expressions, in order, with names in lower case."""
    return [card_of(each) for each in _distinct_cards(find_cards(Path(path)))]


def plain_card(path: str | PathLike[str], name: str | None = None) -> Card:
    """The card called `name`, which may be left out if the file holds only one."""
    cards = _distinct_cards(find_cards(Path(path), name))
    refuse_several([each.name for each in cards], path)
    return card_of(cards[0])


def refuse_several(names: list[str], path: str | PathLike[str]) -> None:
    """Stop unless there is one name."""
    if len(names) > 1:
        raise InputError(f"holds several models; name one of: {', '.join(names[:20])}", path)


def find_cards(
    path: Path, name: str | None = None, section: str | None = None
) -> list[SectionCards]:
    """The statements of the cards called `name`, or of all.

    If the file has such cards itself, those of the files that it includes are left out. Without
    a `section` all are searched, as long as that leaves no doubt about a card's values.
    """
    tree = IncludeTree(path)
    sections = tree.own_sections()
    searched = [section]
    if section is None:
        searched += [
            each
            for each, statements in sections.items()
            if len(sections) == 1 or any(one.keyword == ".model" for one in statements)
        ]
    found: list[SectionCards] = []
    seen: set[tuple[Path, int]] = set()
    for part in searched:
        netlist = tree.netlist(part)
        models = model_statements(defining(netlist), path)
        if sum(model.path == path for model in models) > MAX_MODELS:
            raise NoCardError(f"has more than the limit of {MAX_MODELS} models", path)
        found.append(SectionCards(netlist, [], models))
        for model in models:
            is_asked = name is None or model.name == name.lower()
            place = (model.path.resolve(), model.line)
            if is_asked and place not in seen and hisim.other_model(model) is None:
                seen.add(place)
                found[-1].cards.append(model)
    if any(card.path == path for each in found for card in each.cards):
        for each in found:
            each.cards[:] = [c for c in each.cards if c.path == path or (section and not name)]
    chosen = [each for each in found if each.cards]
    if section is None and len(sections) > 1 and _depend_on_section(chosen):
        cause = f"has several sections; choose one with --section: {', '.join([*sections][:60])}"
        raise InputError(cause, path)
    if not chosen:
        raise _no_card(found, name)
    if len(seen) > MAX_MODELS:
        raise InputError(f"has more than the limit of {MAX_MODELS} models", path)
    return chosen


def warn_of_others(found: list[SectionCards]) -> None:
    """Say which MOSFET cards of the file itself are not ours."""
    for netlist, _, models in found:
        for model in models:
            is_own = model.path == netlist.path and model.kind in hisim.POLARITY_OF_KIND
            if is_own and (other := hisim.other_model(model)):
                warn_at(model.lines[0], f"skipped {model.name}, which is {other}")


def refuse_twins(cards: list[ModelStatement]) -> None:
    """Stop at a card whose name another has."""
    firsts: dict[str, ModelStatement] = {}
    for card in cards:
        if (first := firsts.setdefault(card.name, card)) is not card:
            file = "" if first.path == card.path else f" of {first.path}"
            cause = f"model {card.name[:40]} is already defined on line {first.line}{file}"
            raise error_at(card.lines[0], cause)


def _distinct_cards(found: list[SectionCards]) -> list[ModelStatement]:
    cards = [card for each in found for card in each.cards]
    refuse_twins(cards)
    return cards


def _depend_on_section(found: list[SectionCards]) -> bool:
    names = [name for each in found for name in {card.name for card in each.cards}]
    in_sections = (card for each in found if each.netlist.section for card in each.cards)
    return not names or len(set(names)) < len(names) or any(map(expressions, in_sections))


def _no_card(found: list[SectionCards], name: str | None) -> InputError:
    path = found[0].netlist.path
    models = [model for each in found for model in each.models]
    named = [model for model in models if name is None or model.name == name.lower()]
    ours = [] if named else [model.name for model in models if hisim.other_model(model) is None]
    if ours:
        return NoCardError(f"has no model {name!r}; name one of: {', '.join(ours[:20])}", path)
    for first in named or models:
        cause = f"{first.name[:40]} is {hisim.other_model(first)}"
        cause += "; only phimos and HiSIM 1 cards can be read"
        return NoCardError(cause, first.path, first.line)
    for line, cause in (fault for each in found for fault in each.netlist.faults):
        return error_at(line, cause)
    return NoCardError("has no .model card", path)
