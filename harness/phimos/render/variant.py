"""Variants: the modules that can be rendered from the one set of templates."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Self

from phimos.card.card import FAST_MODULE, Card
from phimos.card.parameters import Table
from phimos.render.outline import Outline, load_outline


@dataclass(frozen=True)
class Variant:
    """A module's name, its effects and its output set. By default it is `phimos`.

    Every Variant declares every parameter. It refuses a card that turns on an effect that it lacks,
    or that is at odds with `always` or `fixed`. The output sets are the files of
    `va/templates/outputs`.
    """

    name: str = "phimos"
    effects: tuple[str, ...] = field(default_factory=lambda: tuple(load_outline().effects))
    output_set: str = "phimos"
    # What the compiler may take for granted: effects that are on, and values of parameters
    always: tuple[str, ...] = ()
    fixed: tuple[tuple[str, float], ...] = ()

    def without(self, *effects: str) -> Self:
        """A copy that lacks these effects."""
        return replace(self, effects=tuple(name for name in self.effects if name not in effects))


def leanest_variant(name: str, cards: Iterable[Card], output_set: str = "phimos") -> Variant:
    """The fastest Variant that runs all of `cards`.

    It has only the effects that one of them turns on, and takes for granted what they agree on.
    """
    outline = load_outline()
    values = [card.values() for card in cards]
    is_on = {
        effect.name: list(map(_test(condition(effect.when, outline.table)), values))
        for effect in outline.effects.values()
        if effect.when
    }
    used = tuple(name for name in outline.effects if any(is_on.get(name, [True])))
    always = tuple(name for name in used if all(is_on.get(name, [False])))
    return Variant(name, used, output_set, always, _agreed_values(outline, used, values))


def fast_variant() -> Variant:
    """`phimos` without RF networks, self-heating and drift, which cost time even when off."""
    outline = load_outline()
    costly = _needing(outline.nodes.keys() - {"di", "si"}, outline)
    return Variant(FAST_MODULE).without(*costly, *_drift(outline))


def fitting_variant(*, with_drift: bool = False) -> Variant:
    """A module for a program to call, and not for a simulator.

    It has no inner node, no contribution and no derivative. Its outputs are the pins' currents and
    charges, and the channel's noise. `with_drift` adds the drift region and its two nodes, whose
    voltages the program must find.
    """
    outline = load_outline()
    simulated = (
        "newton_steps",
        *outline.stages["contributions"],
        *_needing(outline.nodes, outline),
    )
    if with_drift:
        kept = {outline.nodes[node].effect for node in ("di", "si")}
        return Variant("phimos_fit_drift", output_set="fit").without(*set(simulated) - kept)
    return Variant("phimos_fit", output_set="fit").without(*simulated, *_drift(outline))


def _drift(outline: Outline) -> list[str]:
    return [name for name in outline.effects if name.startswith("drift_")]


def _needing(nodes: Iterable[str], outline: Outline) -> list[str]:
    """The effects of these nodes, and those that are on together with one of them."""
    conditions = {outline.effects[outline.nodes[node].effect].when for node in nodes}
    return [name for name, effect in outline.effects.items() if effect.when in conditions]


def condition(when: str, table: Table) -> str:
    """An effect's `when` in full: a parameter with a sum law is 0 only if all its terms are."""

    def with_terms(test: re.Match[str]) -> str:
        row = table.model[test[1]]
        names = [row.name, *(f"{row.name}_{term}" for term in row.terms if row.law == "sum")]
        either = " || ".join(f"{name} != 0" for name in names)
        return f"({either})" if len(names) > 1 else either

    return re.sub(r"\b([a-z]\w*) != 0(?:\.0)?(?![\w.])", with_terms, when)


def _agreed_values(
    outline: Outline, effects: Iterable[str], values: Sequence[Mapping[str, float]]
) -> tuple[tuple[str, float], ...]:
    """Those values of all cards that spare an evaluation a branch or a term."""
    codes = [outline.effects[name].evaluate for name in effects]
    read = {name.removesuffix("_i") for code in codes for name in code.reads}
    compared = {name for code in codes for name in re.findall(r"(\w+) [=!]= ", code.text)}
    agreed = []
    for name, row in outline.table.model.items():
        given = {each.get(name) for each in values}
        if name in read and row.law != "sum" and len(given) == 1:
            value = given.pop()
            # ngspice may read any but a simple fraction one bit otherwise.
            is_exact = value is not None and float(4 * value).is_integer()
            if value is not None and is_exact and (value == 0 or row.choices or name in compared):
                agreed.append((name, value))
    return tuple(agreed)


@cache
def _test(expression: str) -> Callable[[Mapping[str, float]], object]:
    compiled = load_outline().templates.compile_expression(_as_jinja(expression))
    # Jinja copies its context, and a card has over a thousand values.
    names = set(re.findall(r"\w+", expression))
    return lambda values: compiled({name: values[name] for name in names if name in values})


_JINJA_WORDS: Mapping[str, str] = {"&&": " and ", "||": " or ", "!(": " not ("}


def _as_jinja(expression: str) -> str:
    # A card's values hold an optional parameter only if the card gives it.
    expression = re.sub(r"\$param_given\((\w+)\)", r"(\1 is defined)", expression)
    return re.sub(r"&&|\|\||!\(", lambda word: _JINJA_WORDS[word[0]], expression)
