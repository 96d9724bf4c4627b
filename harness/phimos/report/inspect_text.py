"""What a data set holds, as a table of its devices."""

from collections import Counter, defaultdict

import numpy as np

from phimos.curve import Array, Curve, Device, dut_of
from phimos.measured.dataset import POLARITY_NAMES, CurveSet
from phimos.measured.points import Points
from phimos.measured.remarks import counted
from phimos.report.data_text import aligned, engineering

KIND_NAMES = {"idvg": "Id-Vg", "idvd": "Id-Vd", "cv": "C-V", "diode": "diode"}

_MAX_PRINTED_DEVICES = 25
_MAX_LEVELS = 3


def by_device(curves: list[Curve]) -> dict[Device, list[Curve]]:
    devices = defaultdict(list)
    for curve in curves:
        devices[curve.device].append(curve)
    return {device: devices[device] for device in sorted(devices)}


def levels_text(volts: Array) -> str:
    """`0.05, 1.2` for few distinct voltages, and `0 to 1.8` for many."""
    levels = np.unique(volts.round(3)) + 0.0
    if len(levels) <= _MAX_LEVELS:
        return ", ".join(f"{level:g}" for level in levels)
    return f"{levels[0]:g} to {levels[-1]:g}"


def device_rows(devices: dict[Device, list[Curve]]) -> list[list[str]]:
    """A header, and a row for each device."""
    rows = [["W/L, temperature", "curves", "points", "Vgs, V", "Vds, V", "Vbs, V", "largest"]]
    for device, curves in devices.items():
        kinds = Counter(KIND_NAMES[curve.kind] for curve in curves)
        name = next(n for n in ("id", "c", "ib") if any(n in curve.columns for curve in curves))
        points = Points([curve for curve in curves if name in curve.columns])
        largest = float(points[name][np.argmax(np.abs(points[name]))])
        rows.append(
            [
                str(device),
                ", ".join(f"{count} {kind}" for kind, count in kinds.items()),
                str(sum(map(len, curves))),
                *(levels_text(points[pin]) if name == "id" else "-" for pin in ("vg", "vd", "vb")),
                engineering(largest, "F" if name == "c" else "A"),
            ]
        )
    return rows


def summary(dataset: CurveSet) -> str:
    curves = dataset.curves
    devices, files = {curve.device for curve in curves}, {curve.source for curve in curves}
    dies = {curve.die for curve in curves} - {""}
    count = len(set(map(dut_of, curves)))
    named = f" ({counted(count, 'transistor')}" + f" on {counted(len(dies), 'die')}" * bool(dies)
    text = (
        f"{POLARITY_NAMES[dataset.polarity]}: {counted(len(curves), 'curve')} of "
        f"{counted(len(devices), 'device')}{f'{named})' * (count > len(devices))}, "
        f"from {counted(len(files), 'file')}."
    )
    if any("id" in curve.columns for curve in curves):
        text += f" Currents count from {engineering(dataset.floor_a, 'A')}."
    return text


def inspection_lines(dataset: CurveSet) -> list[str]:
    devices = list(by_device(dataset.curves).items())
    lines = aligned(device_rows(dict(devices[:_MAX_PRINTED_DEVICES])))
    if len(devices) > _MAX_PRINTED_DEVICES:
        lines.append(f"and {len(devices) - _MAX_PRINTED_DEVICES} more, which the report lists")
    return [*lines, summary(dataset)]
