"""From a recording's rows to single sweeps, with all four pin voltages."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phimos.curve import PINS, Array, Curve, Device, Kind
from phimos.errors import InputError
from phimos.measured.names import CURRENTS, DEVICE_FIELDS, METERS, VOLTAGES
from phimos.measured.quantities import ZERO_C_K
from phimos.measured.recording import NotMosfetData, Recording

# Voltages that were read back jitter by less than this.
SAME_BIAS_V = 2e-3
MAX_BIAS_V = 1e3
SIZE_RANGE_M = (1e-9, 1.0)
TEMP_RANGE_C = (-ZERO_C_K, 700.0)


def classify(recording: Recording) -> Kind:
    """Whether a recording is a transistor's I-V (as "idvg"), a C-V or a junction's I-V."""
    columns, path = recording.columns, recording.path
    has_gate = any(recording.states(name) for name in ("vg", "vgs", "vsg", "vgb"))
    if "id" not in columns and "is" in columns and has_gate:
        columns["id"] = -columns["is"]
        recording.per_width += ("id",) * ("is" in recording.per_width)
        recording.notes.append("no drain current: minus the source current stands in")
    named = next((name for name in METERS if name in columns), None)
    drain = [columns.get(name, recording.facts.get(name, 0.0)) for name in ("vd", "vds", "vsd")]
    is_biased = any(np.any(volts) for volts in drain)
    if named and not recording.meter and not ("id" in columns and is_biased):
        recording.meter, columns["c"] = METERS[named], columns[named]
        if named == "cp" and not has_gate:
            raise NotMosfetData("its capacitance has no gate voltage", path)
        if named == "cp":
            recording.notes.append("a capacitance without pins in its name: Cgg assumed")
    if columns.keys().isdisjoint(VOLTAGES):
        raise NotMosfetData("no pin voltage of a MOSFET is swept", path)
    if recording.meter:
        return "cv"
    if "id" in columns and has_gate:
        return "idvg"
    if "ib" in columns and "id" not in columns and any(map(recording.facts.get, ("ad", "as"))):
        return "diode"
    lack = "gate voltage" if "id" in columns else "drain current"
    raise NotMosfetData(f"it has no {lack}", path)


def split_sweeps(recording: Recording, kind: Kind) -> list[Curve]:
    """The recording's curves. A double sweep gives two."""
    volts = _pin_voltages(recording, kind)
    results = {"idvg": CURRENTS, "cv": ("c",), "diode": ("ib",)}[kind]
    columns = volts | {n: recording.columns[n] for n in results if n in recording.columns}
    settings = {n: recording.columns[n] for n in DEVICE_FIELDS if n in recording.columns}
    curves = []
    for swept, rows in _find_sweeps(volts, settings):
        facts = recording.facts | {name: float(data[rows[0]]) for name, data in settings.items()}
        device = _device(facts, recording)
        scales = dict.fromkeys(recording.per_width, device.w_m * device.m)
        curve = Curve(
            "idvd" if kind == "idvg" and swept == "vd" else kind,
            device,
            swept,
            {name: data[rows] * scales.get(name, 1.0) for name, data in columns.items()},
            str(recording.path),
            recording.meter,
        )
        curves.append(_isolate_junction(curve) if is_junction(curve) else curve)
    return curves


def is_junction(curve: Curve) -> bool:
    """Whether the curve is the I-V or C-V of a junction."""
    return curve.kind == "diode" or (curve.meter is not None and "g" not in "".join(curve.meter))


def _pin_voltages(recording: Recording, kind: Kind) -> dict[str, Array]:
    size = len(recording)
    given = {n: np.full(size, recording.facts[n]) for n in VOLTAGES if n in recording.facts}
    swept = {n: recording.columns[n] for n in VOLTAGES if n in recording.columns}
    source = (given | swept).get("vs", np.zeros(size))
    if "vs" not in given | swept and {"vsb", "vb"} <= (given | swept).keys():
        source = (given | swept)["vb"] + (given | swept)["vsb"]
    volts = {"vs": source}
    for pin in "bgd":
        # A column outranks a setting, whichever way each is spelt.
        for stated in (given, swept):
            if f"v{pin}" in stated:
                volts[f"v{pin}"] = stated[f"v{pin}"]
            elif f"v{pin}s" in stated:
                volts[f"v{pin}"] = source + stated[f"v{pin}s"]
            elif f"vs{pin}" in stated:
                volts[f"v{pin}"] = source - stated[f"vs{pin}"]
            elif f"v{pin}b" in stated:
                volts[f"v{pin}"] = volts["vb"] + stated[f"v{pin}b"]
        if f"v{pin}" not in volts:
            if kind == "idvg" and pin == "d":
                cause = "the drain voltage is missing: add a Vd column or a line '# Vd = 0.05'"
                raise InputError(cause, recording.path, recording.line)
            if pin == "b" and kind != "diode":
                recording.notes.append("no bulk voltage: bulk tied to source assumed")
            volts[f"v{pin}"] = np.zeros(size) if kind == "diode" else source
    if (largest := max(np.abs(data).max() for data in volts.values())) > MAX_BIAS_V:
        cause = f"a bias of {largest:g} V is beyond {MAX_BIAS_V:g} V; is a unit missing?"
        raise InputError(cause, recording.path, recording.line)
    # Only differences matter. Rounding undoes the subtraction's error, so that steps compare equal.
    zero = source if kind == "idvg" else 0.0
    return {f"v{pin}": np.round(volts[f"v{pin}"] - zero, 9) + 0.0 for pin in "gdsb"}


