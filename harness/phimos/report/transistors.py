"""The figures of each physical transistor: `devices.csv`, and their distributions in a report."""

import csv
import io
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from phimos.curve import Device
from phimos.extract.transistors import BIASES, FIGURES, MIN_ALIKE, TransistorFigures
from phimos.measured.export import as_text
from phimos.report.figures import COLOURS, figure_bytes, new_figure
from phimos.report.page import Block, Chapter, PageTable, Picture

# Each figure's title and unit in a report, and the factor that leads there
_SHOWN = {
    "vth_v": ("Vth, extrapolated", "V", 1),
    "vth_cc_v": ("Vth at 100 nA·W/L", "V", 1),
    "swing_v_per_dec": ("swing", "mV/dec", 1e3),
    "dibl_v_per_v": ("DIBL", "mV/V", 1e3),
    "gm_peak_s": ("peak gm", "µS", 1e6),
    "ion_a": ("on current", "µA", 1e6),
    "ioff_a": ("off current", "pA", 1e12),
    "ron_ohm": ("on resistance", "Ω", 1),
}
_SIZES_IN_A_PICTURE = 12
_MAX_PICTURES = 6
_MAX_ROWS = 200
_USUAL, _OUTLIER = COLOURS[:2]


def devices_csv(transistors: list[TransistorFigures]) -> str:
    """SI units and °C. A figure that the curves do not show is left empty."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    sizes = ("w_m", "l_m", "nf", "m", "temp_c")
    writer.writerow(["die", "device", *sizes, *FIGURES, *BIASES, "floor_a", "outlier", "files"])
    for each in transistors:
        numbers = [getattr(each.dut.device, name) for name in sizes]
        numbers += [*map(each.values.get, (*FIGURES, *BIASES)), each.floor_a]
        writer.writerow(
            [
                *map(as_text, (each.dut.die, each.dut.transistor)),
                *("" if number is None else f"{number:.6g}" for number in numbers),
                " ".join(each.outlying),
                as_text("; ".join(each.sources)),
            ]
        )
    return stream.getvalue()


def transistors_chapter(transistors: list[TransistorFigures]) -> Chapter:
    sizes: dict[Device, list[TransistorFigures]] = defaultdict(list)
    for each in sorted(transistors, key=lambda each: each.dut.device):
        sizes[each.dut.device].append(each)
    names = [name for name in FIGURES if any(name in each.values for each in transistors)]
    header = ["{}, {}".format(*_SHOWN[name][:2]) for name in names]
    rows = [
        [device, len(group), *(_spread(group, name) for name in names)]
        for device, group in sizes.items()
    ]
    blocks: list[Block] = [
        "devices.csv has these figures for each transistor, with the biases that they refer to.",
        PageTable(
            ["W/L, temperature", "transistors", *header], rows, "Median ± standard deviation"
        ),
    ]
    repeated = [device for device, group in sizes.items() if len(group) > 1] if names else []
    for first in range(0, len(repeated), _SIZES_IN_A_PICTURE)[:_MAX_PICTURES]:
        shown = {device: sizes[device] for device in repeated[first : first + _SIZES_IN_A_PICTURE]}
        blocks.append(Picture(_distributions(shown, names), "The transistors of each size"))
    if outliers := [each for each in transistors if each.outlying]:
        rows = [
            [each.dut, ", ".join(_described(each, name) for name in each.outlying), each.sources[0]]
            for each in outliers[:_MAX_ROWS]
        ]
        caption = f"Outliers: {len(outliers)} of {len(transistors)} transistors"
        blocks.append(PageTable(["transistor", "stands out by", "file"], rows, caption))
    elif any(len(group) >= MIN_ALIKE for group in sizes.values()):
        blocks.append("No transistor is an outlier.")
    if not any(each.dut.die or each.dut.transistor for each in transistors):
        blocks.append(
            "No die or device is named, so all curves of one size count as one transistor's. "
            "Columns Die and Device, or {die} and {device} in --pattern, tell transistors apart."
        )
    return Chapter("Transistors", blocks)


def _shown(each: TransistorFigures, name: str) -> float:
    return _SHOWN[name][2] * each.values[name]


def _number(value: float, digits: int = 4) -> str:
    return f"{float(f'{value:.{digits}g}'):g}"


def _described(each: TransistorFigures, name: str) -> str:
    title, unit, _ = _SHOWN[name]
    return f"{title}: {_number(_shown(each, name))} {unit}"


def _spread(group: list[TransistorFigures], name: str) -> str:
    if not (known := [each for each in group if name in each.values]):
        return ""
    values = [_shown(each, name) for each in known]
    if name == "ioff_a" and np.median([each.values[name] / each.floor_a for each in known]) < 1:
        return "under the floor"
    deviation = f" ± {_number(float(np.std(values, ddof=1)), 2)}" if len(values) > 1 else ""
    return _number(float(np.median(values))) + deviation


def _distributions(sizes: dict[Device, list[TransistorFigures]], names: list[str]) -> bytes:
    columns = min(len(names), 4)
    rows = -(-len(names) // columns)
    size_in = (1.6 + 2.4 * max(columns, 2), 0.4 + rows * (0.9 + 0.45 * len(sizes)))
    figure, axes = new_figure(rows, columns, size_in, sharey=True)
    for plot, name in zip(axes.flat, names, strict=False):
        _strips(plot, list(sizes.values()), name)
    for plot in axes.flat[len(names) :]:
        plot.set_visible(False)
    axes[0, 0].set_yticks(range(len(sizes)), list(map(str, sizes)))
    axes[0, 0].set_ylim(len(sizes) - 0.5, -0.5)
    key = [
        Line2D([], [], linestyle="", marker=".", color=_USUAL, label="a transistor"),
        Line2D([], [], linestyle="", marker="x", color=_OUTLIER, label="an outlier"),
        Line2D([], [], linestyle="", marker="|", color="black", markersize=12, label="the median"),
        Line2D([], [], linestyle=":", color="#777", label="the noise floor"),
    ]
    figure.legend(handles=key, loc="outside upper right", ncols=4, frameon=False, fontsize=9)
    return figure_bytes(figure)


def _strips(plot: Axes, groups: list[list[TransistorFigures]], name: str) -> None:
    everything = []
    for row, group in enumerate(groups):
        if known := [each for each in group if name in each.values]:
            values = np.array([_shown(each, name) for each in known])
            is_outlier = np.array([name in each.outlying for each in known])
            # Steps of the golden ratio spread the dots evenly, and alike in every run.
            heights = row + 0.6 * ((np.arange(len(known)) * 0.618 + 0.5) % 1 - 0.5)
            plot.plot(values[~is_outlier], heights[~is_outlier], ".", color=_USUAL, alpha=0.6)
            plot.plot(values[is_outlier], heights[is_outlier], "x", color=_OUTLIER, mew=2)
            plot.vlines(np.median(values), row - 0.4, row + 0.4, color="black", linewidth=1.2)
            everything += values.tolist()
    if name == "ioff_a":
        floor_pa = 1e12 * max(each.floor_a for group in groups for each in group)
        plot.axvline(floor_pa, color="#777", linestyle=":", linewidth=1)
        everything.append(floor_pa)
    if everything and max(everything) > 20 * min(everything) > 0 and name[0] in "gir":
        plot.set_xscale("log")
        plot.minorticks_off()
    else:
        plot.locator_params(axis="x", nbins=4)
    plot.set_xlabel("{} ({})".format(*_SHOWN[name][:2]))
