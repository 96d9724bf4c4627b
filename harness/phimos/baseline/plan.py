"""The curves that a new baseline holds, at sizes and voltages that suit the model."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phimos.card.model import Model
from phimos.card.supply import usual_supply_v
from phimos.curve import Curve, Device, bias_curve
from phimos.errors import InputError
from phimos.spice.simulator import Simulator
from phimos.spice.survey import Survey, first_accepted, survey
from phimos.verify.cards import ratings


class Planned(NamedTuple):
    """Biases, and the names of the columns and the key figures to keep of them."""

    biases: Curve
    columns: str
    figures: str = ""


def rated(
    simulator: Simulator, model: Model, w_m: float | None = None, l_m: float | None = None
) -> Survey:
    """From the values of a phimos card, or else by simulation. `l_m` is the shortest length."""
    if model.card is None:
        return survey(simulator, model, w_m, l_m)
    own = ratings(model.card)
    supply_v = usual_supply_v(own.supply_v)
    return Survey(model.card.polarity, supply_v, l_m or own.short_m, own.long_m, w_m or own.width_m)


def _devices(simulator: Simulator, model: Model, found: Survey) -> list[Device]:
    """Short, middling, long, narrow, cold and hot."""

    def device(w_m: float, l_m: float) -> Device:
        if model.kind == "subckt" and not {"ad", "as", "pd", "ps"} <= model.arguments.keys():
            return Device(w_m, l_m)
        reach_m = 3 * found.short_m
        area_m2, edge_m = w_m * reach_m, 2 * (w_m + reach_m)
        return Device(w_m, l_m, ad_m2=area_m2, as_m2=area_m2, pd_m=edge_m, ps_m=edge_m)

    short = narrow = device(found.width_m, found.short_m)
    if card := model.card:
        narrow_m = max(card.given.get("wref", 2 * found.short_m), 4 * card.values()["xwd"])
        narrow = device(narrow_m, found.short_m)
    else:
        with suppress(InputError):
            narrower = (device(times * found.short_m, found.short_m) for times in (2, 3))
            narrow = first_accepted(simulator, model, narrower)
    middle_m = min(float(f"{4 * found.short_m:.3g}"), found.long_m)
    others = [device(found.width_m, l_m) for l_m in (middle_m, found.long_m)]
    return [short, *others, narrow, replace(short, temp_c=-40.0), replace(short, temp_c=125.0)]


def plan(simulator: Simulator, model: Model, found: Survey) -> Iterator[Planned]:
    """I-V curves of six devices, and C-V and junction curves of two."""
    supply_v = found.supply_v
    short, _, long, *_ = devices = _devices(simulator, model, found)

    def biases(device: Device, swept: str, **volts: ArrayLike) -> Curve:
        signed = {pin: found.polarity * np.asarray(values) for pin, values in volts.items()}
        return bias_curve("idvg" if swept == "vg" else "idvd", device, swept, **signed)

    def steps(start: float, stop: float, count: int) -> list[float]:
        return [round(volts, 4) for volts in supply_v * np.linspace(start, stop, count)]

    fine, coarse, half_v = steps(0, 1, 21), steps(0, 1, 11), supply_v / 2
    for device in dict.fromkeys(devices):
        yield Planned(biases(device, "vg", vg=fine, vd=0.05), "id ig", "threshold swing")
        saturated = biases(device, "vg", vg=fine, vd=supply_v)
        yield Planned(saturated, "id ib sth sfl", "threshold on_current off_current")
        reversed_body = biases(device, "vg", vg=coarse, vd=half_v, vb=-half_v)
        yield Planned(reversed_body, "id ib", "threshold")
        yield Planned(biases(device, "vd", vd=coarse, vg=half_v), "id gm gds", "gain")
    for device in (short, long):
        for drain_v in (0, supply_v):
            along = biases(device, "vg", vg=steps(-1, 1, 11), vd=drain_v)
            yield Planned(replace(along, kind="cv"), "cgg cgs cgd cdg cdd css", "gate_capacitance")
    for device in (short, devices[-1]):
        along = biases(device, "vb", vb=np.arange(-6, 5) / 5, vg=-half_v)
        yield Planned(replace(along, kind="diode"), "ib ig cdb")
