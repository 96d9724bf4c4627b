"""The card of a discrete transistor."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from phimos.card.parameters import load_table
from phimos.curve import Curve, Device, bias_curve
from phimos.discrete.datasheet import METERS, Datasheet
from phimos.discrete.start import first_values, gate_on_f
from phimos.evaluator.evaluator import pin_biases
from phimos.extract.fit import Fit, Fitter, Progress
from phimos.extract.high_voltage import DRIFT_MOBILITY_CM2, drift_sizes
from phimos.extract.observations import Observations, observe
from phimos.extract.off_state import off_state, worst_leak
from phimos.extract.pool import Pool
from phimos.extract.recipe import Recipe, read_recipe
from phimos.extract.terms import Term
from phimos.measured.dataset import CurveSet

FLOOR_A = 1e-9
# The breakdown voltage over the rated one, and its rise at the largest current of the data
BREAKDOWN_MARGIN = 1.1
_BREAKDOWN_RISE = 0.1
# The off current at 25 °C, and the rise in temperature that may double it
_OFF_A = 1e-8
_DOUBLING_K = 7.0
_KNEE = ("cdsdep", "cgddep", "vdep", "vdepw")


def fit_discrete(
    sheet: Datasheet,
    die: Device,
    fixed: Mapping[str, float | None],
    vds_max_v: float | None,
    progress: Progress | None = None,
) -> Fit:
    """`sheet` has its curves on `die`. With `vds_max_v`, the card breaks down above that."""
    recipe = _recipe(sheet, die, vds_max_v)
    dataset = CurveSet([*sheet.forward, *sheet.capacitances], sheet.polarity, FLOOR_A)
    observations = observe([*dataset.curves, *_gate_on(sheet, die)], dataset.floor_for)
    observations += map(_diode, sheet.reverse)
    up_to_v = max(vds_max_v or 0, *(np.abs(curve["vd"]).max() for curve in sheet.curves))
    if breakdown_v := fixed.get("bvd") or recipe.start.get("bvd"):
        up_to_v = min(up_to_v, breakdown_v / BREAKDOWN_MARGIN)
    held = [_off(sheet, device, up_to_v) for device in sorted({c.device for c in sheet.forward})]
    with Pool() as pool:
        fitter = Fitter(pool, dataset, recipe, None, fixed, observations, held)
        stage = replace(fitter.first, off_states=held)
        for number, step in enumerate(recipe.steps, 1):
            if progress:
                progress(number, len(recipe.steps), step.name)
            stage = fitter.take(stage, step)
            if number == 1:
                # The capacitances have settled the drift region's doping.
                sizes = drift_sizes(sheet.forward, stage.given)
                sizes = {name: size for name, size in sizes.items() if name not in fixed}
                start = {**stage.given, **sizes}
                fitter = Fitter(
                    pool, dataset, replace(recipe, start=start), None, fixed, observations, held
                )
                stage = replace(stage, given=start)
        return replace(fitter.result(stage), leak=worst_leak(pool, stage.given, held))


def needs_simulator(name: str) -> bool:
    """Whether a parameter belongs to the effects with nodes that no curve of a datasheet shows."""
    return load_table().model[name].group in ("rf", "heat")


def _recipe(sheet: Datasheet, die: Device, vds_max_v: float | None) -> Recipe:
    recipe = read_recipe(Path(__file__).with_name("recipe.toml"))
    start = {**recipe.start, **first_values(sheet, die)}
    start["rdrmue"] = DRIFT_MOBILITY_CM2[sheet.polarity]
    if vds_max_v:
        most_a = max(np.abs(curve["id"]).max() for curve in sheet.forward)
        breakdown = {"bvd": BREAKDOWN_MARGIN * vds_max_v, "bvw": max(0.002 * vds_max_v, 0.01)}
        breakdown["rbv"] = _BREAKDOWN_RISE * vds_max_v / most_a * die.w_m
        start |= {name: float(f"{value:.3g}") for name, value in breakdown.items()}
    steps = [
        replace(step, fit=tuple(name for name in step.fit if name in start or name not in _KNEE))
        for step in recipe.steps
    ]
    return replace(recipe, start=start, steps=tuple(steps))


def _gate_on(sheet: Datasheet, die: Device) -> list[Curve]:
    if not (farads := sheet.gate_on_f or gate_on_f(sheet)) or not sheet.capacitances:
        return []
    on_v = max(np.abs(curve["vg"]).max() for curve in sheet.forward)
    on_v = on_v if sheet.gate_on_f else max(on_v, 10.0)
    device = replace(die, temp_c=sheet.capacitances[0].device.temp_c)
    curve = bias_curve("cv", device, "vg", vg=sheet.polarity * on_v * np.linspace(0.9, 1, 3))
    return [replace(curve.with_columns({"c": np.full(3, farads)}), meter=METERS["Ciss"])]


def _diode(curve: Curve) -> Observations:
    points = np.arange(len(curve))[:, None]
    floors = np.full(len(curve), FLOOR_A)
    term = Term(points, np.zeros_like(points), np.ones(points.shape), curve["id"], floors)
    return Observations(curve.device, pin_biases(curve), {"diode": term})


def _off(sheet: Datasheet, device: Device, up_to_v: float) -> Observations:
    """A transistor that is on at Vgs = 0 is held off some volts below its curves."""
    lowest_v = min(float((sheet.polarity * curve["vg"]).min()) for curve in sheet.forward)
    most_a = _OFF_A * 2 ** (max(device.temp_c - 25, 0) / _DOUBLING_K)
    return off_state(device, sheet.polarity, 0 if lowest_v > 0.5 else lowest_v - 3, up_to_v, most_a)
