"""Running a recipe's steps on a data set."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from phimos.card.card import Card
from phimos.card.check import check_device
from phimos.card.parameters import load_table
from phimos.errors import InputError
from phimos.extract.coverage import Coverage, coverage_of
from phimos.extract.descent import descend
from phimos.extract.economy import most_free, most_useful
from phimos.extract.guards import guard_observations
from phimos.extract.observations import Observations, observe
from phimos.extract.off_state import highest_drain_v, off_states, worst_leak
from phimos.extract.plan import Plan
from phimos.extract.pool import Pool
from phimos.extract.recipe import Aim, Recipe, Step
from phimos.extract.solver import Search, Variable, curvature, solve
from phimos.extract.start import starting_values
from phimos.measured.dataset import CurveSet

# Called for each trial card, with the step's number, the number of steps and the step's name
Progress = Callable[[int, int, str], None]

FEW_CURVES = "enough curves"

_DIGITS = 6
_GUARD = Aim(0.02)
# A starting card whose on currents are this close needs no rough steps.
_CLOSE_ENOUGH = 0.2
# A parameter is at its bound within this share of its spread.
_AT_BOUND = 0.01


@dataclass(frozen=True)
class Fit:
    """The values of a fitted card, and what the data did not support, one line each.

    `free` are the parameters that were fitted. Of those, `at_bounds` has -1 for each that ended at
    its lower bound and 1 at its upper, and the data hardly move the `loose` ones. `lacking` maps
    what the data lack to the parameters that were held for want of it. `standard_errors` are
    those of the last step that fitted each value. `leak` tells of an off state that is not off.
    """

    given: dict[str, float]
    notes: list[str]
    free: list[str]
    at_bounds: dict[str, int]
    loose: list[str]
    lacking: dict[str, list[str]]
    standard_errors: dict[str, float]
    leak: str = ""


@dataclass(frozen=True)
class Stage:
    """A card between two steps.

    `is_firm` tells of each parameter fitted so far whether the data pinned it down. `free` are
    those that no later step has set, and `spared` those that are held in spite of the recipe.
    Every step that fits the on current must keep to the `off_states`.
    """

    given: Mapping[str, float]
    is_firm: Mapping[str, bool] = field(default_factory=dict)
    free: Mapping[str, Variable] = field(default_factory=dict)
    spared: frozenset[str] = frozenset()
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    off_states: Sequence[Observations] = ()


class Fitter:
    """A data set and a recipe, ready to take steps from `first`.

    `observations` and `guards` replace those that measurements call for.
    """

    def __init__(
        self,
        pool: Pool,
        dataset: CurveSet,
        recipe: Recipe,
        start: Card | None = None,
        fixed: Mapping[str, float | None] | None = None,
        observations: list[Observations] | None = None,
        guards: Sequence[Observations] = (),
    ) -> None:
        self._pool, self._recipe, self._fixed = pool, recipe, fixed or {}
        self._observations = observations or observe(dataset.curves, dataset.floor_for)
        if not any("on" in observed.terms for observed in self._observations):
            raise InputError(
                "no transistor is ever on in the data; a fit needs Id-Vg or Id-Vd curves"
            )
        self._found = coverage_of(self._observations, dataset.polarity)
        given, self._notes = starting_values(dataset, self._found, recipe, start, self._fixed)
        for observed in self._observations:
            check_device(Card(start.name if start else "to start from", given), observed.device)
        self._plan = Plan(recipe, self._found, given, self._fixed)
        self._guards = guards or guard_observations(self._found, dataset.polarity)
        self._is_close = bool(start) and _on_error(pool, given, self._observations) < _CLOSE_ENOUGH
        self.first = Stage(given)

    def run(self, stage: Stage, progress: Progress | None = None) -> Stage:
        """The card after all steps."""
        steps = self._recipe.steps
        for number, step in enumerate(steps, 1):
            stage = self.take(
                stage, step, partial(progress or _ignore, number, len(steps), step.name)
            )
        return stage

    def take(
        self,
        stage: Stage,
        step: Step,
        tick: Callable[[], None] = lambda: None,
        search: Callable[[Sequence[Variable]], Search] = lambda _: descend,
    ) -> Stage:
        """The card after one step, which does nothing without parameters and data of its own."""
        if step.rough and self._is_close:
            return stage
        listed = self._plan.variables(step)
        variables = [each for each in listed if each.name not in stage.spared]
        chosen = list(_select(step, self._found, self._observations))
        if not variables or not chosen:
            return stage
        given = {**stage.given, **{n: v for n, v in step.set.items() if n not in self._fixed}}
        is_firm = {name: firm or name in step.set for name, firm in stage.is_firm.items()}
        # A parameter's first fit starts from its centre, unless the card has a value for it.
        given |= {v.name: v.centre for v in listed if not (v.name in is_firm or given.get(v.name))}
        chosen += self._guards if "guard" in step.to else []
        chosen += stage.off_states if "on" in step.to else []
        aims, count = {"guard": _GUARD, **self._recipe.aims}, step.evaluations
        solved = solve(self._pool, given, variables, chosen, aims, count, tick, search(variables))
        is_firm |= {name: v.name not in solved.loose for v in variables for name in v.names}
        free = {name: each for name, each in stage.free.items() if name not in step.set}
        free |= {v.name: v for v in variables}
        errors = {**stage.standard_errors, **solved.standard_errors}
        return Stage(solved.given, is_firm, free, stage.spared, errors, stage.off_states)

    def least_useful(self, stage: Stage, keep: int) -> frozenset[str]:
        """All free parameters of a finished fit, but for the `keep` that did the most for it."""
        kinds, variables = list(self._recipe.aims), list(stage.free.values())
        chosen = [part for observed in self._observations if (part := observed.only(kinds))]
        position, matrix = curvature(self._pool, stage.given, variables, chosen, self._recipe.aims)
        useful = {variables[index].name for index in most_useful(position, matrix, keep)}
        return frozenset(stage.free.keys() - useful)

    def result(self, stage: Stage) -> Fit:
        """The card as it is written, with what is known of its parameters."""
        rounded = {name: float(f"{stage.given[name]:.{_DIGITS}g}") for name in stage.is_firm}
        given = _without_defaults({**stage.given, **rounded}, self._fixed)
        rows, notes = load_table().model, list(self._notes)
        unsure = [name for name, firm in stage.is_firm.items() if not firm and name in given]
        if loose := [name for name in unsure if not rows[name].scales]:
            notes.append(f"left near their starting values by the data: {', '.join(loose)}")
        lacking = self._plan.lacking(stage.is_firm)
        if stage.spared:
            lacking[FEW_CURVES] = [name for name in rows if name in stage.spared]
        notes += [
            f"not fitted, as the data lack {need}: {', '.join(names)}"
            for need, names in lacking.items()
        ]
        sides = {name: _bound_reached(v, stage.given[name]) for name, v in stage.free.items()}
        at_bounds = {name: side for name, side in sides.items() if side}
        fitted = {name for v in stage.free.values() for name in v.names}
        errors = {name: stage.standard_errors[name] for name in rows if name in fitted}
        return Fit(given, notes, list(stage.free), at_bounds, loose, lacking, errors)


def fit_card(
    dataset: CurveSet,
    recipe: Recipe,
    start: Card | None = None,
    fixed: Mapping[str, float | None] | None = None,
    progress: Progress | None = None,
    max_free: int | None = None,
    vds_max_v: float | None = None,
) -> Fit:
    """Fit a card. `fixed` parameters keep the value given there, or else their starting one.

    If the recipe frees more parameters than `max_free`, or than so few curves can carry, the fit
    is done again with the most useful ones alone. If the card then conducts where it should be off,
    up to `vds_max_v` or the highest Vds of the data, the fit is done again and held to that.
    """
    keep = max_free or most_free(dataset.curves)
    with Pool() as pool:
        fitter = Fitter(pool, dataset, recipe, start, fixed)
        stage = fitter.run(fitter.first, progress)
        if len(stage.free) > keep:
            spared = fitter.least_useful(stage, keep)
            stage = fitter.run(replace(fitter.first, spared=spared), progress)
        up_to_v = max(vds_max_v or 0, highest_drain_v(dataset))
        held = off_states(dataset, min(up_to_v, 0.8 * stage.given.get("bvd", 0) or up_to_v))
        if worst_leak(pool, stage.given, held, times=1):
            again = replace(fitter.first, spared=stage.spared, off_states=held)
            stage = fitter.run(again, progress)
        fit = replace(fitter.result(stage), leak=worst_leak(pool, stage.given, held))
    if stage.off_states and not fit.leak:
        fit.notes.append(f"held to an off state that stays off up to {up_to_v:g} V")
    return fit


def brief_notes(notes: list[str]) -> list[str]:
    """Without the lists of parameters, which the verdict sums up."""
    return [note for note in notes if not note.startswith(("not fitted, as", "left near"))]


def _bound_reached(variable: Variable, value: float) -> int:
    position = variable.to_solver(value)
    for side, bound in ((-1, variable.freedom.low), (1, variable.freedom.high)):
        if abs(position - variable.to_solver(bound)) < _AT_BOUND:
            return side
    return 0


def _ignore(*_: object) -> None:
    pass


def _on_error(pool: Pool, given: Mapping[str, float], observations: list[Observations]) -> float:
    on = [part for observed in observations if (part := observed.only(["on"]))]
    errors = pool.map(given, lambda evaluator, observed: observed.errors(evaluator)["on"], on)
    return float(np.median([np.sqrt(np.mean(error**2)) for error in errors]))


def _select(
    step: Step, found: Coverage, observations: list[Observations]
) -> Iterator[Observations]:
    devices = found.devices(step.devices)
    for observed in observations:
        is_wanted = observed.device in devices or not observed.terms.keys() & {"on", "sub"}
        if is_wanted and (part := observed.only(step.to, step.bias)):
            yield part


def _without_defaults(given: Mapping[str, float], keep: Mapping[str, object]) -> dict[str, float]:
    defaults = load_table().complete({"type": given["type"]})
    stated = {"type", "tox", *keep}
    return {n: value for n, value in given.items() if n in stated or value != defaults.get(n)}
