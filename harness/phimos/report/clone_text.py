"""A clone in words and numbers: for the terminal, the card's header and the JSON."""

import json
import textwrap
from dataclasses import asdict

from phimos.clone.run import Clone
from phimos.clone.score import OTHERS
from phimos.report.data_text import aligned
from phimos.report.score_text import FIGURE_HEADER, figure_cells, percent

JSON_VERSION = 1
OTHERS_HEADER = ("", "fitted", "held out", "its worst bias")


def current_rows(clone: Clone) -> list[list[str]]:
    """The means, and the worst held-out device, each as a label and `figure_cells`."""
    rows = [
        [f"mean of {count} {label} device{'s' * (count != 1)}", *figure_cells(errors.figures)]
        for label, errors in (("fitted", clone.fitted), ("held-out", clone.held_out))
        for count in [len(errors.devices)]
    ]
    worst = clone.held_out.devices[:1]
    return rows + [[f"worst: {each.device}", *figure_cells(each.figures)] for each in worst]


def other_rows(clone: Clone) -> list[list[str]]:
    """The errors of capacitances, leakage and noise, under `OTHERS_HEADER`."""
    sets = (clone.fitted.others, clone.held_out.others, clone.held_out.worst)
    names = [name for name in OTHERS if any(name in errors for errors in sets)]
    return [[name, *(percent(errors.get(name)) for errors in sets)] for name in names]


def clone_lines(clone: Clone) -> list[str]:
    """Both tables of errors, the source's flaws and the notes."""
    lines = aligned([[clone.card.name, *FIGURE_HEADER], *current_rows(clone)])
    if rows := other_rows(clone):
        lines += ["", *aligned([OTHERS_HEADER, *rows])]
    for title, items in (
        ("Flaws of the source:", clone.flaws),
        ("Notes:", clone.notes),
    ):
        if items:
            lines += ["", title]
        for item in items:
            lines += textwrap.wrap(item, 100, initial_indent="- ", subsequent_indent="  ")
    return [*lines, ""]


def card_comments(clone: Clone, origin: str, credit: str = "") -> list[str]:
    """The header of a cloned card."""
    cells = zip(FIGURE_HEADER, figure_cells(clone.held_out.figures), strict=True)
    errors = ", ".join(f"{name.partition(',')[0]} {cell}" for name, cell in cells)
    ranges = str(clone.ranges).replace("µm", "um").replace("°C", "C")
    ranges += f", and {clone.vds_max_v:g} V on the drain" if clone.vds_max_v else ""
    return [
        f"An unofficial clone of {origin}, made by phimos clone.",
        *filter(None, [credit]),
        "The source's owners have not checked it. Sign off with their model.",
        f"It holds for {ranges}.",
        f"Errors at sizes and temperatures that were not fitted: {errors}.",
        f"Verdict: {clone.verdict.grade}. {clone.verdict.summary}",
    ]


def clone_json(clone: Clone, origin: str) -> str:
    """All figures, under the name and the version of their format."""
    fields = {name: value for name, value in asdict(clone).items() if name != "card"}
    fields["verdict"] = asdict(clone.verdict)
    head = {"format": "phimos-clone", "version": JSON_VERSION, "model": clone.card.name}
    return json.dumps({**head, "source": origin, **fields}, indent=1, allow_nan=False) + "\n"
