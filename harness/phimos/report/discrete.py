"""The report of a discrete transistor: its datasheet's plots, with the card's curves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from phimos.curve import Curve
from phimos.discrete.datasheet import METERS
from phimos.discrete.results import GateCharge, plot_name
from phimos.extract.fit import Fit
from phimos.extract.verdict import Verdict
from phimos.report.fit import values_chapter, verdict_blocks
from phimos.report.page import Chapter, PageTable, Picture, render_page
from phimos.report.panels import plot_bytes
from phimos.verify.plot import Panel, Plot, Trace

_AXES = {
    "output": ("|Vds| (V)", "|Id| (A)"),
    "transfer": ("|Vgs| (V)", "|Id| (A)"),
    "body diode": ("|Vsd| (V)", "|Is| (A)"),
    "capacitances": ("|Vds| (V)", "C (pF)"),
}
_POINTS = 80


def dense(curve: Curve) -> Curve:
    """The biases of a smooth line through a curve's points, from the axis where a plot has one."""
    swept = curve[curve.swept]
    first, last = swept[np.abs(swept).argmin()], swept[np.abs(swept).argmax()]
    if curve.meter:
        volts = np.geomspace(first or 1e-3 * last or 1e-3, last or 1e-3, _POINTS)
    else:
        is_output = curve.swept == "vd" and abs(first) < 0.3 * abs(last)
        volts = np.linspace(0 if is_output else first - 0.1 * (last - first), last, _POINTS)
    held = curve.select(np.zeros(_POINTS, dtype=np.intp)).with_columns({})
    return replace(held, columns={**held.columns, curve.swept: volts})


def error_rows(errors: Mapping[str, float]) -> list[list[str]]:
    """A label and an RMS error for each plot."""
    what = {"body diode": ", voltage", "output": " curves", "transfer": " curves"}
    return [[name + what.get(name, ""), f"{100 * error:.1f} %"] for name, error in errors.items()]


def discrete_page(
    name: str,
    pairs: Sequence[tuple[Curve, Curve]],
    errors: Mapping[str, float],
    charge: GateCharge,
    verdict: Verdict,
    fit: Fit,
    notes: Sequence[str],
) -> str:
    """`pairs` holds each curve of the datasheet with the card's `dense` one."""
    line = Trace(1e9 * charge.coulombs, charge.gate_v)
    title = f"gate charge, {charge.supply_v:g} V and {charge.load_a:g} A"
    panels = [*_panels(pairs, int(fit.given["type"])), Panel(title, "Qg (nC)", "|Vgs| (V)", [line])]
    caption = f"Dots are the datasheet's, and lines the card's. Its gate charge is {charge}."
    table = PageTable(["plot", "RMS error in ngspice"], error_rows(errors))
    chapters = [
        Chapter("The datasheet's plots", [Picture(plot_bytes(Plot("", panels)), caption), table]),
        values_chapter(fit),
        *([Chapter("Notes", notes)] if notes else []),
    ]
    return render_page(f"Discrete transistor {name}", chapters, verdict_blocks(verdict))


def _panels(pairs: Sequence[tuple[Curve, Curve]], polarity: int) -> Iterator[Panel]:
    plots: dict[tuple[int, str, str], list[Trace]] = defaultdict(list)
    for data, model in sorted(pairs, key=lambda p: (p[0].device.temp_c, abs(p[0]["vg"][0]))):
        name, temperature = plot_name(data, polarity), f"{data.device.temp_c:g} °C"
        kind = "capacitances" if name in METERS else name
        gate = f"{abs(data['vg'][0]):g} V"
        labels = {"output": gate, "transfer": f"{temperature}, {abs(data['vd'][0]):g} V"}
        labels["body diode"] = f"{temperature}, gate at {gate}" if data["vg"][0] else temperature
        title = f"output, {temperature}" if name == "output" else kind
        traces = plots[list(_AXES).index(kind), kind, title]
        column, factor = ("c", 1e12) if data.meter else ("id", 1)
        x, y = np.abs(model[data.swept]), factor * np.abs(model[column])
        line = Trace(x, y, labels.get(name, name), len(traces) // 2)
        x, y = np.abs(data[data.swept]), factor * np.abs(data[column])
        traces += [line, Trace(x, y, "", line.colour, "dots")]
    for (_, kind, title), traces in sorted(plots.items(), key=lambda item: item[0][0]):
        dots = np.concatenate([trace.y for trace in traces[1::2]])
        is_log = kind in ("capacitances", "body diode") or dots.max() > 1e3 * dots.min()
        yield Panel(title, *_AXES[kind], traces, log_x=kind == "capacitances", log_y=is_log)
