"""Measured points over model curves."""

import io
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator
from PIL import Image

from phimos.curve import Array, Curve, Kind
from phimos.measured.dataset import CurveSet
from phimos.measured.sweeps.split import is_junction
from phimos.report.figures import COLOURS, new_figure

# A measured curve and its simulated twin.
Pair = tuple[Curve, Curve]

MAX_STRUCTURE_PANELS = 24
# Markers that touch would hide the model's line.
_MAX_MARKERS = 70


class DevicePlotter:
    """Draws one device after another on the same axes, since making axes is what takes the time."""

    def __init__(self, dataset: CurveSet) -> None:
        self._dataset = dataset
        self._figure, axes = new_figure(1, 4, (12.8, 3.0))
        self._figure.set_layout_engine(None)
        self._figure.subplots_adjust(0.055, 0.16, 0.99, 0.84, wspace=0.3)
        self._canvas = FigureCanvasAgg(self._figure)
        self._plots = axes[0]
        labels = (("Vgs", "|Id|, A"), ("Vgs", "|Id|, A"), ("Vds", "|Id|, A"), ("Vds", "gds, S"))
        for plot, (x, y) in zip(self._plots, labels, strict=True):
            plot.set(xlabel=f"{x}, V", ylabel=y)
            plot.locator_params(nbins=4)
            # Placing labels by hand spares matplotlib from measuring every tick label.
            plot.xaxis.set_label_coords(0.5, -0.14)
            plot.yaxis.set_label_coords(-0.2, 0.5)
        for plot in self._plots[::3]:
            _show_decades(plot)
        for plot in self._plots[1:3]:
            plot.yaxis.set_major_formatter(EngFormatter(sep=""))

    def draw(self, title: str, pairs: Sequence[Pair]) -> bytes:
        transfer = [pair for pair in pairs if pair[0].swept == "vg"]
        output = [pair for pair in pairs if pair[0].swept == "vd" and len(pair[0]) > 2]
        lowest = min((abs(_level(data, "vd")) for data, _ in transfer), default=0.0)
        linear = [pair for pair in transfer if abs(_level(pair[0], "vd")) == lowest]
        bodies = [_level(data, "vb") for data, _ in transfer] or [0.0]
        ends = [pair for pair in transfer if _level(pair[0], "vb") in (min(bodies), max(bodies))]
        bottom_a = min(self._dataset.floor_for(data) for data, _ in pairs) / 10
        panels: tuple[tuple[list[Pair], str, Callable[[Curve], Array], str], ...] = (
            (ends, "vd", lambda c: _decades(c["id"], bottom_a), "outer Vbs, a colour each Vds"),
            (linear, "vb", _current, f"|Vds| = {lowest:g} V, a colour each Vbs"),
            (output, "vb", _current, "a colour each Vbs"),
            (output, "vb", lambda curve: _decades(_slope(curve), bottom_a), "a colour each Vbs"),
        )
        for plot, (chosen, step, values, note) in zip(self._plots, panels, strict=True):
            for line in list(plot.lines):
                line.remove()
            plot.set_visible(bool(chosen))
            levels = sorted({_level(data, step) for data, _ in chosen}, key=abs)
            for index, level in enumerate(levels):
                group = [pair for pair in chosen if _level(pair[0], step) == level]
                _overlay(plot, group, lambda curve: curve[curve.swept], values, index)
            plot.set_title(note, fontsize=9, y=1.0)
            plot.relim()
            plot.autoscale_view()
        self._figure.suptitle(title, x=0.01, ha="left", fontsize=11, fontweight="bold")
        return _small_png(self._canvas)


