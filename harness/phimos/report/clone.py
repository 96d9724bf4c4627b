"""The page of `phimos clone`."""

from collections.abc import Sequence

from phimos.clone.run import Clone
from phimos.extract.score import scored_device
from phimos.report import clone_plots
from phimos.report.clone_plots import Pair
from phimos.report.clone_text import OTHERS_HEADER, current_rows, other_rows
from phimos.report.page import Block, Chapter, Listing, PageTable, Picture, render_page
from phimos.report.score_text import FIGURE_HEADER, figure_cells

_DEFINITIONS = (
    "on: RMS relative error where |Id| ≥ 1 µA·W/L. sub: RMS error in decades below that, down to "
    "100 pA. gm and gds: median relative error of the slopes between on points."
)
_OTHERS = "RMS errors, and the worst bias; currents count from 100 pA, and low ones from 0.1 pA/µm"
_NO_FLAW = (
    "None found: no step between bins, no kink at Vds = 0, no mobility that blows up in the cold "
    "and no negative output conductance."
)


def clone_page(clone: Clone, origin: str, pairs: Sequence[Pair], card_text: str) -> str:
    """`pairs` holds each held-out curve of the source with that of the clone."""
    intro: list[Block] = [
        *repr(clone.verdict).splitlines()[::-1],
        f"An unofficial clone of {origin}, for {clone.ranges}. Held-out devices have random sizes "
        "and temperatures that the fit did not see. All overlays show those: points are the "
        "source and lines are the clone. Currents are magnitudes, and voltages those of an NMOS.",
        PageTable(["", *FIGURE_HEADER], current_rows(clone)),
        _DEFINITIONS,
        PageTable(OTHERS_HEADER, other_rows(clone), _OTHERS),
        *clone.notes,
    ]
    usual = [pair for pair in pairs if not pair[0].source]
    ranked = clone.held_out.devices
    picks = {len(ranked) // 2: "The median", len(ranked) - 1: "The best"}
    picks |= {1: "The second worst", 0: "The worst"}
    overlays: list[Block] = [
        Picture(
            clone_plots.currents([p for p in usual if scored_device(p[0].device) == each.device]),
            "{}, {}: on {}, sub {} decades, gm {}, gds {}".format(
                picks[rank], each.device, *figure_cells(each.figures)
            ),
        )
        for rank, each in enumerate(ranked)
        if rank in picks
    ]
    rows = [[each.device, *figure_cells(each.figures)] for each in ranked]
    sections = [
        Chapter("Flaws of the source", clone.flaws or [_NO_FLAW]),
        Chapter("Errors by size", [Picture(clone_plots.trends(clone.fitted, clone.held_out))]),
        Chapter("I-V, gm and gds", overlays),
    ]
    for title, draw in (
        ("C-V", clone_plots.capacitances),
        ("Junctions", clone_plots.junctions),
        ("Leakage", clone_plots.leakage),
        ("Noise", clone_plots.noise),
    ):
        if picture := draw(usual):
            sections.append(Chapter(title, [Picture(picture)]))
    sections.append(Chapter("Beyond normal operation", [Picture(clone_plots.beyond(pairs))]))
    sections += [
        Chapter("Held-out devices, worst first", [PageTable(["W/L", *FIGURE_HEADER], rows)]),
        Chapter("The card", [Listing(card_text)]),
    ]
    return render_page(f"{clone.card.name} against its source", sections, intro)
