"""Measured points over model curves, of capacitors and junctions."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle

from phimos.curve import Array, Curve, Kind
from phimos.measured.sweeps.split import is_junction
from phimos.report.figures import COLOURS
from phimos.report.overlay import Pair, decades, points_and_lines
from phimos.report.strip import SmallPlot, draw_strip, stacked_png

MAX_STRUCTURE_PANELS = 24
_COLUMNS = 4


def structure_plot(pairs: Sequence[Pair], kind: Kind) -> bytes:
    """C-V or junction I-V: a panel for each structure and connection."""
    panels: dict[str, list[Pair]] = defaultdict(list)
    for pair in pairs:
        if pair[0].kind == kind:
            panels[_structure_title(pair[0])].append(pair)
    shown = sorted(panels.items())[:MAX_STRUCTURE_PANELS]
    temperatures = sorted({data.device.temp_c for _, own in shown for data, _ in own})
    key = [(f"{temp_c:g} °C", colour) for temp_c, colour in zip(temperatures, cycle(COLOURS))]
    plots = [
        SmallPlot(
            title,
            "Vb − Vjunction, V" if is_junction(own[0][0]) else "Vgb, V",
            [
                points_and_lines([pair for pair in own if pair[0].device.temp_c == temp_c], _place)
                for temp_c in temperatures
            ],
            "prefixed" if kind == "cv" else "decades",
        )
        for title, own in shown
    ]
    title = "Capacitance, F" if kind == "cv" else "Junction current, A"
    rows = range(0, len(plots), _COLUMNS)
    return stacked_png([draw_strip(title, key, plots[at : at + _COLUMNS], _COLUMNS) for at in rows])


def _structure_title(curve: Curve) -> str:
    device = curve.device
    if is_junction(curve):
        area, edge = device.ad_m2 + device.as_m2, device.pd_m + device.ps_m
        side = "drain" if device.ad_m2 else "source"
        return f"{side}, {area * 1e12:g} µm², edge {edge * 1e6:g} µm"
    pins = " to ".join(curve.meter or ()).upper().replace("TO", "to")
    return f"{pins}, {device.w_m * 1e6:g}/{device.l_m * 1e6:g} µm ×{device.m:g}"


def _place(curve: Curve) -> tuple[Array, Array]:
    volts = curve["vb"] - curve["vd"] if is_junction(curve) else curve["vg"] - curve["vb"]
    return volts, curve["c"] if curve.kind == "cv" else decades(curve["ib"], 1e-14)
