"""A job's `card` argument, which is a `Card` or a file of them."""

import math
import warnings
from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from pathlib import Path

from phimos.card.card import Card
from phimos.card.check import check_card
from phimos.card.checked import CheckedCard, check_section
from phimos.card.model import Model, open_model
from phimos.card.readback import Readback
from phimos.card.search import NoCardError, find_cards, refuse_several, warn_of_others
from phimos.errors import InputError, PhimosWarning
from phimos.netlist.includes import IncludeTree

CardArgument = Card | str | PathLike[str]


def read_cards(path: str | PathLike[str], *, section: str | None = None) -> list[Card]:
    """Every phimos or HiSIM 1 card of a SPICE file, in order, with names in lower case.

    ngspice works out expressions and `.if`s. `section` chooses among `.lib` sections. Where a
    netlist would read other values than the text means, a warning names the line and its fix.

    For example, `nmos, pmos = read_cards("corners.lib", section="tt")`.
    """
    return chosen_cards(path, None, section=section)


def read_card(
    path: str | PathLike[str], name: str | None = None, *, section: str | None = None
) -> Card:
    """The card called `name`, which may be left out if the file holds only one.

    The file is read as by `read_cards`. For example, `read_card("corners.lib", section="ff")`.
    """
    found = _checked(path, name, math.inf, section, is_strict=False)
    refuse_several([each.card.name for each in found], path)
    return _warned(found)[0].card


def chosen_cards(
    card: CardArgument, model: str | None, most: float = math.inf, section: str | None = None
) -> list[Card]:
    """The card itself, or the file's `model`, or else all the file's cards, up to `most`."""
    return [each.card for each in _warned(_checked(card, model, most, section, is_strict=False))]


def checked_cards(
    card: CardArgument, model: str | None, most: float = math.inf, section: str | None = None
) -> list[CheckedCard]:
    """The same, each read back from ngspice, for a job that fails on any of its `misreadings`."""
    found = _checked(card, model, most, section, is_strict=True)
    return [each for each in found if not each.is_skipped] or found


def chosen_models(
    card: CardArgument,
    model: str | None,
    most: float = math.inf,
    section: str | None = None,
    osdi: Iterable[str | PathLike[str]] = (),
) -> list[Model]:
    """As `chosen_cards`, or else the file's one transistor of another kind, which has no `card`."""
    try:
        found = _checked(card, model, most, section, is_strict=False)
    except NoCardError:
        assert not isinstance(card, Card)
        return [open_model(card, section, model, osdi)]
    return [each.model for each in _warned(found)]


def card_files(card: CardArgument, section: str | None = None) -> list[Path]:
    """The inputs that no output may overwrite: a card's file, and those that it includes."""
    if isinstance(card, Card):
        return []
    tree = IncludeTree(Path(card))
    try:
        sections = [section] if section else [None, *list(tree.own_sections())[:1]]
        return [Path(card), *(path for each in sections for path in tree.netlist(each).files)]
    except InputError:
        return [Path(card)]


def _checked(
    card: CardArgument, model: str | None, most: float, section: str | None, *, is_strict: bool
) -> list[CheckedCard]:
    if isinstance(card, Card):
        check_card(card)
        if section is not None:
            raise InputError(f"section {section!r} needs a file; a Card has no sections")
        return [CheckedCard(card)]
    found = find_cards(Path(card), model or None, section)
    if len({each.name for part in found for each in part.cards}) > most:
        raise InputError(f"holds more than {most} models; name one", card)
    if not model:
        warn_of_others(found)
    return [each for part in found for each in check_section(part, _ask, is_strict=is_strict)]


def _warned(found: list[CheckedCard]) -> list[CheckedCard]:
    for each in dict.fromkeys(wrong for reading in found for wrong in reading.misreadings):
        message = f"{each} (phimos takes what the text says)"
        warnings.warn(message, PhimosWarning, stacklevel=4)
    return found


def _ask(netlist: str, wanted: Mapping[str, Collection[str]], set_up: bool) -> Readback:
    # A plain card is read with no tool, and without the time that importing them takes.
    from phimos.spice.readback import read_back

    return read_back(netlist, wanted, set_up)
