"""What `phimos compare` prints, and its page."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.ticker import EngFormatter

from phimos.circuit.comparison import Comparison, Overlay
from phimos.report.figures import COLOURS, figure_bytes, literal, new_figure
from phimos.report.page import Banner, Block, Chapter, PageTable, Picture, render_page

_HEADER = ("measurement", "ngspice", "phimos run", "difference")
_PICTURES = 4
_PANELS = 6
_UNITS = {"time": "s", "frequency": "Hz"}


def comparison_text(result: Comparison) -> str:
    """The measurements side by side, the times, and the verdict."""
    rows = [_HEADER, *_rows(result)] if result.measurements else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        + ("  <- differs" if row[0] in result.failures else "")
        for row in rows
    ]
    return "\n".join([*table, *([""] if table else []), *_remarks(result), _verdict(result)])


def comparison_page(name: str, result: Comparison, shown: Sequence[Overlay]) -> str:
    """`report.html`."""
    failures = set(result.failures)
    failed = [index for index, each in enumerate(result.measurements) if each.name in failures]
    chapters = []
    if result.measurements:
        chapters.append(Chapter("Measurements", [PageTable(_HEADER, _rows(result), failed=failed)]))
    plots = [list(group) for _, group in groupby(shown, lambda each: each.plot)]
    if plots:
        chapters.append(Chapter("Waveforms", [_picture(each) for each in plots[:_PICTURES]]))
    if result.summary.cards:
        chapters.append(Chapter("Cards", [_cards(result)]))
    intro: list[Block] = [Banner(_verdict(result), result.passed), *_remarks(result)]
    return render_page(f"{name}, with and without phimos", chapters, intro)


def _rows(result: Comparison) -> list[tuple[str, ...]]:
    return [
        (each.name, _value(each.ngspice), _value(each.phimos), _percent(each.difference_percent))
        for each in result.measurements
    ]


def _value(value: complex | None) -> str:
    return "none" if value is None else f"{value:.5g}"


def _percent(value: float) -> str:
    return f"{value:.2f} %" if math.isfinite(value) else "-"


def _remarks(result: Comparison) -> list[str]:
    times = f"ngspice took {result.ngspice_s:.1f} s, and phimos run {result.phimos_s:.1f} s"
    once = f", of which {result.fitting_s:.1f} s to fit cards once" if result.fitting_s else ""
    remarks = [f"{times}{once}.", f"phimos {result.summary}."]
    if differences := result.waveforms_percent:
        worst = max(differences, key=differences.__getitem__)
        share = f"{_percent(differences[worst])} RMS of its peak"
        remarks.append(f"Of {len(differences)} waveforms, {worst} differs most: {share}.")
    return remarks + [f"Warning: {each}" for each in result.warnings]


def _verdict(result: Comparison) -> str:
    judged = result.measurements or result.waveforms_percent
    kind, limit = "measurements" if result.measurements else "waveforms", result.within_percent
    if result.passed:
        return f"PASS: {len(judged)} of {len(judged)} {kind} agree within {limit:g} %."
    return f"FAIL: {len(result.failures)} of {len(judged)} {kind} differ by more than {limit:g} %."


def _picture(plot: list[Overlay]) -> Picture:
    ranked = sorted(plot, key=lambda each: -each.difference_percent)
    named = [each for each in ranked if each.is_named][: _PANELS - 2]
    chosen = [*named, *(each for each in ranked if not each.is_named)][:_PANELS]
    figure, axes = new_figure(len(chosen), 1, (9.5, 0.8 + 1.5 * len(chosen)), sharex=True)
    for each, (panel,) in zip(chosen, axes, strict=True):
        is_ac = np.iscomplexobj(each.ngspice[1])
        lines = ((each.ngspice, "ngspice", "-", 2.4), (each.phimos, "phimos run", "--", 1.2))
        for ((scale, values), label, style, width), colour in zip(lines, COLOURS, strict=False):
            shown = 20 * np.log10(np.maximum(np.abs(values), 1e-30)) if is_ac else values
            panel.plot(scale, shown, style, color=colour, linewidth=width, label=label)
        title = f"{literal(each.name)}: {_percent(each.difference_percent)} RMS"
        panel.set_title(title, loc="left", fontsize=10)
        panel.set(ylabel="dB" if is_ac else "V", xscale="log" if is_ac else "linear")
    last = axes[-1, 0]
    last.set_xlabel(literal(plot[0].scale))
    last.xaxis.set_major_formatter(EngFormatter(_UNITS.get(plot[0].scale, "")))
    figure.legend(*last.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    caption = f"{plot[0].plot}: voltages that the netlist names, and those that differ most"
    return Picture(figure_bytes(figure), caption)


def _cards(result: Comparison) -> PageTable:
    cards = result.summary.cards
    names = list(dict.fromkeys(name for card in cards for name in card["errors"]))
    rows = [
        (
            card["transistor"],
            " ".join(f"{name}={value:g}" for name, value in card["arguments"].items()),
            card["instances"],
            *(f"{card['errors'][name]:.2g}" if name in card["errors"] else "" for name in names),
            card["refusal"],
        )
        for card in cards
    ]
    header = ("transistor", "size", "instances", *names, "not used, as")
    failed = [index for index, card in enumerate(cards) if card["refusal"]]
    return PageTable(header, rows, "Errors on biases that were not fitted; 0.01 is 1 %", failed)
