"""Overlays of a clone on its source: points are the source, and lines are the clone."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from phimos.clone import plane
from phimos.clone.score import Errors
from phimos.curve import Array, Curve
from phimos.report.figures import COLOURS, figure_bytes, new_figure

Pair = tuple[Curve, Curve]

_LEAST_A = 1e-14
_MOST_DEVICES = 4


def currents(pairs: Sequence[Pair]) -> bytes:
    """Id and gm against Vg, and Id and gds against Vd, of one device."""
    figure, [[transfer, gm, output, gds]] = _row(4)
    for index, pair in enumerate(pair for pair in pairs if pair[0].kind == "idvg"):
        label = f"Vd {abs(pair[0]['vd'][0]):.3g}, Vb {abs(pair[0]['vb'][0]):.3g}"
        _overlay(transfer, pair, _current("id"), index, label)
        _overlay(gm, pair, lambda curve: 1e6 * _slope(curve), index)
    for index, pair in enumerate(pair for pair in pairs if pair[0].kind == "idvd"):
        _overlay(
            output, pair, lambda c: 1e6 * abs(c["id"]), index, f"Vg {abs(pair[0]['vg'][0]):.3g}"
        )
        _overlay(gds, pair, _slope, index)
    _finish(transfer, "Vg (V)", "Id (A)", is_log=True)
    _finish(gm, "Vg (V)", "gm (µS)")
    _finish(output, "Vd (V)", "Id (µA)")
    _finish(gds, "Vd (V)", "gds (S)", is_log=True)
    return figure_bytes(figure)


def capacitances(pairs: Sequence[Pair]) -> bytes | None:
    """The gate's capacitances with the drain biased, from the shortest device to the longest."""
    biased = [p for p in pairs if p[0].kind == "cv" and p[0].swept == "vg" and p[0]["vd"].any()]
    if not (shown := _spread(biased)):
        return None
    figure, [axes] = _row(len(shown))
    for panel, pair in zip(axes, shown, strict=True):
        for index, name in enumerate(("cgg", "cgs", "cgd", "cdg", "cgb")):
            _overlay(panel, pair, _femtofarads(name), index, name.capitalize())
        panel.set_title(f"{pair[0].device}, Vd {abs(pair[0]['vd'][0]):g} V", fontsize=9)
        _finish(panel, "Vg (V)", "capacitance (fF)")
    return figure_bytes(figure)


def junctions(pairs: Sequence[Pair]) -> bytes | None:
    """The drain junction's capacitance and the bulk's current under reverse bias."""
    if not (own := [pair for pair in pairs if pair[0].swept == "vb"]):
        return None
    figure, [[charge, current]] = _row(2)
    for index, pair in enumerate(pair for pair in own if pair[0].kind == "cv"):
        _overlay(charge, pair, _femtofarads("cbd"), index, str(pair[0].device))
        _overlay(current, pair, lambda curve: abs(curve["ib"]), index)
    _finish(charge, "reverse bias (V)", "Cbd (fF)")
    _finish(current, "reverse bias (V)", "Ib (A)", is_log=True)
    return figure_bytes(figure)


def leakage(pairs: Sequence[Pair]) -> bytes | None:
    """The gate's current at a small drain voltage, and the bulk's at the largest."""
    sweeps = [pair for pair in pairs if pair[0].kind == "idvg" and not pair[0]["vb"].any()]
    drains_v = [abs(source["vd"][0]) for source, _ in sweeps]
    figure, [axes] = _row(2)
    for panel, name, drain_v in zip(
        axes, ("ig", "ib"), (min(drains_v), max(drains_v)), strict=True
    ):
        shown = _spread([pair for pair in sweeps if abs(pair[0]["vd"][0]) == drain_v])
        for index, pair in enumerate(shown):
            _overlay(panel, pair, _current(name), index, str(pair[0].device))
        _finish(panel, "Vg (V)", f"{name.capitalize()} (A) at Vd {drain_v:g} V", is_log=True)
    return figure_bytes(figure)


