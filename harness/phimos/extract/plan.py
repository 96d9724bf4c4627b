"""Which parameters each step of a recipe may move, given what the data cover."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from phimos.card.parameters import load_table
from phimos.extract.coverage import NEEDS, Coverage
from phimos.extract.laws import supported_terms
from phimos.extract.recipe import Freedom, Recipe, Step
from phimos.extract.solver import Variable

# A term of a law may move by this many of its spreads.
_TERM_REACH = 8


class Plan:
    """Hands out the variables of each step, and remembers what it had to hold back."""

    def __init__(
        self, recipe: Recipe, found: Coverage, start: Mapping[str, float], fixed: Collection[str]
    ) -> None:
        self._recipe, self._found, self._fixed = recipe, found, fixed
        self._start = load_table().complete(start)
        self._centres = {name: value for name, value in start.items() if value}
        self._held: dict[str, dict[str, None]] = defaultdict(dict)

    def variables(self, step: Step) -> list[Variable]:
        """Each is centred on its starting value, or on the step's guess if the card has none."""
        names = dict.fromkeys(name for entry in step.fit for name in self._expand(entry, step))
        rows = load_table().model
        return [(self._term if rows[n].scales else self._parameter)(n, step) for n in names]

    def lacking(self, fitted: Collection[str]) -> dict[str, list[str]]:
        """What the data lack, each with the parameters that kept their values for want of it."""
        found, told = {}, set(fitted)
        for need, names in self._held.items():
            if held := [name for name in names if name not in told]:
                found[need] = held
                told.update(held)
        return found

    def _expand(self, entry: str, step: Step) -> Iterator[str]:
        rows = load_table().model
        is_law = entry.endswith("*")
        owner = entry.rstrip("_*") if is_law else rows[entry].scales or entry
        # To fix a parameter is to fix it at all sizes.
        if owner in self._fixed or entry in self._fixed:
            return
        needs = (*step.needs, *self._recipe.freedoms[owner].needs)
        if lacking := [need for need in needs if need not in self._found.has]:
            if entry == owner:
                self._held[NEEDS[lacking[0]]][owner] = None
        elif entry == owner:
            yield owner
        else:
            left_out = () if entry.endswith("**") else rows[owner].fine
            terms = [term for term in rows[owner].terms if term not in left_out]
            terms = terms if is_law else [entry.removeprefix(f"{owner}_")]
            is_junction = rows[owner].group == "junction"
            devices = self._found.junctions if is_junction else self._found.transistors
            supported = supported_terms(terms, devices, self._start)
            if len(supported) < len(terms):
                what = "the whole" if not supported else "part of the"
                self._held[f"the sizes or temperatures for {what} law"][f"{owner}_*"] = None
            names = (f"{owner}_{term}" for term in supported)
            yield from (name for name in names if name not in self._fixed)

    def _term(self, name: str, step: Step) -> Variable:
        owner = load_table().model[name].scales
        spread = self._recipe.freedoms[owner].term_spread
        # A card that states a parameter has stated its law too, even if that is flat.
        guess = 0.0 if self._start[owner] else step.guess.get(name, 0.0)
        centre, reach = self._centres.setdefault(name, guess), _TERM_REACH * spread
        return Variable(name, Freedom(centre - reach, centre + reach, spread), centre)

    def _parameter(self, name: str, step: Step) -> Variable:
        freedom = self._recipe.freedoms[name]
        scale = self._found.sizes(self._start["tox"]).get(freedom.unit, 1.0)
        freedom = replace(
            freedom,
            low=scale * freedom.low,
            high=scale * freedom.high,
            spread=freedom.spread * (1 if freedom.log else scale),
            also=tuple(other for other in freedom.also if other not in self._fixed),
        )
        centre = self._centres.setdefault(name, step.guess.get(name, self._start.get(name, 0.0)))
        return Variable(name, freedom, min(max(centre, freedom.low), freedom.high))
