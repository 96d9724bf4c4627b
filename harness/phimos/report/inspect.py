"""The page of `phimos inspect`: a plot of every curve, and the origin of every value."""

from collections import defaultdict
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from phimos.curve import Array, Curve, Device, is_sound
from phimos.extract.transistors import TransistorFigures
from phimos.measured.quantities import AREAS, CURRENTS, DEVICE_FIELDS, LABELS, LENGTHS, VOLTAGES
from phimos.measured.recordings.recording import Recording
from phimos.measured.remarks import WARNING
from phimos.measured.sweeps.assembly import Account
from phimos.measured.sweeps.capacitors import is_blocking
from phimos.report.data_text import engineering, remarks_section
from phimos.report.figures import COLOURS, figure_bytes, literal, new_figure
from phimos.report.inspect_text import KIND_NAMES, by_device, device_rows, levels_text, summary
from phimos.report.page import Banner, Block, Chapter, PageTable, Picture, render_page
from phimos.report.transistors import transistors_chapter

# Beyond this, devices share a plot, so that the page still holds every curve.
_MAX_FIGURES = 100
_MAX_DOTS = 400
_MAX_NAMED = 6
_MAX_NAME = 24
_ORDER = (*LABELS, *DEVICE_FIELDS, *VOLTAGES, *CURRENTS, "c", "meter")


def inspection_page(account: Account, transistors: list[TransistorFigures]) -> str:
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
    plots = "Signs are true, and the source is at 0 V. Doubtful readings are not fitted or scored."
    origins = (
        "The values as they were read, before any sign was restored. Each comes from a cell, a "
        "setting in the file, the file's path, an option, or an assumption, which is shaded."
    )
    sections = [
        Chapter("Devices", [PageTable(header, rows)]),
        *([transistors_chapter(transistors)] if transistors else []),
        remarks_section(notes, dataset.left_out),
        Chapter("Curves", [plots, *blocks]),
        Chapter("Origins", [origins, *_origins(account.recordings)]),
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
    figure, [axes] = new_figure(1, len(panels), (3.9 * len(panels), 3.2))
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
        plot.axhline(floor_a, color="#777", linestyle=":", linewidth=1, label="noise floor")
    _draw_lines(plot, curves, lines)
    doubtful = np.concatenate([line[~is_sound(c)] for c, line in zip(curves, lines, strict=True)])
    if len(doubtful):
        plot.plot(*doubtful.T, "x", color="black", markersize=4, label="doubtful")
    if plot.get_legend_handles_labels()[0]:
        is_falling = curves[0][name][np.argmax(np.abs(curves[0][name]))] < 0
        corner: Any = ("upper left", "lower right", "lower right", "lower left")[
            is_log + 2 * is_falling
        ]
        plot.legend(fontsize=7, framealpha=0.7, edgecolor="none", loc=corner)
    x_names = {"cv": "Vg − Vb or bulk − junction", "diode": "Vb − Vjunction"}
    if kind == "cv" and len({"g" in "".join(curve.meter or "") for curve in curves}) == 1:
        x_names["cv"] = "Vgb" if "g" in "".join(curves[0].meter or "") else x_names["diode"]
    x_names |= {"cv": "Vds"} if all(map(is_blocking, curves)) else {}
    plot.set_xlabel(f"{x_names.get(kind, f'V{curves[0].swept[1]}s')} (V)")
    plot.set_ylabel(f"|{name.capitalize()}| (A)" if is_log else f"{name.capitalize()} ({unit})")
    plot.set_title(f"{len(curves)} {KIND_NAMES[kind]}", loc="right", size=9, color="#555")


def _draw_lines(plot: Axes, curves: list[Curve], lines: list[Array]) -> None:
    """Curves at one bias share a colour. Of too many biases, a scale of colours shows one pin's."""
    groups: dict[str, list[Array]] = defaultdict(list)
    for label, line in zip(_labels(curves), lines, strict=True):
        groups[label].append(line)
    if len(groups) <= len(COLOURS) or "id" not in curves[0].columns:
        for (label, own), colour in zip(groups.items(), cycle(COLOURS)):
            alpha = max(len(own) ** -0.3, 0.25)
            plot.add_collection(LineCollection(own, color=colour, linewidths=1, alpha=alpha))
            dots = np.concatenate(own) if sum(map(len, lines)) <= _MAX_DOTS else np.empty((0, 2))
            plot.plot(*dots.T, ".", color=colour, markersize=4)
            plot.plot([], [], color=colour, label=label + f" ({len(own)})" * (len(own) > 1))
    else:
        pins = [pin for pin in ("vg", "vd", "vb") if pin != curves[0].swept]
        levels = {pin: np.round([curve[pin][0] for curve in curves], 2) for pin in pins}
        pin = max(pins, key=lambda pin: len(set(levels[pin])))
        drawn = LineCollection(lines, array=levels[pin], cmap="viridis", linewidths=0.8)
        plot.add_collection(drawn)
        plot.figure.colorbar(drawn, ax=plot, label=f"V{pin[1]}s (V)")
    plot.autoscale_view()


def _x(curve: Curve) -> Array:
    if "id" in curve.columns or is_blocking(curve):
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
    sources = {curve.source for curve in curves}
    if len(set(labels)) == len(labels) or len(sources) == 1 or len(curves) > len(COLOURS):
        return labels
    return [f"{a}, …{literal(c.source[-_MAX_NAME:])}" for a, c in zip(labels, curves, strict=True)]
