"""Variants: the modules that can be rendered from the one set of templates."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from phimos.card.card import Card
from phimos.card.parameters import Table
from phimos.toolchain.outline import load_outline


@dataclass(frozen=True)
class Variant:
    """A module's name, its effects and the naming of its outputs. By default it is `phimos`.

    Every Variant declares every parameter. It refuses a card that turns on an effect that it lacks.
    The namings are the files of `va/templates/outputs`.
    """

    name: str = "phimos"
    effects: tuple[str, ...] = field(default_factory=lambda: tuple(load_outline().effects))
    naming: str = "phimos"

    def without(self, *effects: str) -> Self:
        """A copy that lacks these effects."""
        return replace(self, effects=tuple(name for name in self.effects if name not in effects))


def leanest_variant(name: str, cards: Iterable[Card], naming: str = "phimos") -> Variant:
    """The Variant that has only those effects that one of `cards` turns on."""
    outline = load_outline()
    values = [card.values() for card in cards]

    def is_used(when: str) -> bool:
        holds = outline.templates.compile_expression(_as_jinja(condition(when, outline.table)))
        return any(holds(each) for each in values)

    used = [each.name for each in outline.effects.values() if not each.when or is_used(each.when)]
    return Variant(name, tuple(used), naming)


def fitting_variant() -> Variant:
    """A module for a program to call, and not for a simulator.

    It has no inner node, no contribution and no derivative. Its outputs are the pins' currents and
    charges, and the channel's noise.
    """
    outline = load_outline()
    whole = Variant("phimos_fit", naming="fit")
    return whole.without(
        "newton_steps", *outline.stages["heating"], *outline.stages["contributions"]
    )


def condition(when: str, table: Table) -> str:
    """An effect's `when` in full: a parameter with a sum law is 0 only if all its terms are."""

    def with_terms(test: re.Match[str]) -> str:
        row = table.model[test[1]]
        names = [row.name, *(f"{row.name}_{term}" for term in row.terms if row.law == "sum")]
        either = " || ".join(f"{name} != 0" for name in names)
        return f"({either})" if len(names) > 1 else either

    return re.sub(r"\b([a-z]\w*) != 0(?:\.0)?(?![\w.])", with_terms, when)


_JINJA_WORDS: Mapping[str, str] = {"&&": " and ", "||": " or ", "!(": " not ("}


def _as_jinja(expression: str) -> str:
    # A card's values hold an optional parameter only if the card gives it.
    expression = re.sub(r"\$param_given\((\w+)\)", r"(\1 is defined)", expression)
    return re.sub(r"&&|\|\||!\(", lambda word: _JINJA_WORDS[word[0]], expression)
