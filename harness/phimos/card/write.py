"""Writing model cards."""

import textwrap
from collections.abc import Iterable

from phimos.card.card import Card
from phimos.card.check import check_card
from phimos.card.numbers import format_number
from phimos.card.parameters import load_table
from phimos.card.values import MODEL_NAME
from phimos.errors import InputError

_WIDTH = 100


def format_card(card: Card, comments: Iterable[str] = ()) -> str:
    """The card as ngspice reads it, at full precision, with a line for each group of the table."""
    if not MODEL_NAME.fullmatch(card.name):
        raise InputError(f"{card.name!r} cannot name a model: use letters, digits and '_'")
    check_card(card)
    # The space matters: ngspice runs a line that starts with "*#".
    lines = [f"* {line}".rstrip() for text in comments for line in text.splitlines() or [""]]
    lines.append(f".model {card.name} phimos type={card.polarity}")
    groups: dict[str, list[str]] = {}
    for name, row in load_table().model.items():
        if name in card.given and name != "type":
            groups.setdefault(row.group, []).append(f"{name}={format_number(card.given[name])}")
    for group in groups.values():
        wrapped = textwrap.wrap(" ".join(group), _WIDTH - 2, break_on_hyphens=False)
        lines.extend(f"+ {line}" for line in wrapped)
    return "\n".join(lines) + "\n"
