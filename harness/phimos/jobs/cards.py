"""A job's `card` argument, which is a `Card` or a file of them."""

import math
from os import PathLike
from pathlib import Path

from phimos.card.card import Card
from phimos.card.check import check_card
from phimos.card.read import read_card, read_cards
from phimos.errors import InputError


def chosen_cards(
    card: Card | str | PathLike[str], model: str | None, most: float = math.inf
) -> list[Card]:
    """The card itself, or the file's `model`, or else all the file's cards, up to `most`."""
    if isinstance(card, Card):
        check_card(card)
        return [card]
    cards = [read_card(card, model)] if model else read_cards(card)
    if len(cards) > most:
        raise InputError(f"holds more than {most} models; name one", card)
    return cards


def card_files(card: Card | str | PathLike[str]) -> list[Path]:
    """The input that no output may overwrite, if there is one."""
    return [] if isinstance(card, Card) else [Path(card)]
