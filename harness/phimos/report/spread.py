"""The page of a spread: Pelgrom's plot, the dies, and the distributions."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from scipy.special import ndtri

from phimos.extract.score import Score
from phimos.extract.verdict import Verdict
from phimos.report.data_text import remarks_section
from phimos.report.figures import COLOURS, figure_bytes, literal, new_figure
from phimos.report.fit import verdict_blocks
from phimos.report.page import Chapter, PageTable, Picture, render_page
from phimos.report.spread_text import counts_line, mismatch_text, sigma_rows, sigma_text
from phimos.spread.statistics import QUANTITIES, Statistics

_MOST_SIZES_NAMED = 7
_MOST_DIES_NAMED = 30


def spread_page(
    name: str, found: Statistics, score: Score, verdict: Verdict, left_out: Sequence[str]
) -> str:
    header, *rows = sigma_rows(found)
    between, within = found.correlations
    intro = [
        *verdict_blocks(verdict),
        counts_line(found),
        PageTable(header, rows),
        f"Threshold and mobility have a correlation of {between:.2f} between dies, and of "
        f"{within:.2f} within one. Mismatch is that of one transistor; a pair's is √2 times that.",
        f"The card's errors on the median transistor are: {score.figures.in_words()}. "
        "median/report.html has those curves, and shifts.csv has each transistor's shifts.",
    ]
    plots = {
        "Mismatch": (draw_pelgrom, "Pelgrom's plot, with the 95 % interval of each size."),
        "Dies": (_draw_dies, "Each transistor's shift. Mismatch scatters those of one die."),
        "Distributions": (_draw_quantiles, "Shifts that follow the library lie on the line."),
    }
    sections = []
    for title, (draw, caption) in plots.items():
        if draw is not _draw_dies or found.layout.has_dies:
            figure, axes = new_figure(1, 2, (10.5, 3.8))
            for index, plot in enumerate(axes[0]):
                draw(plot, found, index)
            sections.append(Chapter(title, [Picture(figure_bytes(figure), caption)]))
    sections.append(Chapter("Sizes", [_size_table(found, index) for index in range(2)]))
    sections.append(remarks_section(score.notes, [*left_out, *score.left_out]))
    return render_page(f"The spread of {name}", sections, intro)


def draw_pelgrom(plot: Any, found: Statistics, index: int) -> None:
    """The σ within a die against 1/√area, and the library's line with its interval."""
    quantity, parts = QUANTITIES[index], found.splits[index]
    by_size = found.mismatch_by_size(index)
    places = np.array([size.area_um2**-0.5 for size, _ in by_size])
    ends = np.linspace(0, 1.1 * found.layout.areas_um2.min() ** -0.5, 50)
    value, low, high = quantity.factor * np.array([[s.value, s.low, s.high] for _, s in by_size]).T
    line, *band = (
        quantity.factor * np.hypot(each * ends, parts.floor) for each in astuple(parts.mismatch)
    )
    label = f"library: {mismatch_text(parts, quantity)}"
    plot.plot(ends, line, color=COLOURS[1], label=label)
    plot.fill_between(ends, *band, color=COLOURS[1], alpha=0.15, linewidth=0)
    label = "measured, with any spread between dies" if found.layout.shown == "sum" else "measured"
    plot.errorbar(
        places, value, [value - low, high - value], fmt="o", color=COLOURS[0], label=label
    )
    if len(by_size) <= _MOST_SIZES_NAMED:
        for (size, _), *point in zip(by_size, places, value, strict=True):
            plot.annotate(str(size), point, (6, -10), textcoords="offset points", fontsize=8)
    # The interval of a lone pair would flatten all else.
    top = 1.5 * max(value.max(), line[-1]) or 1
    plot.set(xlim=(0, 1.05 * ends[-1]), ylim=(0, top), xlabel="1/√(W·L), 1/µm")
    plot.set_ylabel(f"σ of the {quantity.name}, {quantity.unit}")
    plot.legend(fontsize=8, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)


def _draw_dies(plot: Any, found: Statistics, index: int) -> None:
    quantity, layout = QUANTITIES[index], found.layout
    values = quantity.factor * layout.centred(found.values(index))
    means = np.bincount(layout.dies, layout.areas_um2 * values)
    order = np.argsort(means / np.bincount(layout.dies, layout.areas_um2))
    _scatter(plot, found, np.argsort(order)[layout.dies], values)
    names = np.unique([shift.transistor.die for shift in found.shifts])[order]
    if len(names) <= _MOST_DIES_NAMED:
        labels = [literal(name[-12:]) for name in names]
        plot.set_xticks(range(len(names)), labels, rotation=90, fontsize=8)
    plot.set(xlabel="dies, in the order of their means", ylabel=f"{quantity.name}, {quantity.unit}")


def _draw_quantiles(plot: Any, found: Statistics, index: int) -> None:
    parts, layout = found.splits[index], found.layout
    dies = 0 if parts.is_sum else parts.dies.value
    sigmas = np.sqrt(dies**2 + parts.within(layout.areas_um2) ** 2)
    values = layout.centred(found.values(index)) / (sigmas + 1e-30)
    expected = ndtri((values.argsort().argsort() + 0.5) / len(values))
    plot.axline((0, 0), slope=1, color="#555555", linewidth=1, label="library")
    _scatter(plot, found, expected, values)
    plot.set(xlabel="normal quantile", ylabel=f"{QUANTITIES[index].name}, over the library's σ")


def _scatter(plot: Any, found: Statistics, x: Any, y: Any) -> None:
    """A colour for each of the commonest sizes."""
    layout, dots = found.layout, {"marker": "o", "linestyle": "", "markersize": 3, "alpha": 0.8}
    common = np.sort(np.argsort(-layout.counts.sum(0), kind="stable")[:_MOST_SIZES_NAMED])
    if (rest := ~np.isin(layout.sizes, common)).any():
        plot.plot(x[rest], y[rest], color=COLOURS[-1], label="other sizes", **dots)
    for size, colour in zip(common, COLOURS, strict=False):
        own = layout.sizes == size
        plot.plot(x[own], y[own], color=colour, label=str(found.sizes[size]), **dots)
    plot.legend(fontsize=8, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)


def _size_table(found: Statistics, index: int) -> PageTable:
    quantity, parts, layout = QUANTITIES[index], found.splits[index], found.layout
    values, within = found.values(index), dict(found.mismatch_by_size(index))
    rows = [
        [
            size,
            int(layout.counts[:, number].sum()),
            quantity.text(float(np.std(values[layout.sizes == number], ddof=1))),
            quantity.text(float(np.hypot(parts.dies.value, law))),
            sigma_text(within[size], quantity) if size in within else "-",
            quantity.text(law),
        ]
        for number, size in enumerate(found.sizes)
        for law in [parts.within(size.area_um2)]
    ]
    header = ["W/L", "transistors", "whole σ", "in mc_mismatch", "σ within a die", "in mismatch"]
    return PageTable(header, rows, f"The {quantity.name}, in {quantity.unit}")
