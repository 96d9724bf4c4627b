"""Cloning a transistor whose drain takes more than its gate, or has a drift region."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.model import Model
from phimos.clone.ranges import Ranges
from phimos.clone.recipe import CloneRecipe
from phimos.clone.sample import sample
from phimos.clone.score import FLOOR_A
from phimos.curve import Curve, Device, bias_curve
from phimos.extract.high_voltage import LEAST_DRAIN_V, with_drift
from phimos.spice.simulator import Simulator

# With a drift region on one side, the current changes by more than this as the pins are swapped.
_LEAST_ASYMMETRY = 0.1
# With one on each side, the resistance leaves less than this share of gm at a low Vds.
_MOST_GM_LEFT = 0.08


def drift_sides(simulator: Simulator, model: Model, ranges: Ranges, polarity: int) -> int:
    """How many drift regions the model seems to have: 0, 1 or 2."""
    if ranges.vdd_v <= LEAST_DRAIN_V:
        return 0
    device, supply_v = Device(ranges.w_m[1], ranges.l_m[0]), polarity * ranges.vdd_v
    curves = [
        bias_curve("idvd", device, "vd", vd=[supply_v, 0], vs=[0, supply_v], vg=supply_v),
        bias_curve("idvg", device, "vg", vg=np.linspace(0, supply_v, 41), vd=polarity * 0.05),
    ]
    if len(found := sample(simulator, model, curves, lambda *_: None)) < len(curves):
        return 0
    (forward_a, reverse_a), gm = np.abs(found[0]["id"]), np.diff(np.abs(found[1]["id"]))
    if abs(forward_a - reverse_a) > _LEAST_ASYMMETRY * max(forward_a, reverse_a):
        return 1
    return 2 if 0 < gm[-1] < _MOST_GM_LEFT * gm.max() else 0


def stretched(curves: Sequence[Curve], ranges: Ranges, vds_max_v: float | None) -> list[Curve]:
    """The plan with its drain taken up to `vds_max_v` above the bulk. Low voltages hardly move."""
    if vds_max_v is None:
        return list(curves)

    def moved(curve: Curve) -> Curve:
        top_v = np.maximum(vds_max_v - np.abs(curve["vb"]), min(ranges.vdd_v, vds_max_v))
        growth = (top_v / ranges.vdd_v) ** np.minimum(np.abs(curve["vd"]) / ranges.vdd_v, 1)
        return replace(curve, columns={**curve.columns, "vd": curve["vd"] * growth})

    return list(map(moved, curves))


def drift_recipe(
    recipe: CloneRecipe, curves: Sequence[Curve], polarity: int, sides: int
) -> CloneRecipe:
    """The recipe with a drift region on so many sides."""
    usual = [curve for curve in curves if curve.kind in ("idvg", "idvd") and not curve.source]
    fit = with_drift(recipe.fit, usual, polarity)
    # At these voltages even a trace of impact ionisation shows, so it is on only if it is seen.
    ionises = any((np.abs(c["ib"]) > FLOOR_A + 1e-5 * np.abs(c["id"]).max()).any() for c in usual)
    steps = tuple(step for step in fit.steps if ionises or "coisub" not in step.set)
    start = {**fit.start, "cosym": sides - 1}
    return replace(recipe, fit=replace(fit, start=start, steps=steps))


def is_round_off(curve: Curve) -> bool:
    """Whether a junction's current runs against its voltage, as behind a tiny series resistance."""
    return curve.kind == "diode" and bool((curve["ib"] * curve["vb"] < 0).any())


def with_gate_rows_only(curves: Sequence[Curve]) -> list[Curve]:
    """An inner node's charging current parts between drain and source, which a fit does not see."""

    def trimmed(curve: Curve) -> Curve:
        kept = {n: data for n, data in curve.columns.items() if n not in ("cdg", "csg", "cdd")}
        return replace(curve, columns=kept)

    return [curve if curve.source else trimmed(curve) for curve in curves]
