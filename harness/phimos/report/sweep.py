"""The table and the plot of `phimos sweep`."""

import csv
import io
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from phimos.curve import PINS, Curve
from phimos.report.figures import COLOURS, figure_bytes, literal, new_figure
from phimos.report.two_port import draw_two_port

_MAX_PLOTTED_CURVES = 200
_LINE_STYLES = {"cgs": "-", "cgd": "--", "cgb": ":"}


def sweep_csv(curves: Sequence[Curve]) -> str:
    """A row for each point, in SI units at full precision."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    names = list(curves[0].columns)
    writer.writerow(["model", "w", "l", "nf", "m", "temp", *names])
    for curve in curves:
        device = curve.device
        head = [curve.source, device.w_m, device.l_m, device.nf, device.m, device.temp_c]
        rows = np.column_stack([curve[name] for name in names]).tolist()
        writer.writerows([*head, *row] for row in rows)
    return stream.getvalue()


def sweep_plot(curves: Sequence[Curve]) -> bytes:
    """A PNG with two panels for each model."""
    models = [list(group) for _, group in groupby(curves, lambda curve: curve.source)]
    figure, axes = new_figure(len(models), 2)
    for members, (left, right) in zip(models, axes, strict=True):
        first = members[0]
        shown = members[:: -(-len(members) // _MAX_PLOTTED_CURVES)]
        left.set_title(literal(f"{first.source}, {first.device}"), loc="left", fontsize=10)
        if first.kind == "sp":
            draw_two_port(left, right, members)
            continue
        draw = {"cv": _draw_capacitances, "noise": _draw_noise}.get(first.kind, _draw_currents)
        colours = list(COLOURS)
        if len(shown) > len(colours):
            # Colours that run in order let a few of them key all.
            colours = list(colormaps["viridis"](np.linspace(0, 0.9, len(shown))))
        for panel in (left, right):
            panel.set_prop_cycle(color=colours)
        draw(left, right, shown)
        for panel in (left, right):
            panel.set_xlabel(f"{first.swept.capitalize()} (V)")
        keyed = np.unique(np.linspace(0, len(shown) - 1, len(COLOURS)).round().astype(int))
        left.legend(handles=[left.lines[at] for at in keyed], fontsize=8, frameon=False)
    return figure_bytes(figure)


def _draw_currents(linear: Axes, logarithmic: Axes, curves: Sequence[Curve]) -> None:
    for curve, label in zip(curves, _labels(curves), strict=True):
        volts, marker = curve[curve.swept], "o" if len(curve) == 1 else ""
        linear.plot(volts, 1e6 * curve["id"], label=label, marker=marker)
        logarithmic.plot(volts, abs(curve["id"]), marker=marker)
    if any(curve["id"].any() for curve in curves):
        logarithmic.set_yscale("log", nonpositive="mask")
    linear.set_ylabel("Id (µA)")
    logarithmic.set_ylabel("|Id| (A)")


def _draw_capacitances(total: Axes, parts: Axes, curves: Sequence[Curve]) -> None:
    for index, (curve, label) in enumerate(zip(curves, _labels(curves), strict=True)):
        marker = "o" if len(curve) == 1 else ""
        [line] = total.plot(curve["vg"], 1e15 * curve["cgg"], label=label, marker=marker)
        colour = line.get_color()
        for name, style in _LINE_STYLES.items():
            legend = None if index else name.capitalize()
            values_ff = 1e15 * curve[name]
            parts.plot(curve["vg"], values_ff, style, color=colour, label=legend, marker=marker)
    total.set_ylabel("Cgg (fF)")
    parts.set_ylabel("capacitance (fF)")
    parts.legend(fontsize=8, frameon=False)


def _draw_noise(white: Axes, flicker: Axes, curves: Sequence[Curve]) -> None:
    for panel, name, title in (
        (white, "sth", "white noise"),
        (flicker, "sfl", "1/f noise at 1 Hz"),
    ):
        for curve, label in zip(curves, _labels(curves), strict=True):
            panel.plot(curve["vg"], curve[name], label=label, marker="o" if len(curve) == 1 else "")
        if any(curve[name].any() for curve in curves):
            panel.set_yscale("log", nonpositive="mask")
        panel.set_ylabel(f"{title} (A²/Hz)")


def _labels(curves: Sequence[Curve]) -> list[str]:
    """The fixed voltages of each curve, leaving out a source or bulk that is always at 0."""
    names = [
        f"v{pin}"
        for pin in PINS
        if f"v{pin}" != curves[0].swept
        and (pin in "dg" or any(curve[f"v{pin}"][0] for curve in curves))
    ]
    return [
        ", ".join(f"{name.capitalize()} = {curve[name][0]:g} V" for name in names)
        for curve in curves
    ]
