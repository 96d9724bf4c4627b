"""The page, the plot, the CSV and the JSON of `phimos vth`."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from phimos.curve import Device
from phimos.extract.body_effect import bsim3_threshold
from phimos.extract.threshold_table import Threshold, Thresholds, suitability
from phimos.report.data_text import remarks_section, versioned_json
from phimos.report.figures import COLOURS, figure_bytes, new_figure
from phimos.report.page import Chapter, PageTable, Picture, render_page
from phimos.report.vth_text import (
    BODY_EFFECT_HEADER,
    body_effect_cells,
    mean_thresholds,
    nominal_thresholds,
    threshold_rows,
)

JSON_VERSION = 1

_MAX_SERIES = 6


def threshold_files(result: Thresholds) -> tuple[str, bytes, str, str]:
    """The page, the plot, the CSV and the JSON."""
    plot = _plot(result)
    return (
        _page(result, plot),
        plot,
        _csv(result),
        versioned_json("phimos-vth", JSON_VERSION, result),
    )


def _page(result: Thresholds, plot: bytes) -> str:
    sections = [remarks_section(result.notes, result.left_out)]
    if result.reference:
        others = [effect for effect in result.body_effects if effect is not result.reference]
        rows = [
            [str(effect.device).replace(" ", "\xa0"), *body_effect_cells(effect)]
            for effect in [result.reference, *others]
        ]
        caption = "The largest device is first. A short or narrow one's doping is only apparent."
        table = PageTable(["W/L, temperature", *BODY_EFFECT_HEADER], rows, caption)
        sections.append(Chapter("Body effect", [table]))
    header, *cells = threshold_rows(result, mean_thresholds(result.thresholds))
    sections.append(
        Chapter("Thresholds", [PageTable(header, cells, "Repeated sweeps are averaged.")])
    )
    caption = "Dots: extrapolated at peak gm. Crosses: at constant current."
    return render_page("Threshold voltage and body effect", sections, [Picture(plot, caption)])


def _csv(result: Thresholds) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    sizes = ("w_m", "l_m", "temp_c", "nf", "m")
    values = ("vds_v", "vbs_v", "extrapolated_v", "constant_current_v", "peak_gm_s")
    writer.writerow([*sizes, *values, "source"])
    for row in result.thresholds:
        # A spreadsheet would run a path that starts like a formula.
        source = f"./{row.source}" if row.source[:1] in "=+-@\t\r" else row.source
        numbers = [getattr(row.device, name) for name in sizes] + [getattr(row, n) for n in values]
        writer.writerow([*("" if value is None else f"{value:.6g}" for value in numbers), source])
    return stream.getvalue()


def _plot(result: Thresholds) -> bytes:
    """Threshold against body bias, and against length and temperature where they vary."""
    nominal = nominal_thresholds(result)
    commonest_c = Counter(row.device.temp_c for row in nominal).most_common(1)[0][0]
    by_length = [row for row in nominal if row.device.temp_c == commonest_c]
    has_lengths = len({row.device.l_m for row in by_length}) > 1
    has_temperatures = len({row.device.temp_c for row in nominal}) > 1
    panels = 1 + has_lengths + has_temperatures
    figure, axes = new_figure(1, panels, (4.8 * panels, 4.0))
    plots = iter(axes[0])
    _draw_body_effect(next(plots), result)
    if has_lengths:
        plot = next(plots)
        _draw_series(plot, by_length, lambda d: d.l_m * 1e6, lambda d: f"W = {d.w_m * 1e6:g} µm")
        plot.set(xscale="log", xlabel="L, µm")
        plot.set_title(f"{commonest_c:g} °C", fontsize=10)
    if has_temperatures:
        plot = next(plots)
        _draw_series(plot, nominal, lambda d: d.temp_c, lambda d: str(d).partition(",")[0])
        plot.set_xlabel("temperature, °C")
    for plot in axes[0]:
        plot.set_ylabel("Vth, V")
        if plot.lines:
            plot.legend(fontsize=8, frameon=False, ncols=3, loc=9, bbox_to_anchor=(0.5, -0.2))
    return figure_bytes(figure)


def _draw_body_effect(plot: Any, result: Thresholds) -> None:
    effect, means = result.reference, mean_thresholds(result.thresholds)
    device = effect.device if effect else max((row.device for row in means), key=suitability)
    own = [row for row in means if row.device == device]
    rows = [row for row in own if abs(row.vds_v - own[0].vds_v) < 5e-3]
    biases = [row.vbs_v for row in rows]
    extrapolated, constant = _both_methods(rows)
    plot.plot(biases, extrapolated, "o", color=COLOURS[0], markersize=4, label="extrapolated")
    plot.plot(biases, constant, "x", color=COLOURS[1], markersize=4, label="constant current")
    if effect:
        volts = np.linspace(0, effect.vbm_v, 100)
        formula = bsim3_threshold(effect, volts, result.polarity)
        plot.plot(volts, formula, color=COLOURS[0], linewidth=1, label="BSIM3's formula")
    plot.set_xlabel("Vbs, V")
    plot.set_title(str(device), fontsize=10)


def _draw_series(
    plot: Any, rows: list[Threshold], x: Callable[[Device], float], name: Callable[[Device], str]
) -> None:
    series = defaultdict(list)
    for row in sorted(rows, key=lambda row: x(row.device)):
        series[name(row.device)].append(row)
    longest = sorted(
        series.items(), key=lambda item: (len(item[1]), item[1][0].device), reverse=True
    )[:_MAX_SERIES]
    for colour, (label, members) in zip(COLOURS, longest, strict=False):
        places = [x(row.device) for row in members]
        extrapolated, constant = _both_methods(members)
        plot.plot(places, extrapolated, "o-", color=colour, markersize=4, linewidth=1, label=label)
        plot.plot(places, constant, "x:", color=colour, markersize=4, linewidth=0.7)


def _both_methods(rows: list[Threshold]) -> Any:
    """The extrapolated and the constant-current thresholds, with NaN for a gap."""
    return np.array([(row.extrapolated_v, row.constant_current_v) for row in rows], dtype=float).T
