"""Fitting a card to the sampled curves of another model."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from phimos.card.card import Card
from phimos.clone.ranges import Ranges
from phimos.curve import Curve
from phimos.extract.fit import fit_card
from phimos.extract.observations import Observations, observe
from phimos.extract.pool import Pool
from phimos.extract.recipe import Aim, Recipe, read_recipe
from phimos.measured.dataset import CurveSet

_FLOOR_A = 1e-10
# A starting card is close, so a step needs only this share of its trial cards.
_SHARE_FROM_A_START = 0.3
# Each of these turns on something that costs time in every evaluation.
_OPTIONAL = ("noise", "conois", "cogidl", "coisub", "coiigs", "covdep", "qearly")
# One goes if no kind of error grows by this share of its aim.
_NEGLIGIBLE = 0.02


def fit_clone(
    curves: Sequence[Curve],
    ranges: Ranges,
    polarity: int,
    start: Card | None = None,
    progress: Callable[[str], None] | None = None,
) -> Card:
    """The card that follows `curves`, which are those of `plan.fitting_curves` as sampled."""
    dataset, recipe = CurveSet(list(curves), polarity, _FLOOR_A), _recipe(start)
    fixed: dict[str, float] = {} if start else {"lref": ranges.l_m[0], "wref": ranges.w_m[0]}
    if exponents := [x for c in curves if c.kind == "noise" for x in c["ef"][c["sfl"] > 0]]:
        exponent = round(float(np.clip(np.median(exponents), 0.1, 2)), 3)
        fixed |= {"falph": exponent, "ef": exponent}
    told = set()

    def tell(number: int, count: int, name: str) -> None:
        if progress and number not in told:
            told.add(number)
            progress(f"fitting {number}/{count}: {name}")

    given = fit_card(dataset, recipe, start, fixed, tell).given
    observations = observe(dataset.curves, dataset.floor_for)
    return Card("clone", _without_idle_effects(given, observations, recipe.aims))


def _recipe(start: Card | None) -> Recipe:
    recipe = read_recipe(Path(__file__).with_name("recipe.toml"), base=read_recipe())
    if start is None:
        return recipe
    # It has chosen its form of 1/f noise, if it has any.
    other_form = "conois" if "noise" in start.given else "noise"
    steps = [
        replace(step, evaluations=max(2, round(_SHARE_FROM_A_START * step.evaluations)))
        for step in recipe.steps
        if not step.rough and other_form not in step.set
    ]
    return replace(recipe, steps=tuple(steps))


def _without_idle_effects(
    given: dict[str, float], observations: Sequence[Observations], aims: Mapping[str, Aim]
) -> dict[str, float]:
    with Pool() as pool:

        def errors(values: Mapping[str, float]) -> dict[str, float]:
            kinds = defaultdict(list)
            for device in pool.map(values, lambda model, each: each.errors(model), observations):
                for kind, error in device.items():
                    kinds[kind].append(np.mean(error**2))
            return {kind: float(np.sqrt(np.mean(squares))) for kind, squares in kinds.items()}

        whole = errors(given)
        for name in filter(given.get, _OPTIONAL):
            less = {other: value for other, value in given.items() if other != name}
            left = errors(less)
            if all(left[kind] - whole[kind] < _NEGLIGIBLE * aims[kind].error for kind in left):
                given, whole = less, left
    unused = () if "noise" in given else ("kf", "af", "ef")
    return {name: value for name, value in given.items() if name not in unused}
