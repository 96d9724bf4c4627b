"""Running a recipe's steps on a data set."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from phimos.card.card import Card
from phimos.card.check import check_device
from phimos.card.parameters import load_table
from phimos.errors import InputError
from phimos.extract.guards import guard_observations
from phimos.extract.observations import Observations, observe
from phimos.extract.plan import Plan
from phimos.extract.pool import Pool
from phimos.extract.recipe import Recipe, Step
from phimos.extract.solver import solve
from phimos.extract.start import starting_values
from phimos.extract.survey import Survey, survey
from phimos.measured.dataset import Dataset

# Called for each trial card, with the step's number, the number of steps and the step's name
Progress = Callable[[int, int, str], None]

_DIGITS = 6
# A starting card whose on currents are this close needs no rough steps.
_CLOSE_ENOUGH = 0.2


@dataclass(frozen=True)
class Fit:
    """The values of a fitted card, and what the data did not support, one line each."""

    given: dict[str, float]
    notes: list[str]


def fit_card(
    dataset: Dataset,
    recipe: Recipe,
    start: Card | None = None,
    fixed: Mapping[str, float | None] | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a card. `fixed` parameters keep the value given there, or else their starting one."""
    fixed = fixed or {}
    observations = observe(dataset.curves, dataset.floor_for)
    if not any("on" in observed.terms for observed in observations):
        raise InputError("no transistor is ever on in the data; a fit needs Id-Vg or Id-Vd curves")
    found = survey(observations, dataset.polarity)
    given, notes = starting_values(dataset, found, recipe, start, fixed)
    for observed in observations:
        check_device(Card(start.name if start else "to start from", given), observed.device)
    plan = Plan(recipe, found, given, fixed)
    guards = guard_observations(found, dataset.polarity)
    fitted: dict[str, bool] = {}
    with Pool() as pool:
        is_close = start is not None and _on_error(pool, given, observations) < _CLOSE_ENOUGH
        for number, step in enumerate(recipe.steps, 1):
            if step.rough and is_close:
                continue
            variables, chosen = plan.variables(step), list(_select(step, found, observations))
            if not variables or not chosen:
                continue
            given |= {name: value for name, value in step.set.items() if name not in fixed}
            fitted |= dict.fromkeys(step.set.keys() & fitted.keys(), True)
            # A parameter's first fit starts from its centre, unless the card has a value for it.
            fresh = [v for v in variables if v.name not in fitted and not given.get(v.name)]
            given |= {v.name: v.centre for v in fresh}
            chosen += guards if "guard" in step.to else []
            tick = partial(progress or _ignore, number, len(recipe.steps), step.name)
            given, loose = solve(
                pool, given, variables, chosen, recipe.aims, step.evaluations, tick
            )
            fitted |= {name: v.name not in loose for v in variables for name in v.names}
    given |= {name: float(f"{given[name]:.{_DIGITS}g}") for name in fitted}
    given = _without_defaults(given, fixed)
    rows = load_table().model
    if unsure := [
        n for n, firm in fitted.items() if not firm and n in given and not rows[n].scales
    ]:
        notes.append(f"left near their starting values by the data: {', '.join(unsure)}")
    return Fit(given, notes + plan.notes(fitted))


def _ignore(*_: object) -> None:
    pass


def _on_error(pool: Pool, given: Mapping[str, float], observations: list[Observations]) -> float:
    on = [part for observed in observations if (part := observed.only(["on"]))]
    errors = pool.map(given, lambda evaluator, observed: observed.errors(evaluator)["on"], on)
    return float(np.median([np.sqrt(np.mean(error**2)) for error in errors]))


def _select(step: Step, found: Survey, observations: list[Observations]) -> Iterator[Observations]:
    devices = found.devices(step.devices)
    for observed in observations:
        is_wanted = observed.device in devices or not observed.terms.keys() & {"on", "sub"}
        if is_wanted and (part := observed.only(step.to, step.bias)):
            yield part


def _without_defaults(given: Mapping[str, float], keep: Mapping[str, object]) -> dict[str, float]:
    defaults = load_table().complete({"type": given["type"]})
    stated = {"type", "tox", *keep}
    return {n: value for n, value in given.items() if n in stated or value != defaults.get(n)}
