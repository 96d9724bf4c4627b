"""A recording's rows as single sweeps, with all four pin voltages."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phimos.curve import PINS, Array, Curve, Device, Kind
from phimos.measured.points import SAME_BIAS_V
from phimos.measured.quantities import CURRENTS, DEVICE_FIELDS, GATES, VOLTAGES
from phimos.measured.recordings.options import MAX_BIAS_V, SIZE_RANGE_M, TEMP_RANGE_C
from phimos.measured.recordings.recording import Origin, Recording, assumed

# Without a unit, a larger voltage is more likely in mV.
_MAX_STATED_V, _MAX_BARE_GATE_V = 2e4, 300.0

# The swept voltage, and the first row and the end of one sweep
_Run = tuple[str, int, int]


def split_sweeps(recording: Recording, kind: Kind) -> list[Curve]:
    """The recording's curves. A double sweep gives two."""
    volts = _pin_voltages(recording, kind)
    results = {"idvg": CURRENTS, "cv": ("c",), "diode": ("ib",)}[kind]
    settings = {n: recording.columns[n] for n in DEVICE_FIELDS if n in recording.columns}
    order, runs = _find_sweeps(volts, [*settings.values(), recording.blocks], recording)
    columns = volts | {
        n: recording.columns[n] for n in (*results, "doubtful") if n in recording.columns
    }
    columns = {name: data[order] for name, data in columns.items()}
    firsts = order[[start for _, start, _ in runs]]
    values = zip(firsts, *(data[firsts].tolist() for data in settings.values()), strict=True)
    devices: dict[tuple[float, ...], Device] = {}
    curves = []
    die, name = (recording.labels.get(key, "") for key in ("die", "device"))
    for (swept, start, stop), row in zip(runs, values, strict=True):
        if (device := devices.get(key := row[1:])) is None:
            facts = recording.facts | dict(zip(settings, key, strict=True))
            device = devices[key] = _device(facts, recording)
        own = {name: data[start:stop] for name, data in columns.items()}
        for current in own.keys() & recording.per_width if recording.per_width else ():
            own[current] = own[current] * (device.w_m * device.m)
        swept = recording.swept or swept
        own_kind = "idvd" if kind == "idvg" and swept == "vd" else kind
        doubtful = own.pop("doubtful") != 0 if "doubtful" in own else None
        curve = Curve(
            own_kind, device, swept, own, recording.source, recording.meter, die, name, doubtful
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
    recording.origins.setdefault("vs", Origin("assumption", "not stated: 0 V"))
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
            if pin == "b" and kind != "diode":
                recording.origins["vb"] = assumed("no bulk voltage: bulk tied to source assumed")
            volts[f"v{pin}"] = np.zeros(size) if kind == "diode" else source
    for name, values in (given | swept).items():
        origin, largest = recording.origins[name], np.abs(values).max()
        is_bare = origin.is_bare and not recording.is_export
        limit = _MAX_STATED_V if not is_bare else _MAX_BARE_GATE_V if name in GATES else MAX_BIAS_V
        if largest > limit:
            cause = f"{name} = {largest:g} V is beyond the limit of {limit:g} V"
            if not is_bare or largest > _MAX_STATED_V:
                raise recording.error(f"{cause}: check its column and its unit")
            option = f"{origin.key or name}={name}(mV)"
            raise recording.error(f"{cause}; give its unit: {{options}} if it is mV", column=option)
    if recording.is_export and not (kind == "idvg" and source.any()):
        return {f"v{pin}": volts[f"v{pin}"] for pin in "gdsb"}
    # Only differences matter. Rounding undoes the subtraction's error, so that steps compare equal.
    zero = source if kind == "idvg" else 0.0
    return {f"v{pin}": np.round(volts[f"v{pin}"] - zero, 9) + 0.0 for pin in "gdsb"}


def _find_sweeps(
    volts: dict[str, Array], settings: list[NDArray[Any]], recording: Recording
) -> tuple[NDArray[np.intp], list[_Run]]:
    """An order of the rows, and the sweeps in it."""
    order = np.arange(len(recording))
    runs = _runs(volts, settings, order, recording.is_export)
    is_tangled = len(runs) * 4 > len(order) or all(swept == "vb" for swept, _, _ in runs)
    if is_tangled and "sort" not in recording.disabled:
        # The rows are not in the order of a gate or drain sweep; sorting may reveal one.
        levels = {name: np.round(data / SAME_BIAS_V) for name, data in volts.items()}
        inner = max(("vg", "vd"), key=lambda name: len(np.unique(levels[name])))
        outer = [data for name, data in levels.items() if name != inner]
        other = np.lexsort([volts[inner], *outer, *settings])
        regrouped = _runs(volts, settings, other, False)
        if len(regrouped) * 4 <= len(order):
            return other, regrouped
    return order, runs


def _runs(
    volts: dict[str, Array], settings: list[NDArray[Any]], order: NDArray[np.intp], is_cut: bool
) -> list[_Run]:
    """Cut the rows where a setting changes; unless that `is_cut` enough, also where another
    voltage moves or the sweep turns.
    """
    names = list(volts)
    steps = np.diff(np.array([volts[name][order] for name in names]), axis=1)
    sizes = np.abs(steps)
    # Of pins that move together, the first in `volts` is called the swept one.
    leader = np.argmax(sizes >= 0.5 * sizes.max(axis=0, initial=0), axis=0)
    direction = np.sign(np.take_along_axis(steps, leader[None], axis=0)[0])
    moving = sizes > SAME_BIAS_V
    moving[leader, np.arange(len(leader))] = True
    pattern = direction * (2 ** np.arange(len(names)) @ moving)
    if is_cut:
        pattern[:] = 1
    for data in settings:
        pattern[np.diff(data[order]) != 0] = 0
    starts = [0]
    changes = np.flatnonzero((pattern == 0) | (np.diff(pattern, prepend=pattern[:1]) != 0))
    for row, is_still in zip(changes.tolist(), (pattern[changes] == 0).tolist(), strict=True):
        # The first step of a sweep differs from the jump that led to it.
        if is_still or row != starts[-1]:
            starts.append(row + 1)
    return [
        (names[leader[start]] if stop - start > 1 else "vg", start, stop)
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
            origin = recording.origins[name]
            raise recording.error(f"{name} = {value:g} is impossible (from {origin.where})")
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
