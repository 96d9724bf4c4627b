"""The page and the JSON of a score."""

from collections import defaultdict
from collections.abc import Sequence

from phimos.curve import Device
from phimos.extract.score import Score, badness, scored_device
from phimos.measured.dataset import POLARITY_NAMES, CurveSet
from phimos.report.data_text import engineering, remarks_section, versioned_json
from phimos.report.overlay import Pair, with_crossings
from phimos.report.page import Block, Chapter, PageTable, Picture, render_page
from phimos.report.score_devices import device_plot
from phimos.report.score_residuals import residual_plot
from phimos.report.score_structures import structure_plot
from phimos.report.score_text import (
    FIGURE_HEADER,
    capacitance_line,
    figure_cells,
    percent,
    summary_rows,
)
from phimos.report.score_trends import trend_plot

JSON_VERSION = 1
MAX_PLOTTED_DEVICES = 100

_DEFINITIONS = (
    "on: RMS relative error where |Id| ≥ 1 µA·W/L. sub: RMS error in decades below that. "
    "gm and gds: median relative error of the slopes between on points."
)
_CURVES = (
    "Each row shows the current, its slopes (gm and gm/Id, or gds) and the residuals at up to "
    "seven biases, the worst among them. The residuals of all other sweeps are grey."
)


def score_json(score: Score) -> str:
    return versioned_json("phimos-score", JSON_VERSION, score)


def score_page(
    score: Score,
    dataset: CurveSet,
    pairs: list[Pair],
    opening: Sequence[Block] = (),
    chapters: Sequence[Chapter] = (),
) -> str:
    """`pairs` holds each measured curve with its simulated twin. `opening` comes first."""
    transistors: dict[Device, list[Pair]] = defaultdict(list)
    currents = [pair for pair in pairs if pair[0].kind in ("idvg", "idvd")]
    for pair in with_crossings(currents):
        transistors[scored_device(pair[0].device)].append(pair)
    intro: list[Block] = [
        *opening,
        f"{POLARITY_NAMES[dataset.polarity]} data, simulated in ngspice at every measured bias. "
        "In all plots, points are measured and lines are the model.",
    ]
    if rows := summary_rows(score):
        intro += [
            PageTable(["", *FIGURE_HEADER], rows),
            f"{_DEFINITIONS} {_floor_sentence(dataset)}",
        ]
    if score.capacitance:
        intro.append(capacitance_line(score))
    sections = []
    if score.costliest_curves[1:]:
        sections.append(Chapter("Curves that cost most", [_cost_table(score)]))
    if rows:
        sections.append(Chapter("Residuals", [Picture(*residual_plot(currents, dataset))]))
    if trends := trend_plot(transistors, dataset):
        sections.append(Chapter("Threshold and on-current", [Picture(*trends)]))
    if rows:
        sections += _device_sections(score, dataset, transistors)
    if score.capacitance:
        errors = [
            [each.kind, each.device, each.source, percent(each.rms)]
            for each in score.capacitance_curves
        ]
        table = PageTable(["kind", "device", "file", "RMS error"], errors)
        sections.append(Chapter("Capacitance", [Picture(structure_plot(pairs, "cv")), table]))
    if any(measured.kind == "diode" for measured, _ in pairs):
        picture = Picture(structure_plot(pairs, "diode"), "These curves have no figure.")
        sections.append(Chapter("Junction currents", [picture]))
    sections += [*chapters, remarks_section(score.notes, score.left_out)]
    return render_page(f"{score.model} against measurements", sections, intro)


def _cost_table(score: Score) -> PageTable:
    rows = [
        [percent(each.share), each.source, each.transistor, each.sweep, *figure_cells(each.figures)]
        for each in score.costliest_curves
    ]
    return PageTable(["share of the error", "file", "device", "curve", *FIGURE_HEADER], rows)


def _floor_sentence(dataset: CurveSet) -> str:
    floors = {dataset.floor_a, *dataset.file_floors_a.values()}
    text = f"Points count from |Vd| = 40 mV and |Id| = {engineering(dataset.floor_a, 'A')}"
    if len(floors) > 1:
        text += f" ({engineering(min(floors), 'A')} to {engineering(max(floors), 'A')}, by file)"
    return text + (
        f"; the noise is {engineering(dataset.noise_a, 'A')}." if dataset.noise_a else "."
    )


def _device_sections(
    score: Score, dataset: CurveSet, transistors: dict[Device, list[Pair]]
) -> list[Chapter]:
    ranked = sorted(score.devices + score.held_out_devices, key=badness, reverse=True)
    unseen = {each.device for each in score.held_out_devices}
    rows = [
        [
            f"{each.device}{' (held out)' if each.device in unseen else ''}",
            *figure_cells(each.figures),
            str(each.on_points),
            str(each.sub_points),
        ]
        for each in ranked
    ]
    pictures: list[Block] = [
        Picture(picture, "{}: on {}, sub {} decades, gm {}, gds {}".format(*row))
        for each, row in zip(ranked[:MAX_PLOTTED_DEVICES], rows, strict=False)
        if (picture := device_plot(row[0], transistors[each.device], dataset))
    ]
    if best := ranked[MAX_PLOTTED_DEVICES:]:
        pictures.append(f"The best {len(best)} devices are not drawn.")
    header = ["W/L, temperature", *FIGURE_HEADER, "on points", "sub points"]
    return [
        Chapter("Devices, worst first", [PageTable(header, rows)]),
        Chapter("Curves, worst first", [_CURVES, *pictures]),
    ]
