"""A row of small plots under one key, for reports that have hundreds of them.

Matplotlib's axes and text take 40 ms a plot. So it only draws the data here, for a whole row at
once, and each distinct label is typeset once.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib import get_data_path
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator
from PIL import Image, ImageDraw, ImageFont

from phimos.curve import Array

# "decades" are logarithms, and "prefixed" values are labelled as 10µ.
Scale = Literal["plain", "prefixed", "decades"] | dict[float, str]

# In pixels
_WIDTH, _HEIGHT = 1152, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 10, 62, 38
_KEY_GAP = 22
_DPI = 90
_DOTS: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 2.8, "markeredgewidth": 0}
_PREFIXED = EngFormatter(sep="")


@dataclass(frozen=True)
class SmallPlot:
    """For each colour of the key, `series` has the x and y of its dots, and those of its lines.

    A scale may also map places to their labels. Without `y_limits`, all data are shown,
    but for `crosses`, which stay at the edge.
    """

    title: str
    x_label: str
    series: Sequence[tuple[Array, Array]]
    y_scale: Scale = "prefixed"
    x_scale: Scale = "plain"
    y_limits: tuple[float, float] | None = None
    crosses: Array = field(default_factory=lambda: np.empty((2, 0)))


def draw_strip(
    title: str, key: Sequence[tuple[str, str]], plots: Sequence[SmallPlot], columns: int = 0
) -> Image.Image:
    """`key` has a label and a colour for each series. Later ones are drawn below earlier ones."""
    width, gap = _WIDTH / (columns or len(plots)), np.full((2, 1), np.nan)
    labels = [(title, 4.0, 12.0, 0.0, "bold")]
    grid, frames, crosses = [gap], [gap], [gap]
    drawn = [([gap], [gap]) for _ in key]
    for column, plot in enumerate(plots):
        box = np.array(
            [[column * width + _LEFT, (column + 1) * width - _RIGHT], [_BOTTOM, _HEIGHT - _TOP]]
        )
        (left, right), (bottom, top) = box
        limits = _limits(plot)
        scale = np.diff(box) / np.diff(limits)
        for series, kept in zip(plot.series, drawn, strict=False):
            for data, parts in zip(series, kept, strict=True):
                inside = (limits[1, 0] <= data[1]) & (data[1] <= limits[1, 1])
                parts += [
                    box[:, :1] + scale * (np.where(inside, data, np.nan) - limits[:, :1]),
                    gap,
                ]
        kept_in = np.clip(plot.crosses, limits[:, :1], limits[:, 1:])
        crosses.append(box[:, :1] + scale * (kept_in - limits[:, :1]))
        for value, text in _ticks(plot.x_scale, *limits[0]):
            x = left + scale[0, 0] * (value - limits[0, 0])
            grid.append(np.array([[x, x, np.nan], [bottom, top, np.nan]]))
            labels.append((text, x, _HEIGHT - bottom + 9, 0.5, "small"))
        for value, text in _ticks(plot.y_scale, *limits[1]):
            y = bottom + scale[1, 0] * (value - limits[1, 0])
            grid.append(np.array([[left, right, np.nan], [y, y, np.nan]]))
            labels.append((text, left - 3, _HEIGHT - y, 1.0, "small"))
        frames.append(np.array([[left, left, right, np.nan], [top, bottom, bottom, np.nan]]))
        labels.append((plot.title, (left + right) / 2, _TOP - 10, 0.5, "plain"))
        labels.append((plot.x_label, (left + right) / 2, _HEIGHT - 14, 0.5, "plain"))
    renderer: Any = RendererAgg(_WIDTH, _HEIGHT, _DPI)  # type: ignore[no-untyped-call]
    _stroke(renderer, grid, color="#e3e3e3", linewidth=0.8)
    _stroke(renderer, frames, color="black", linewidth=0.8)
    for (_, colour), (dots, lines) in reversed(list(zip(key, drawn, strict=True))):
        _stroke(renderer, dots, color=colour, **_DOTS)
        _stroke(renderer, lines, color=colour, linewidth=0.8)
    _stroke(renderer, crosses, color="#555555", marker="x", markersize=4, linestyle="")
    picture = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
    data_layer = Image.fromarray(np.asarray(renderer.buffer_rgba()))
    picture.paste(data_layer, mask=data_layer)
    for text, x, y, anchor, style in labels:
        _write(picture, _typeset(text, style), x, y, anchor, "black")
    x = _LEFT
    for text, colour in key:
        _write(picture, _typeset("●", "bold"), x, 30, 0, colour)
        _write(picture, _typeset(text, "plain"), x + 14, 31, 0, "black")
        x += 14 + _typeset(text, "plain").width + _KEY_GAP
    return picture


def stacked_png(strips: Sequence[Image.Image]) -> bytes:
    """With a palette, a PNG has a quarter of the size."""
    stream = io.BytesIO()
    picture = Image.fromarray(np.vstack([np.asarray(strip) for strip in strips]))
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(stream, "png")
    return stream.getvalue()


def _limits(plot: SmallPlot) -> Array:
    points = np.hstack([data for series in plot.series for data in series])
    points = points[:, np.isfinite(points).all(axis=0)]
    ends = np.array([points.min(1), points.max(1)]).T if points.size else np.array([[0.0, 1]] * 2)
    ends[1] = plot.y_limits or ends[1]
    span, size = np.diff(ends), np.abs(ends[:, 1:])
    return np.asarray(ends + [-0.04, 0.04] * np.where(span > 1e-9 * size, span, size + (size == 0)))


def _ticks(scale: Scale, low: float, high: float) -> list[tuple[float, str]]:
    if isinstance(scale, dict):
        return list(scale.items())
    locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=scale == "decades")
    places = [place + 0.0 for place in locator.tick_values(low, high) if low <= place <= high]
    if scale == "decades":
        return [(p, f"{10**p:.2g}" if p % 1 else f"1e{p:.0f}") for p in places]
    return [(p, _PREFIXED.format_eng(p) if scale == "prefixed" else f"{p:.4g}") for p in places]


def _stroke(renderer: Any, parts: Sequence[Array], **style: Any) -> None:
    x, y = np.hstack(parts)
    line = Line2D(x, y, **style)
    line.draw(renderer)


@lru_cache(3)
def _font(style: str) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if style == "bold" else "DejaVuSans.ttf"
    size = {"bold": 13, "plain": 11, "small": 10}[style]
    return ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", name), size)


@lru_cache(1000)
def _typeset(text: str, style: str) -> Image.Image:
    mask = Image.new("L", (int(_font(style).getlength(text)) + 2, 18))
    ImageDraw.Draw(mask).text((1, 9), text, 255, _font(style), "lm")
    return mask


def _write(
    picture: Image.Image, mask: Image.Image, x: float, y: float, anchor: float, colour: str
) -> None:
    picture.paste(colour, (round(x - anchor * mask.width), round(y - mask.height / 2)), mask)