def beyond(pairs: Sequence[Pair]) -> bytes:
    """Accumulation, the off current, a forward body bias and the junctions' forward current."""
    # A switch's bulk is reverse biased, which tells the polarity.
    sign = next((-np.sign(s["vb"][0]) for s, _ in pairs if s.source == plane.SWITCH), 1)
    figure, [axes] = _row(4)
    panels = (
        (plane.CAPACITOR, False, lambda c: 1e3 * c["cgg"] / (c.device.w_m * c.device.l_m)),
        (plane.OFF, True, _current("id")),
        (plane.FORWARD_BODY, True, _current("id")),
        (plane.CLAMP, False, _current("ib")),
    )
    for panel, (region, has_drain, of) in zip(axes, panels, strict=True):
        own = [p for p in pairs if p[0].source == region and p[0]["vd"].any() == has_drain]
        for index, pair in enumerate(_spread(own)):
            _overlay(panel, pair, of, index, str(pair[0].device), sign)
    _finish(axes[0], "Vg (V)", "Cgg (fF/µm²)")
    _finish(axes[1], "Vg (V)", "off current (A)", is_log=True)
    _finish(axes[2], "Vg (V)", "Id with the bulk forward (A)", is_log=True)
    _finish(axes[3], "forward bias (V)", "Ib (A)", is_log=True)
    axes[3].set_xlim(0.4, 2.1)
    return figure_bytes(figure)


def noise(pairs: Sequence[Pair]) -> bytes | None:
    """The white and the 1/f noise of the drain current."""
    if not (shown := _spread([pair for pair in pairs if pair[0].kind == "noise"])):
        return None
    figure, [[white, flicker]] = _row(2)
    for index, pair in enumerate(shown):
        _overlay(white, pair, lambda curve: curve["sth"], index, str(pair[0].device))
        _overlay(flicker, pair, lambda c: np.where(c["sfl"] > c["sth"], c["sfl"], np.nan), index)
    _finish(white, "Vg (V)", "white noise (A²/Hz)", is_log=True)
    _finish(flicker, "Vg (V)", "1/f noise at 1 Hz (A²/Hz)", is_log=True)
    return figure_bytes(figure)


def trends(fitted: Errors, held_out: Errors) -> bytes:
    """Each device's error of the on-current, against its length, width and temperature."""
    figure, [axes] = _row(3)
    scales = (("l_m", 1e6, "L (µm)"), ("w_m", 1e6, "W (µm)"), ("temp_c", 1, "temperature (°C)"))
    for panel, (name, scale, title) in zip(axes, scales, strict=True):
        for label, errors, colour in (
            ("fitted", fitted, "#b0b0b0"),
            ("held out", held_out, COLOURS[1]),
        ):
            scores = [each for each in errors.devices if each.figures.on is not None]
            places = [scale * getattr(each.device, name) for each in scores]
            heights = [100 * (each.figures.on or 0) for each in scores]
            panel.plot(places, heights, "o", markersize=3.5, color=colour, label=label)
        panel.set(xscale="linear" if name == "temp_c" else "log", ylim=(0, None))
        if name != "temp_c":
            panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            panel.xaxis.set_major_formatter("{x:g}")
            panel.xaxis.set_minor_formatter(NullFormatter())
        _finish(panel, title, "on error (%)")
    return figure_bytes(figure)


def _row(panels: int) -> tuple[Figure, list[list[Axes]]]:
    return new_figure(1, panels, size_in=(min(4.2 * panels, 12.0), 3.2))


def _spread(pairs: Sequence[Pair]) -> list[Pair]:
    """A few of the pairs, evenly from the shortest device to the longest."""
    ordered = sorted(pairs, key=lambda pair: pair[0].device.l_m)
    places = np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_DEVICES))
    return [ordered[round(place)] for place in places]


def _current(name: str) -> Callable[[Curve], Array]:
    return lambda curve: np.where(abs(curve[name]) > _LEAST_A, abs(curve[name]), np.nan)


def _femtofarads(name: str) -> Callable[[Curve], Array]:
    return lambda curve: 1e15 * curve[name]


def _slope(curve: Curve) -> Array:
    return np.asarray(np.gradient(curve["id"], curve[curve.swept]))


def _overlay(
    panel: Axes,
    pair: Pair,
    of: Callable[[Curve], Array],
    index: int,
    label: str | None = None,
    sign: float = 0,
) -> None:
    source, clone = pair
    volts = sign * source[source.swept] if sign else abs(source[source.swept])
    colour = COLOURS[index % len(COLOURS)]
    panel.plot(volts, of(source), "o", markersize=3, markerfacecolor="none", color=colour)
    panel.plot(volts, of(clone), linewidth=1.2, color=colour, label=label)


def _finish(panel: Axes, xlabel: str, ylabel: str, *, is_log: bool = False) -> None:
    panel.set(xlabel=xlabel, ylabel=ylabel)
    if is_log and any((np.asarray(line.get_ydata()) > 0).any() for line in panel.lines):
        panel.set_yscale("log", nonpositive="mask")
    elif is_log:
        panel.text(0.5, 0.5, "neither model has any", ha="center", transform=panel.transAxes)
    if panel.get_legend_handles_labels()[0]:
        panel.legend(fontsize=7, frameon=False)