def structure_plot(pairs: Sequence[Pair], kind: Kind) -> bytes:
    """C-V or junction I-V: a panel for each structure and connection."""
    panels: dict[str, list[Pair]] = defaultdict(list)
    for pair in pairs:
        if pair[0].kind == kind:
            panels[_structure_title(pair[0])].append(pair)
    shown = sorted(panels.items())[:MAX_STRUCTURE_PANELS]
    columns = min(len(shown), 4)
    rows = -(-len(shown) // columns)
    figure, axes = new_figure(rows, columns, (3.2 * columns, 2.7 * rows))
    figure.set_layout_engine(None)
    across, down = 1 / columns, 1 / rows
    figure.subplots_adjust(0.22 * across, 0.18 * down, 0.99, 1 - 0.1 * down, 0.3, 0.42)
    for plot in axes.flat[len(shown) :]:
        plot.set_visible(False)
    for plot, (title, chosen) in zip(axes.flat, shown, strict=False):
        junction = is_junction(chosen[0][0])
        temperatures = sorted({data.device.temp_c for data, _ in chosen})
        for index, temp_c in enumerate(temperatures):
            group = [pair for pair in chosen if pair[0].device.temp_c == temp_c]
            _overlay(plot, group, _structure_bias, _structure_value, index, f"{temp_c:g} °C")
        plot.set_title(title, fontsize=9, y=1.0)
        plot.set_xlabel("Vb − Vjunction, V" if junction else "Vgb, V")
        plot.set_ylabel("C, pF" if kind == "cv" else "|I|, A")
        if kind == "diode":
            _show_decades(plot)
        if len(temperatures) > 1:
            plot.legend(fontsize=8, frameon=False)
    return _small_png(FigureCanvasAgg(figure))


def _structure_title(curve: Curve) -> str:
    device = curve.device
    if is_junction(curve):
        area, edge = device.ad_m2 + device.as_m2, device.pd_m + device.ps_m
        side = "drain" if device.ad_m2 else "source"
        return f"{side}, {area * 1e12:g} µm², edge {edge * 1e6:g} µm"
    pins = " to ".join(curve.meter or ()).upper().replace("TO", "to")
    return f"{pins}, {device.w_m * 1e6:g}/{device.l_m * 1e6:g} µm ×{device.m:g}"


def _structure_bias(curve: Curve) -> Array:
    return curve["vb"] - curve["vd"] if is_junction(curve) else curve["vg"] - curve["vb"]


def _structure_value(curve: Curve) -> Array:
    return curve["c"] * 1e12 if curve.kind == "cv" else _decades(curve["ib"], 1e-14)


def _overlay(
    plot: Any,
    pairs: Sequence[Pair],
    x: Callable[[Curve], Array],
    y: Callable[[Curve], Array],
    colour_index: int,
    label: str = "",
) -> None:
    """All curves of one colour as two artists, which draw much faster than two a curve."""
    points, lines = [], []
    for data, model in pairs:
        points.append(np.array([x(data), y(data)])[:, :: -(-len(data) // _MAX_MARKERS)])
        lines += [np.array([x(model), y(model)]), np.full((2, 1), np.nan)]
    colour = COLOURS[colour_index % len(COLOURS)]
    plot.plot(*np.hstack(points), "o", color=colour, markersize=2.8, markeredgewidth=0, alpha=0.7)
    plot.plot(*np.hstack(lines), color=colour, linewidth=0.8, label=label)


def _level(curve: Curve, name: str) -> float:
    return round(float(curve[name][0]), 2)


def _current(curve: Curve) -> Array:
    return np.abs(curve["id"])


def _slope(curve: Curve) -> Array:
    return np.gradient(curve["id"]) / np.gradient(curve["vd"])


def _decades(values: Array, bottom: float) -> Array:
    sizes = np.abs(values)
    return np.log10(np.where(sizes >= bottom, sizes, np.nan))


def _show_decades(plot: Any) -> None:
    """Label an axis of logarithms. A true log axis takes several times as long to draw."""
    plot.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    plot.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{10**value:.1g}" if value % 1 else f"1e{value:.0f}")
    )


def _small_png(canvas: FigureCanvasAgg) -> bytes:
    """A PNG with a palette, a quarter of the size of a full-colour one."""
    canvas.figure.set_dpi(90)
    pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    stream = io.BytesIO()
    picture = Image.frombytes("RGBA", size, pixels).convert("RGB")
    picture.quantize(64, Image.Quantize.FASTOCTREE).save(stream, "png")
    return stream.getvalue()
