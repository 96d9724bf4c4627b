"""Drawing the plots that checks describe as plain data.

A report has about a hundred pairs of axes. To keep that quick, their places are fixed, they have
few ticks, and no text goes through matplotlib's typesetting of mathematics.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from phimos.curve import Array
from phimos.report.figures import COLOURS, figure_bytes, literal, look
from phimos.verify.plot import Panel, Plot, Trace

# In points.
_PAGE_WIDTH = 864
_LEFT, _RIGHT, _TITLE, _BOTTOM = 52, 10, 19, 34
_MAIN_HEIGHT, _ERROR_HEIGHT, _GAP = 128, 46, 10
_FONT, _LEGEND_ROW, _CHARACTER_WIDTH, _LEGEND_HANDLE = 8, 11, 4.7, 24
_MAX_DOTS = 45
_MAX_DECADES = 18
_TIGHT_LEGEND = {
    "labelspacing": 0.3,
    "columnspacing": 0.8,
    "handlelength": 1.4,
    "handletextpad": 0.4,
}
_SETTINGS = {
    "font.size": _FONT,
    "lines.linewidth": 1,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashes": {"linestyle": "--"},
    "dots": {"linestyle": "", "marker": "o", "markersize": 3.2, "markeredgewidth": 0},
}


def plot_bytes(plot: Plot, kind: Literal["png", "svg"] = "svg") -> bytes:
    """The panels in a grid, as the content of a file."""
    width = _PAGE_WIDTH / plot.columns
    rows = [plot.panels[at : at + plot.columns] for at in range(0, len(plot.panels), plot.columns)]
    heads = [_TITLE + _LEGEND_ROW * max(_legend_shape(p, width)[0] for p in row) for row in rows]
    heights = [
        head + max(map(_height, row)) + _BOTTOM for head, row in zip(heads, rows, strict=True)
    ]
    with look(_SETTINGS):
        figure = Figure(figsize=(_PAGE_WIDTH / 72, sum(heights) / 72))
        for index, row in enumerate(rows):
            for column, panel in enumerate(row):
                _draw(figure, panel, column * width, sum(heights[index:]), width, heads[index])
        return figure_bytes(figure, kind)


def _height(panel: Panel) -> int:
    return _MAIN_HEIGHT + (_GAP + _ERROR_HEIGHT if panel.errors else 0)


def _legend_shape(panel: Panel, width: float) -> tuple[int, int]:
    """Rows and columns."""
    lengths = [len(trace.label) for trace in panel.traces if trace.label]
    entry = _LEGEND_HANDLE + _CHARACTER_WIDTH * max(lengths, default=0)
    columns = max(1, int((width - _LEFT + _RIGHT) // entry))
    return math.ceil(len(lengths) / columns), columns


def _draw(figure: Figure, panel: Panel, left: float, top: float, width: float, head: int) -> None:
    page_width, page_height = figure.get_size_inches() * 72
    start = (left + _LEFT) / page_width
    span = (width - _LEFT - _RIGHT) / page_width
    x_limits = _limits([trace.x for trace in panel.traces], panel.log_x)
    strips = [(panel.traces, _MAIN_HEIGHT, panel.y_label, panel.log_y)]
    if panel.errors:
        strips.append((panel.errors, _ERROR_HEIGHT, panel.error_label, panel.log_error))
    figure.text(start, (top - 12) / page_height, literal(panel.title), weight="bold")
    edge = top - head
    for traces, height, label, log in strips:
        edge -= height
        axes = figure.add_axes((start, edge / page_height, span, height / page_height))
        edge -= _GAP
        y_limits = _limits([trace.y for trace in traces], log)
        axes.set(xlim=x_limits, ylim=y_limits)
        for trace in traces:
            _trace(
                axes, trace, _scaled(trace.x, panel.log_x), _scaled(trace.y, log).clip(*y_limits)
            )
        _ticks(axes.xaxis, 5, panel.log_x)
        _ticks(axes.yaxis, 5 if height == _MAIN_HEIGHT else 3, log)
        axes.tick_params(labelbottom=traces is strips[-1][0])
        axes.set_ylabel(literal(label))
        # Given places spare matplotlib from measuring every tick's label.
        axes.yaxis.set_label_coords((12 - _LEFT) / (span * page_width), 0.5)
        axes.xaxis.set_label_coords(0.5, -18 / height)
        axes.set_title("", y=1)
        rows, columns = _legend_shape(panel, width)
        if traces is panel.traces and rows:
            place = (0, 1 + 2 / height)
            axes.legend(loc=place, ncols=columns, frameon=False, borderpad=0, **_TIGHT_LEGEND)
    axes.set_xlabel(literal(panel.x_label))


def _trace(axes: Any, trace: Trace, x: Array, y: Array) -> None:
    if trace.style == "dots":
        shown = np.flatnonzero(np.isfinite(x + y))
        shown = shown[:: len(shown) // _MAX_DOTS + 1]
        x, y = x[shown], y[shown]
    colour = COLOURS[trace.colour % len(COLOURS)]
    axes.plot(x, y, color=colour, label=literal(trace.label), **_STYLES[trace.style])


def _scaled(values: Array, log: bool) -> Array:
    """Decades on a linear axis look like a logarithmic one, and need no minor ticks."""
    with np.errstate(divide="ignore"):
        scaled = np.log10(np.abs(values)) if log else np.asarray(values, dtype=float)
    return np.where(np.isfinite(scaled), scaled, np.nan)


def _limits(data: Sequence[Array], log: bool) -> tuple[float, float]:
    values = _scaled(np.concatenate([[], *data]), log)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    if log:
        low = max(low, high - _MAX_DECADES)
        if high - low < 2:
            low, high = math.floor(low), math.floor(high) + 1
    margin = 0.03 * (high - low) if high - low > 1e-5 * abs(high) else 0.1 * abs(high) or 1
    return low - margin, high + margin


def _ticks(axis: Any, count: int, log: bool) -> None:
    low, high = axis.get_view_interval()
    values = MaxNLocator(count, steps=[1, 2, 3, 5, 10] if log else [1, 2, 5, 10], integer=log)
    axis.set_ticks([value for value in values.tick_values(low, high) if low <= value <= high])
    axis.set_major_formatter(FuncFormatter(lambda at, _: f"1e{round(at)}" if log else _short(at)))


def _short(value: float) -> str:
    text = f"{value + 0.0:.6g}"
    if len(text.lstrip("-")) > 5 and not 0.1 <= abs(value) < 1e4:
        mantissa, exponent = f"{value:.4e}".split("e")
        text = f"{float(mantissa):g}e{int(exponent)}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)
