"""Adding a drift region and breakdown to a recipe, where the data call for them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.curve import Curve
from phimos.extract.fit import Fit, Progress, fit_card
from phimos.extract.pool import Pool
from phimos.extract.recipe import Freedom, Recipe, Step, read_recipe
from phimos.extract.score import Figures, mean_figures, score_devices
from phimos.measured.dataset import CurveSet
from phimos.reference.silicon import CHARGE_C

DRIFT_RECIPE = Path(__file__).with_name("drift.toml")

DRIFT_MOBILITY_CM2 = {1: 1000.0, -1: 400.0}
# Below this drain voltage, a drift region cannot be told from a resistor.
LEAST_DRAIN_V = 2.5
# A plain card within these errors needs no drift region, and one with it must remove this share.
_GOOD = {"on": 0.04, "gm": 0.03, "gds": 0.15}
_LEAST_GAIN = 0.25
# In breakdown, the current of an off transistor grows this much over the last third of a sweep.
_BREAKDOWN_GROWTH = 300.0
_LEAST_BREAKDOWN_V = 4.0


def fit_any_transistor(
    dataset: CurveSet,
    recipe: Recipe,
    start: Card | None,
    fixed: Mapping[str, float | None],
    progress: Progress | None = None,
    max_free: int | None = None,
    vds_max_v: float | None = None,
) -> Fit:
    """As `fit_card`. Unless `start` or `fixed` settle it, the data decide on a drift region."""
    stated = {**recipe.start, **(start.given if start else {})}
    stated |= {name: value for name, value in fixed.items() if value is not None}
    notes = []
    if breakdown_v := stated.get("bvd") or _breakdown_v(dataset):
        recipe = _with_breakdown(recipe, breakdown_v)
        notes += [] if "bvd" in stated else [f"added breakdown, as seen near {breakdown_v:.3g} V"]

    def run(steps: Recipe) -> Fit:
        # A starting card takes the place of the recipe's values, but for what is added here.
        added = {n: value for n, value in steps.start.items() if n not in plain_start}
        first = start and Card(start.name, {**added, **start.given})
        fit = fit_card(dataset, steps, first, fixed, progress, max_free, vds_max_v)
        return replace(fit, notes=[*notes, *fit.notes])

    plain_start = recipe.start.keys() - {"bvd"}
    drifting = with_drift(recipe, dataset.curves, dataset.polarity)
    if stated.get("cordrift"):
        return run(drifting)
    plain = run(recipe)
    drain_v = max(np.abs(curve["vd"]).max() for curve in _transistor_curves(dataset.curves))
    if "cordrift" in {*stated, *fixed} or drain_v <= LEAST_DRAIN_V:
        return plain
    before = _figures(plain, dataset)
    if all((getattr(before, name) or 0) <= good for name, good in _GOOD.items()):
        return plain
    fit = run(drifting)
    if _badness(_figures(fit, dataset)) > (1 - _LEAST_GAIN) * _badness(before):
        return plain
    note = f"added a drift region (cordrift=1), as without one the errors are {before.in_words()}"
    return replace(fit, notes=[note, *fit.notes])


def with_drift(recipe: Recipe, curves: Sequence[Curve], polarity: int) -> Recipe:
    """The recipe for a card whose drift region starts at half of these curves' resistance."""
    drift = read_recipe(DRIFT_RECIPE)
    rough, fine, charge = (step.fit for step in drift.steps)

    def extended(step: Step) -> Step:
        more = (fine if "gm" in step.to else rough) if "on" in step.to else ()
        more += charge if {"gate_capacitance", "off_capacitance"} & {*step.to} else ()
        return replace(step, fit=(*step.fit, *more))

    start = {**drift.start, "rdrmue": DRIFT_MOBILITY_CM2[polarity]}
    return replace(
        recipe,
        start={**start, **drift_sizes(curves, start), **recipe.start},
        freedoms={**recipe.freedoms, **drift.freedoms},
        steps=tuple(map(extended, recipe.steps)),
    )


def drift_sizes(curves: Sequence[Curve], start: Mapping[str, float]) -> dict[str, float]:
    """A depth that saturates at twice the largest current, and the length for the resistance."""
    siemens_cm, amps_cm = 1e-9, 1e-9
    for curve in _transistor_curves(curves):
        per_cm = np.abs(curve["id"]) / (100 * curve.device.w_m * curve.device.m)
        amps_cm = max(amps_cm, per_cm.max())
        siemens_cm = max(siemens_cm, (per_cm / np.maximum(np.abs(curve["vd"]), 0.05)).max())
    start = load_table().complete(start)
    charge = CHARGE_C * start["nover"]
    depth_cm = 2 * amps_cm / (charge * start["rdrvmax"])
    length_cm = charge * start["rdrmue"] * depth_cm / (2 * siemens_cm)
    depth_m, length_m = (float(f"{cm / 100:.2g}") for cm in (depth_cm / 2**0.5, length_cm))
    return {"ldrift1": length_m, "rdrdjunc": depth_m, "xldld": depth_m}


def _with_breakdown(recipe: Recipe, breakdown_v: float) -> Recipe:
    freedoms = {
        "bvd": Freedom(0.5 * breakdown_v, 2 * breakdown_v, 0.05, log=True, term_spread=0.3),
        "bvw": Freedom(0.01, 10, 1, log=True),
        "rbv": Freedom(1e-5, 1e3, 3, log=True),
    }
    steps = [
        replace(step, fit=(*step.fit, *freedoms, "bvd_*")) if {"on", "sub"} <= {*step.to} else step
        for step in recipe.steps
    ]
    start = {**recipe.start, "bvd": breakdown_v}
    return Recipe(start, {**freedoms, **recipe.freedoms}, recipe.aims, tuple(steps))


def _breakdown_v(dataset: CurveSet) -> float | None:
    """The drain's voltage, above the bulk, at which the off curves shoot up."""
    found = []
    for curve in _transistor_curves(dataset.curves):
        order = np.argsort(volts := dataset.polarity * (curve["vd"] - curve["vb"]))
        volts, amps = volts[order], np.abs(curve["id"][order]) + dataset.floor_for(curve)
        before = amps[volts < 2 / 3 * volts[-1]]
        is_long = curve.swept == "vd" and volts[-1] > _LEAST_BREAKDOWN_V and len(before) > 2
        # Pick-up makes single readings large, and does not rise to the end.
        if is_long and amps[-1] >= amps[-2] > _BREAKDOWN_GROWTH * np.median(before):
            found.append(np.interp(0.1 * amps[-1], np.maximum.accumulate(amps), volts))
    return float(f"{np.median(found):.3g}") if found else None


def _transistor_curves(curves: Sequence[Curve]) -> list[Curve]:
    return [curve for curve in curves if curve.kind in ("idvg", "idvd")]


def _figures(fit: Fit, dataset: CurveSet) -> Figures:
    curves = _transistor_curves(dataset.curves)
    with Pool() as pool:
        fitted = pool.map(fit.given, lambda evaluator, curve: evaluator.curve(curve), curves)
    return mean_figures(score_devices(curves, fitted, dataset.floor_for))


def _badness(figures: Figures) -> float:
    return sum((getattr(figures, name) or 0.0) / good for name, good in _GOOD.items())
