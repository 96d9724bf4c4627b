"""The datasheet of another model with three pins, such as ngspice's VDMOS."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.model import Model
from phimos.curve import Array, Curve, Device, Kind, bias_curve
from phimos.discrete.datasheet import METERS, Datasheet
from phimos.errors import InputError
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances

# The model has no size, so any will do.
_PART = Device(1.0, 1e-6, 25.0)
# Currents count from this share of that of the transistor when it is fully on.
_LEAST_SHARE = 3e-3
_COLUMNS = {"Ciss": "cgg", "Coss": "cdd", "Crss": "cgd"}


def sampled_sheets(
    simulator: Simulator, model: Model, drive_v: float, drain_v: float, temp_c: tuple[float, float]
) -> tuple[Datasheet, Datasheet]:
    """One to fit, and one with other temperatures and biases to score."""
    signs = np.array([1, -1])
    trial = bias_curve("idvg", _PART, "vg", vg=signs * drive_v, vd=signs * 0.05)
    positive_a, negative_a = np.abs(simulate(simulator, model, [trial])[0]["id"])
    if not max(positive_a, negative_a) > 10 * min(positive_a, negative_a):
        cause = f"its gate does not switch it within ±{drive_v:g} V; its pins must be d g s"
        raise InputError(f"{model.device} does not act as a MOSFET: {cause}", model.path)
    polarity = 1 if positive_a > negative_a else -1

    def sheet(temps_c: Sequence[float], gates: Sequence[float], count: int) -> Datasheet:
        def curve(temp: float, swept: str, vg: Array | float, vd: Array | float) -> Curve:
            device = replace(_PART, temp_c=round(temp, 1))
            kind: Kind = "idvg" if swept == "vg" else "idvd"
            return bias_curve(kind, device, swept, vg=polarity * vg, vd=polarity * vd)

        top_v = min(drive_v, drain_v)
        gate_v, plans = np.linspace(0, drive_v, 2 * count), []
        for temp in dict.fromkeys(temps_c):
            plans += [curve(temp, "vg", gate_v, vd) for vd in dict.fromkeys((top_v, 0.8 * drain_v))]
            output_v = top_v * np.linspace(0.1, 1, count) ** 2
            plans += [curve(temp, "vd", share * drive_v, output_v) for share in gates]
            plans.append(curve(temp, "vd", 0.0, -np.linspace(0.3, 1.5, count)))
        found = simulate(simulator, model, plans)
        full_a = max(np.abs(c["id"]).max() for c in found if c.swept == "vd" and c["vg"].any())
        sizes = [np.abs(each["id"]) for each in found]
        kept = [
            each.with_columns({"id": each["id"]}).select(counts)
            for each, amps in zip(found, sizes, strict=True)
            # A diode without resistance would go on for ever.
            if (counts := (amps > _LEAST_SHARE * full_a) & (amps < 10 * full_a)).sum() > 2
        ]
        forward = [each for each in kept if polarity * each["vd"][0] > 0]
        reverse = [each for each in kept if polarity * each["vd"][0] < 0]

        off = replace(curve(25, "vd", 0.0, np.geomspace(0.1, drain_v, count)), kind="cv")
        on = replace(curve(25, "vg", np.array([drive_v]), 0.0), kind="cv")
        off, on = simulate_capacitances(simulator, model, [off, on])
        capacitances = [
            replace(off.with_columns({"c": off[column]}), meter=METERS[name])
            for name, column in _COLUMNS.items()
            if (off[column] > 0).all()
        ]
        return Datasheet(polarity, forward, reverse, capacitances, [], float(on["cgg"][0]))

    between_c = np.interp((0.2, 0.7), (0, 1), temp_c).tolist()
    fitted_c = (*temp_c, float(np.clip(25, *temp_c)))
    return sheet(fitted_c, (0.4, 0.5, 0.6, 0.8, 1), 24), sheet(between_c, (0.45, 0.7, 0.9), 31)
