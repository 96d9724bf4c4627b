"""Plots of the checks as SVG.

A report has about a hundred pairs of axes. matplotlib would take longer to lay them out than
ngspice takes to simulate them.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from phimos.curve import Array
from phimos.verify.plot import Panel, Plot, Trace

# The first of `figures.COLOURS`, whose module takes a second to import.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_PAGE_WIDTH = 1152
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 14, 24, 42
_MAIN_HEIGHT, _ERROR_HEIGHT, _GAP = 170, 62, 14
_LEGEND_ROW, _CHARACTER_WIDTH = 14, 6.0
_MAX_DOTS = 45
_MAX_DECADES = 18
_STYLE = (
    "text{font:11px system-ui,sans-serif;fill:#333}.title{font-weight:600;font-size:12px}"
    ".middle{text-anchor:middle}.end{text-anchor:end}path{fill:none;stroke-width:1.3}"
    ".grid{stroke:#e3e3e3;stroke-width:.7}.frame{stroke:#777;stroke-width:.8}"
    ".dots{stroke-width:4.2;stroke-linecap:round}.dashes{stroke-dasharray:5 3}"
)


@dataclass(frozen=True)
class _Axis:
    """Maps `low` to the pixel `start` and `high` to `end`. If `log`, they are in decades."""

    low: float
    high: float
    start: float
    end: float
    log: bool

    @classmethod
    def spanning(cls, data: Sequence[Array], start: float, end: float, log: bool) -> "_Axis":
        values = _scaled(np.concatenate([[], *data]), log)
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        if log:
            low = max(low, high - _MAX_DECADES)
            if high - low < 2:
                low, high = math.floor(low), math.floor(high) + 1
        margin = 0.03 * (high - low) if high - low > 1e-5 * abs(high) else 0.1 * abs(high) or 1
        return cls(low - margin, high + margin, start, end, log)

    def pixels(self, scaled: Array) -> Array:
        share = np.clip((scaled - self.low) / (self.high - self.low), 0, 1)
        return np.where(np.isfinite(scaled), self.start + share * (self.end - self.start), np.nan)

    def ticks(self) -> list[tuple[float, str]]:
        """The pixels and texts of round values."""
        room = 55 if self.end > self.start else 24
        least = (self.high - self.low) / max(abs(self.end - self.start) / room, 4)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= least)
        step = math.ceil(least) if self.log else step
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        values: Array = np.array([count * step for count in range(first, last + 1)], dtype=float)
        texts = [f"1e{value:.0f}" if self.log else _short(value) for value in values]
        return list(zip(self.pixels(values).tolist(), texts, strict=True))


def render_svg(plot: Plot) -> bytes:
    """The panels in a grid, as the content of a file."""
    width = _PAGE_WIDTH // plot.columns
    parts, top = [], 0
    for first in range(0, len(plot.panels), plot.columns):
        row = plot.panels[first : first + plot.columns]
        legends = [_legend(panel.traces, width) for panel in row]
        head = _TOP + max(height for _, height in legends)
        for column, (panel, (legend, _)) in enumerate(zip(row, legends, strict=True)):
            content = "".join([legend, *_panel(panel, width, head)])
            parts.append(f'<g transform="translate({column * width} {top})">{content}</g>')
        top += head + max(map(_height, row)) + _BOTTOM
    size = f'width="{_PAGE_WIDTH}" height="{top}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {_PAGE_WIDTH} {top}">'
        f'<style>{_STYLE}</style><rect {size} fill="#fff"/>{"".join(parts)}</svg>'
    ).encode()


def _height(panel: Panel) -> int:
    return _MAIN_HEIGHT + (_GAP + _ERROR_HEIGHT if panel.errors else 0)


def _panel(panel: Panel, width: int, top: int) -> Iterator[str]:
    x_axis = _Axis.spanning([each.x for each in panel.traces], _LEFT, width - _RIGHT, panel.log_x)
    bottom = top + _height(panel)
    yield _text(_LEFT, 15, panel.title, "title")
    yield from _axes(panel.traces, x_axis, top, _MAIN_HEIGHT, panel.y_label, panel.log_y)
    if panel.errors:
        top = bottom - _ERROR_HEIGHT
        yield from _axes(
            panel.errors, x_axis, top, _ERROR_HEIGHT, panel.error_label, panel.log_error
        )
    yield from (_text(x, bottom + 14, text, "middle") for x, text in x_axis.ticks())
    yield _text((x_axis.start + x_axis.end) / 2, bottom + 29, panel.x_label, "middle")


def _axes(
    traces: Sequence[Trace], x_axis: _Axis, top: int, height: int, label: str, log: bool
) -> Iterator[str]:
    y_axis = _Axis.spanning([each.y for each in traces], top + height, top, log)
    grid = [f"M{x:.1f} {top}v{height}" for x, _ in x_axis.ticks()]
    grid += [f"M{_LEFT} {y:.1f}H{x_axis.end}" for y, _ in y_axis.ticks()]
    yield f'<path class="grid" d="{"".join(grid)}"/>'
    yield f'<path class="frame" d="M{_LEFT} {top}v{height}H{x_axis.end}"/>'
    yield from (_text(_LEFT - 4, y + 4, text, "end") for y, text in y_axis.ticks())
    yield f'<g transform="rotate(-90)">{_text(-top - height / 2, 14, label, "middle")}</g>'
    for trace in traces:
        x = x_axis.pixels(_scaled(trace.x, x_axis.log))
        y = y_axis.pixels(_scaled(trace.y, log))
        yield _stroke(trace, _outline(x, y, trace.style == "dots"))


def _outline(x: Array, y: Array, as_dots: bool) -> str:
    shown = np.flatnonzero(np.isfinite(x + y))
    if as_dots:
        shown = shown[:: len(shown) // _MAX_DOTS + 1]
    is_joined = np.diff(shown, prepend=-2) == 1
    points = zip(x[shown].tolist(), y[shown].tolist(), is_joined.tolist(), strict=True)
    return "".join(
        f"M{px:.1f} {py:.1f}h0" if as_dots else f"{'L' if joined else 'M'}{px:.1f} {py:.1f}"
        for px, py, joined in points
    )


def _legend(traces: Sequence[Trace], width: int) -> tuple[str, int]:
    """Rows of entries under the title, where they hide no data, and their height."""
    parts, x, rows = [], math.inf, 0
    for trace in traces:
        if trace.label:
            length = 26 + _CHARACTER_WIDTH * len(trace.label)
            if x + length > width + _RIGHT:
                x, rows = _LEFT, rows + 1
            y = 16 + rows * _LEGEND_ROW
            sample = f"M{x + 7} {y - 4}h0" if trace.style == "dots" else f"M{x} {y - 4}h14"
            parts += [_stroke(trace, sample), _text(x + 17, y, trace.label)]
            x += length
    return "".join(parts), rows * _LEGEND_ROW


def _stroke(trace: Trace, outline: str) -> str:
    colour = _COLOURS[trace.colour % len(_COLOURS)]
    return f'<path class="{trace.style}" stroke="{colour}" d="{outline}"/>'


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{style}">{escape(text)}</text>'


def _scaled(values: Array, log: bool) -> Array:
    with np.errstate(divide="ignore"):
        return np.log10(np.abs(values)) if log else np.asarray(values, dtype=float)


def _short(value: float) -> str:
    text = f"{value:.6g}"
    if len(text.lstrip("-")) > 5 and not 0.1 <= abs(value) < 1e4:
        mantissa, exponent = f"{value:.4e}".split("e")
        text = f"{float(mantissa):g}e{int(exponent)}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)
