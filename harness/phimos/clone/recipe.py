"""The recipe of a clone, and the mark that tells one way of cloning from another."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from phimos.clone.observations import KINDS
from phimos.clone.plan import fitting_curves
from phimos.clone.ranges import Ranges
from phimos.evaluator.evaluator import pin_biases
from phimos.extract.recipe import Recipe, changed_recipe, read_recipe
from phimos.files import Fields

KEYS = ("start", "aims", "parameters", "term_price", "shift_price")


@dataclass(frozen=True)
class CloneRecipe:
    """The steps of the fit, and what a value must gain to be kept.

    A price is a cost for each device, where one that just meets one aim costs about 1.
    `term_price` is that of a term of a law, and `shift_price` that of a change to a starting card.
    """

    fit: Recipe
    term_price: float = 0.006
    shift_price: float = 0.01

    def changed(self, changes: Fields) -> "CloneRecipe":
        """With what a table of `KEYS` says."""
        prices = {key: changes.get(key, float, getattr(self, key)) for key in KEYS[-2:]}
        for key, price in prices.items():
            if price < 0:
                raise changes.error(f"{key} must not be below 0", key)
        return CloneRecipe(changed_recipe(self.fit, changes), **prices)

    def digest(self, ranges: Ranges) -> str:
        """A mark that changes with the recipe, the ranges, or the biases that are sampled."""
        plan = [
            (curve.kind, str(curve.device), f"{abs(pin_biases(curve)).sum():.5g}")
            for curve in fitting_curves(ranges, 1)
        ]
        text = json.dumps([asdict(self), asdict(ranges), plan], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def default_recipe() -> CloneRecipe:
    """That of `recipe.toml`."""
    return CloneRecipe(read_recipe(Path(__file__).with_name("recipe.toml"), kinds=KINDS))