def _find_sweeps(
    volts: dict[str, Array], settings: dict[str, Array]
) -> list[tuple[str, NDArray[np.intp]]]:
    """The swept voltage and the rows of each sweep."""
    order = np.arange(len(volts["vg"]))
    sweeps = _runs(volts, settings, order)
    if len(sweeps) * 4 > len(order) or all(swept == "vb" for swept, _ in sweeps):
        # The rows are not in the order of a gate or drain sweep; sorting may reveal one.
        levels = {name: np.round(data / SAME_BIAS_V) for name, data in volts.items()}
        inner = max(("vg", "vd"), key=lambda name: len(np.unique(levels[name])))
        outer = [data for name, data in levels.items() if name != inner]
        order = np.lexsort([volts[inner], *outer, *settings.values()])
        regrouped = _runs(volts, settings, order)
        if len(regrouped) * 4 <= len(order):
            return regrouped
    return sweeps


def _runs(
    volts: dict[str, Array], settings: dict[str, Array], order: NDArray[np.intp]
) -> list[tuple[str, NDArray[np.intp]]]:
    """Cut the rows where the device changes, another voltage moves, or the sweep turns."""
    names = list(volts)
    steps = np.diff(np.array([volts[name][order] for name in names]), axis=1)
    sizes = np.abs(steps)
    # Of pins that move together, the first in `volts` is called the swept one.
    leader = np.argmax(sizes >= 0.5 * sizes.max(axis=0, initial=0), axis=0)
    direction = np.sign(np.take_along_axis(steps, leader[None], axis=0)[0])
    moving = sizes > SAME_BIAS_V
    moving[leader, np.arange(len(leader))] = True
    pattern = direction * (2 ** np.arange(len(names)) @ moving)
    for data in settings.values():
        pattern[np.diff(data[order]) != 0] = 0
    codes, starts = pattern.tolist(), [0]
    for row, code in enumerate(codes):
        if code == 0 or code != codes[starts[-1]]:
            starts.append(row + 1)
    return [
        (names[leader[start]] if stop - start > 1 else "vg", order[start:stop])
        for start, stop in pairwise([*starts, len(order)])
    ]


def _device(facts: dict[str, float], recording: Recording) -> Device:
    values: dict[str, Any] = {}
    for name, field in DEVICE_FIELDS.items():
        if name not in facts:
            continue
        # Twelve digits make 130n and 0.13u the same device.
        value = values[field] = float(f"{facts[name]:.12g}")
        low, high = {"w": SIZE_RANGE_M, "l": SIZE_RANGE_M, "temp": TEMP_RANGE_C}.get(
            name, (0.0, 1e9)
        )
        if not low <= value < high or (name == "m" and not value) or (name == "nf" and value < 1):
            raise InputError(f"{name} = {value:g} is impossible", recording.path, recording.line)
    values["nf"] = round(values.get("nf", 1))
    return Device(**values)


def _isolate_junction(curve: Curve) -> Curve:
    """Leave only the measured junction: the other has no area, and the channel no bias."""
    pins = "".join(curve.meter) if curve.meter else curve.swept[1]
    on_source = "s" in pins or ("d" not in pins and not curve.device.ad_m2)
    if on_source:
        device = replace(curve.device, ad_m2=0.0, pd_m=0.0)
    else:
        device = replace(curve.device, as_m2=0.0, ps_m=0.0)
    junction = curve["vs" if on_source else "vd"]
    columns = {**curve.columns, **{f"v{pin}": junction for pin in PINS if pin != "b"}}
    if curve.kind == "diode":
        # Labs call either terminal's current `ib`. A diode can only take power.
        power = np.sum(curve["ib"] * (curve["vb"] - junction))
        columns["ib"] = curve["ib"] if power >= 0 else -curve["ib"]
    return replace(curve, device=device, columns=columns)
