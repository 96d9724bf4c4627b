"""Fitting a card to the sampled curves of another model."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.clone.guards import guards
from phimos.clone.observations import observe
from phimos.clone.ranges import Ranges
from phimos.clone.recipe import CloneRecipe, default_recipe
from phimos.clone.score import FLOOR_A
from phimos.clone.selection import Selection
from phimos.curve import Curve
from phimos.extract.fit import Fitter
from phimos.extract.observations import Observations
from phimos.extract.pool import Pool
from phimos.extract.recipe import Aim, Recipe, Step
from phimos.extract.solver import Variable
from phimos.measured.dataset import CurveSet

# The factors on the price in each round, for terms and for shifts
_FOR_TERMS = (0.2, 0.5, 1, 1)
_FOR_SHIFTS = (0.3, 1)
# This switches a whole effect on, and must gain as much as that many terms.
_COSTLY = {"cvshare": 15.0}
_UNGUARDED = 7
# A starting card is close, so a step needs only this share of its trial cards.
_SHARE_FROM_A_START = 0.2
# Each of these turns on something that costs time in every evaluation. Its parameters go with it.
_OPTIONAL = {
    "noise": ("kf", "af", "ef"),
    "conois": ("nf", "cit", "falph"),
    "cogidl": ("gidl",),
    "coisub": ("sub",),
    "gleaka": ("gleaka",),
    "coiigs": ("gleak", "gover"),
    "covdep": ("covv", "covw"),
    "coasat": (),
    "qearly": ("qearly",),
    "cvshare": ("noff", "voffcv"),
}
# One goes if no kind of error grows by this share of its aim.
_NEGLIGIBLE = 0.02


def fit_clone(
    curves: Sequence[Curve],
    ranges: Ranges,
    polarity: int,
    start: Card | None = None,
    progress: Callable[[str], None] | None = None,
    recipe: CloneRecipe | None = None,
) -> Card:
    """The card that follows `curves`, which are those of `plan.fitting_curves` as sampled.

    With a `start`, it is that card and the few shifts that the curves call for.
    """
    recipe = recipe or default_recipe()
    plan = _unguarded_first(_for_shifts(recipe.fit, start) if start else recipe.fit)
    fixed: dict[str, float] = {} if start else {"lref": ranges.l_m[0], "wref": ranges.w_m[0]}
    exponents = [x for c in curves if c.kind == "noise" for x in c["ef"][c["sfl"] > 0]]
    if exponents and not start:
        fixed |= dict.fromkeys(
            ("falph", "ef"), round(float(np.clip(np.median(exponents), 0.1, 2)), 3)
        )
    observations, dataset = observe(curves), CurveSet(list(curves), polarity, FLOOR_A)

    def search(step: Step, variables: Sequence[Variable]) -> Selection:
        # The solver counts each kind of error as often as the most common one.
        count = max(sum(kind in each.terms for each in observations) for kind in step.to)
        if step.rough:
            return Selection(np.full(len(variables), math.nan), ())
        if start:
            return Selection(np.full(len(variables), count * recipe.shift_price), _FOR_SHIFTS)
        prices = [count * recipe.term_price * _worth_in_terms(v.name, step) for v in variables]
        return Selection(np.array(prices), _FOR_TERMS)

    with Pool() as pool:
        limits = guards(ranges, polarity)
        fitter = Fitter(pool, dataset, plan, start, fixed, observations, limits)
        stage = fitter.first
        for number, step in enumerate(plan.steps, 1):
            if progress:
                progress(f"fitting {number}/{len(plan.steps)}: {step.name}")
            stage = fitter.take(stage, step, search=partial(search, step))
        given = fitter.result(stage).given
        return Card("clone", given if start else _lean(pool, given, observations, plan.aims))


def _worth_in_terms(name: str, step: Step) -> float:
    """NaN for a variable that stays in any case."""
    is_term = f"{load_table().model[name].scales}_**" in step.fit
    return 1.0 if is_term else _COSTLY.get(name, math.nan)


def _unguarded_first(recipe: Recipe) -> Recipe:
    """Far from the goal, every move meets some guard, and the search would only creep."""
    steps = []
    for step in recipe.steps:
        if "guard" in step.to:
            kinds, name = (
                tuple(each for each in step.to if each != "guard"),
                f"{step.name}, roughly",
            )
            steps.append(replace(step, name=name, to=kinds, rough=True, evaluations=_UNGUARDED))
        steps.append(step)
    return replace(recipe, steps=tuple(steps))


def _for_shifts(recipe: Recipe, start: Card) -> Recipe:
    """The steps that are not rough, for the effects that the card has."""
    values, rows = start.values(), load_table().model
    lacked = tuple(
        part for flag, own in _OPTIONAL.items() if flag not in start.given for part in (flag, *own)
    )

    def is_present(entry: str) -> bool:
        owner = entry.partition("_")[0]
        is_factor = recipe.freedoms[owner].log or rows[owner].law == "factor"
        return not owner.startswith(lacked) and bool(values.get(owner) or not is_factor)

    steps = [
        replace(
            step,
            fit=tuple(filter(is_present, step.fit)),
            set={},
            guess={},
            evaluations=max(2, round(_SHARE_FROM_A_START * step.evaluations)),
        )
        for step in recipe.steps
        if not step.rough
    ]
    return replace(recipe, steps=tuple(step for step in steps if step.fit))


def _lean(
    pool: Pool,
    given: dict[str, float],
    observations: Sequence[Observations],
    aims: Mapping[str, Aim],
) -> dict[str, float]:
    """The card without the effects that its source turns out not to have."""

    def errors(values: Mapping[str, float]) -> dict[str, float]:
        kinds = defaultdict(list)
        for device in pool.map(values, lambda model, each: each.errors(model), observations):
            for kind, error in device.items():
                kinds[kind].append(np.mean(error**2))
        return {kind: float(np.sqrt(np.mean(squares))) for kind, squares in kinds.items()}

    whole = errors(given)
    for flag, own in _OPTIONAL.items():
        less = {name: value for name, value in given.items() if not name.startswith((flag, *own))}
        left = errors(less) if given.get(flag) else whole
        if all(left[kind] - whole[kind] < _NEGLIGIBLE * aims[kind].error for kind in left):
            given, whole = less, left
    return given
