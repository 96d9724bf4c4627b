"""What `phimos pdk` has fitted for a transistor: `NAME.lib` with its cards, and `NAME.json`."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.card.search import plain_cards
from phimos.card.write import format_card
from phimos.errors import InputError
from phimos.files import parse_json, read_text, write_atomic
from phimos.pdk.definition import Mode, Pdk, PdkTransistor

FORMAT = "phimos-pdk-fit"
# Version 1 lacks `made_by`.
VERSION = 2
MAX_BYTES = 4 * 2**20

Table = dict[str, dict[str, float]]


@dataclass
class FitRecord:
    """The contents of `NAME.json`. The build uses all but `scores`, `errors` and `made_by`."""

    # The name of each corner's card. Corners in which the transistor is the same share one.
    corners: dict[str, str] = field(default_factory=dict)
    # Each card's errors at sizes and temperatures that were not fitted.
    scores: Table = field(default_factory=dict)
    # For each card, the digest of the recipe, the ranges and the biases that made it.
    made_by: dict[str, str] = field(default_factory=dict)
    # Each mode's parameters, as they are in the typical corner.
    modes: Table = field(default_factory=dict)
    # For each group of draws, the terms of the factors on its σ.
    draws: Table = field(default_factory=dict)
    # For each random variable of the process, what one σ of it adds to some parameters.
    process: Table = field(default_factory=dict)
    # What is left of each mode's, each group's and the process's difference from the foundry's.
    errors: Table = field(default_factory=dict)


@dataclass(frozen=True)
class Fitted:
    """A transistor's cards by corner, the typical one first, and its own record."""

    cards: Mapping[str, Card]
    record: FitRecord

    @property
    def typical(self) -> Card:
        """The card that all others start from."""
        return next(iter(self.cards.values()))

    def in_mode(self, card: Card, mode: Mode) -> Card:
        """`card`, moved as far as the mode moves the typical one."""
        table, typical, own = load_table().model, self.typical.values(), card.values()
        changes = {}
        for name, value in self.record.modes[mode.name].items():
            if name in mode.factors and typical.get(name):
                moved = value * own.get(name, 0.0) / typical[name]
            else:
                moved = value + own.get(name, 0.0) - typical.get(name, 0.0)
            is_kept = name in mode.fixed and name not in mode.fit
            changes[name] = value if is_kept or not table[name].allows(moved) else moved
        return card.updated(**changes)


def files_of(pdk: Pdk, name: str) -> tuple[Path, Path]:
    """The cards and the record of a transistor."""
    return pdk.path.parent / f"{name}.lib", pdk.path.parent / f"{name}.json"


def load_record(pdk: Pdk, name: str) -> FitRecord:
    """The record of a transistor, which is empty if nothing has been fitted."""
    path = files_of(pdk, name)[1]
    if not path.exists():
        return FitRecord()
    stored = parse_json(read_text(path, MAX_BYTES), path)
    if not isinstance(stored, dict) or stored.pop("format", None) != FORMAT:
        raise InputError("is not a record of `phimos pdk`", path)
    if (version := stored.pop("version", None)) not in (1, VERSION):
        raise InputError(f"has version {version}, and this phimos reads up to {VERSION}", path)
    for fault in _faults(stored):
        raise InputError(f"is damaged at {fault}; delete it and run `phimos pdk` again", path)
    return FitRecord(**stored)


def load_cards(pdk: Pdk, name: str) -> dict[str, Card]:
    """The cards that a cloned transistor has so far, by corner."""
    corners = load_record(pdk, name).corners
    path = files_of(pdk, name)[0]
    cards = {card.name: card for card in plain_cards(path)} if corners else {}
    for missing in set(corners.values()) - cards.keys():
        raise InputError(f"lacks the card {missing}; run `phimos pdk --redo cards`", path)
    wanted = pdk.transistors[name].library.corners
    return {corner: cards[corners[corner]] for corner in wanted if corner in corners}


def load_fitted(pdk: Pdk, transistor: PdkTransistor) -> Fitted:
    """All that has been fitted for a transistor."""
    return Fitted(load_cards(pdk, transistor.card), load_record(pdk, transistor.name))


def stale_cards(pdk: Pdk, name: str) -> list[str]:
    """Those of a transistor's cards that its present recipe and ranges did not make."""
    transistor, record = pdk.transistors[name], load_record(pdk, name)
    digest = transistor.recipe.digest(transistor.ranges)
    return [card for card in record.scores if record.made_by.get(card) != digest]


def shifts(typical: Card, card: Card) -> list[str]:
    """The parameters in which a corner's card differs from the typical one."""
    theirs, own = typical.values(), card.values()
    return [name for name in own if own[name] != theirs.get(name)]


def save_record(pdk: Pdk, name: str, record: FitRecord) -> None:
    """Write `NAME.json`."""
    stored = {"format": FORMAT, "version": VERSION, **asdict(record)}
    write_atomic(files_of(pdk, name)[1], json.dumps(stored, indent=1) + "\n")


def save_cards(pdk: Pdk, name: str, cards: Mapping[str, Card]) -> None:
    """Write `NAME.lib`, with each card once."""
    texts, typical = [], next(iter(cards.values()))
    for card in {card.name: card for card in cards.values()}.values():
        corners = ", ".join(corner for corner, each in cards.items() if each.name == card.name)
        what = f"{name} in {corners}, for {pdk.transistors[name].ranges}."
        moved = f"It is {typical.name} with other values of: {' '.join(shifts(typical, card))}."
        lines = [] if card.name == typical.name else textwrap.wrap(moved, 98)
        texts.append(format_card(card, [what, *lines, *pdk.credit]))
    write_atomic(files_of(pdk, name)[0], "\n".join(texts))


def _faults(stored: dict[str, Any]) -> Iterator[str]:
    """Names and numbers from here go into netlists, so each is checked."""
    parameters = load_table().model
    for key, table in stored.items():
        if key not in FitRecord.__dataclass_fields__ or not isinstance(table, dict):
            yield repr(key)
            continue
        for name, row in table.items():
            if key in ("corners", "made_by"):
                is_sound = isinstance(row, str)
            else:
                is_sound = isinstance(row, dict) and all(
                    type(value) in (int, float)
                    and math.isfinite(value)
                    and (term in parameters or key not in ("modes", "process"))
                    for term, value in row.items()
                )
            if not is_sound or not (name.isascii() and f"_{name}".isidentifier()):
                yield f"{key}, {name!r}"
