"""The page of `phimos inspect`: a plot of every curve, and the origin of every value."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from phimos.curve import Array, Curve, Device
from phimos.measured.quantities import AREAS, CURRENTS, DEVICE_FIELDS, LABELS, LENGTHS, VOLTAGES
from phimos.measured.recordings.recording import Recording
from phimos.measured.remarks import WARNING
from phimos.measured.sweeps import Account
from phimos.report.data_text import engineering, remarks_section
from phimos.report.figures import COLOURS, figure_bytes, literal, new_figure
from phimos.report.inspect_text import KIND_NAMES, by_device, device_rows, levels_text, summary
from phimos.report.page import Banner, Block, Chapter, PageTable, Picture, render_page

# Beyond this, devices share a plot, so that the page still holds every curve.
_MAX_FIGURES = 100
_MAX_DOTS = 400
_MAX_NAMED = 6
_MAX_NAME = 24
_ORDER = (*LABELS, *DEVICE_FIELDS, *VOLTAGES, *CURRENTS, "c", "meter")


def inspection_page(account: Account) -> str:
    dataset = account.dataset
    devices = by_device(dataset.curves)
    header, *rows = device_rows(devices)
    warnings = [note for note in dataset.notes if note.startswith(WARNING)]
    notes = [note for note in dataset.notes if note not in warnings]
    blocks: list[Block] = []
    order, each = list(devices), -(-len(devices) // _MAX_FIGURES)
    for first in range(0, len(order), each):
        shown = order[first : first + each]
        curves = [curve for device in shown for curve in devices[device]]
        floor_a = min(map(dataset.floor_for, curves))
        files = list(dict.fromkeys(Path(curve.source).name for curve in curves))
        caption = f"From {', '.join(files[:_MAX_NAMED])}{' and others' * (len(files) > _MAX_NAMED)}"
        blocks.append(Picture(_figure(shown, curves, floor_a), caption))
    plots = "Signs are true, and the source is at 0 V. The dotted line is the noise floor."
    origins = (
        "The values as they were read, before any sign was restored. Each comes from a cell, a "
        "setting in the file, the file's path, an option, or an assumption, which is shaded."
    )
    recordings = list({id(recording): recording for recording in account.recordings}.values())
    sections = [
        Chapter("Devices", [PageTable(header, rows)]),
        remarks_section(notes, dataset.left_out),
        Chapter("Curves", [plots, *blocks]),
        Chapter("Origins", [origins, *_origins(recordings)]),
    ]
    intro: list[Block] = [summary(dataset), *(Banner(line, False) for line in warnings)]
    return render_page("What phimos read", sections, intro)


def _origins(recordings: list[Recording]) -> list[PageTable]:
    places: dict[str, dict[tuple[str, ...], None]] = defaultdict(dict)
    for recording in recordings:
        for name in filter(recording.origins.__contains__, _ORDER):
            origin = recording.origins[name]
            places[recording.place][name, _value(recording, name), origin.kind, origin.where] = None
    return [
        PageTable(
            ["quantity", "value", "origin", "where"],
            list(rows),
            place,
            [number for number, row in enumerate(rows) if row[2] == "assumption"],
        )
        for place, rows in places.items()
    ]


def _value(recording: Recording, name: str) -> str:
    if name in recording.labels:
        return recording.labels[name]
    if not recording.states(name):
        return {"vs": "0 V", "vb": "the source's"}.get(name, "")
    values = recording.values(name)
    if name in VOLTAGES:
        return f"{levels_text(values)} V"
    if name == "type":
        return "NMOS" if values[0] > 0 else "PMOS"

    def text(value: float) -> str:
        if name in (*CURRENTS, "c"):
            return engineering(
                value, "F" if name == "c" else "A/m" if name in recording.per_width else "A"
            )
        if name in LENGTHS + AREAS:
            return f"{value * 1e6:g} µm" if name in LENGTHS else f"{value * 1e12:g} µm²"
        return f"{value:g}{' °C' * (name == 'temp')}"

    return " to ".join(dict.fromkeys(map(text, (values.min(), values.max()))))


def _figure(devices: list[Device], curves: list[Curve], floor_a: float) -> bytes:
    sweeps: dict[tuple[str, str], list[Curve]] = defaultdict(list)
    for curve in curves:
        sweeps[curve.kind, "" if curve.kind in ("cv", "diode") else curve.swept].append(curve)
    scales = {"idvg": (False, True), "diode": (True,)}
    panels = [
        (key, is_log) for key in sorted(sweeps)[::-1] for is_log in scales.get(key[0], (False,))
    ]
    figure, [axes] = new_figure(1, len(panels), (3.9 * len(panels), 3.0))
    for plot, (key, is_log) in zip(axes, panels, strict=True):
        _draw(plot, sweeps[key], is_log, floor_a)
    figure.suptitle(
        str(devices[0]) + " and others" * (len(devices) > 1), x=0.01, ha="left", size=11
    )
    return figure_bytes(figure)


def _draw(plot: Axes, curves: list[Curve], is_log: bool, floor_a: float) -> None:
    kind = curves[0].kind
    name = {"cv": "c", "diode": "ib"}.get(kind, "id")
    lines = [np.column_stack([_x(curve), curve[name]]) for curve in curves]
    unit = engineering(max(np.abs(line[:, 1]).max() for line in lines), "F" if name == "c" else "A")
    unit = unit.partition(" ")[2]
    scale = {"f": 1e15, "p": 1e12, "n": 1e9, "µ": 1e6, "m": 1e3}.get(unit[0], 1.0)
    for line in lines:
        line[:, 1] = (
            np.maximum(np.abs(line[:, 1]), 1e-5 * floor_a) if is_log else scale * line[:, 1]
        )
    if is_log:
        plot.set_yscale("log")
        plot.minorticks_off()
        plot.axhline(floor_a, color="#777", linestyle=":", linewidth=1)
    if len(curves) <= len(COLOURS):
        marker = "." if sum(map(len, curves)) <= _MAX_DOTS else ""
        for line, label in zip(lines, _labels(curves), strict=True):
            plot.plot(*line.T, marker=marker, markersize=4, linewidth=1.1, label=label)
        if not is_log or kind == "diode":
            plot.legend(fontsize=7.5, frameon=False)
    else:
        plot.add_collection(LineCollection(lines, colors=COLOURS, linewidths=0.8))
        plot.autoscale_view()
    x_names = {"cv": "Vg − Vb or bulk − junction", "diode": "Vb − Vjunction"}
    if kind == "cv" and len({"g" in "".join(curve.meter or "") for curve in curves}) == 1:
        x_names["cv"] = "Vgb" if "g" in "".join(curves[0].meter or "") else x_names["diode"]
    plot.set_xlabel(f"{x_names.get(kind, f'V{curves[0].swept[1]}s')} (V)")
    plot.set_ylabel(f"|{name.capitalize()}| (A)" if is_log else f"{name.capitalize()} ({unit})")
    plot.set_title(f"{len(curves)} {KIND_NAMES[kind]}", loc="right", size=9, color="#555")


def _x(curve: Curve) -> Array:
    if "id" in curve.columns:
        return curve[curve.swept]
    is_gate = "g" in "".join(curve.meter or "")
    return curve["vg"] - curve["vb"] if is_gate else curve["vb"] - curve["vd"]


def _labels(curves: list[Curve]) -> list[str]:
    if "id" not in curves[0].columns:
        return [" against ".join(curve.meter or ("junction",)) for curve in curves]
    pins = [pin for pin in ("vg", "vd", "vb") if pin != curves[0].swept]
    pins = [pin for pin in pins if pin != "vb" or any(curve["vb"].any() for curve in curves)]
    labels = [
        ", ".join(f"V{pin[1]}s = {round(float(np.median(curve[pin])), 3) + 0:g} V" for pin in pins)
        for curve in curves
    ]
    if len(set(labels)) == len(labels) or len({curve.source for curve in curves}) == 1:
        return labels
    return [f"{a}, …{literal(c.source[-_MAX_NAME:])}" for a, c in zip(labels, curves, strict=True)]
