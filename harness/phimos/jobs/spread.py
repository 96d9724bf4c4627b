"""Fitting a library with corners and mismatch to many dies."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from phimos.card.card import Card
from phimos.card.write import format_card
from phimos.errors import InputError
from phimos.extract.fit import Progress
from phimos.extract.score import Score
from phimos.extract.verdict import Verdict
from phimos.files import check_outputs, write_atomic
from phimos.jobs.cards import card_files
from phimos.jobs.extract import extract_card, fitted_range, name_from
from phimos.measured.dataset import CurveSet, is_among
from phimos.measured.keywords import DataKeywords
from phimos.measured.load import Paths, load_dataset
from phimos.measured.remarks import counted
from phimos.notebook import axes_or_new, pandas
from phimos.report.spread_text import counts_line, shift_rows, shifts_csv, sigma_lines
from phimos.spread.families import Family, families_of
from phimos.spread.library import library_text, slow_corner
from phimos.spread.likelihood import Sigma
from phimos.spread.shifts import fit_shifts, on_current_slopes
from phimos.spread.statistics import QUANTITIES, Statistics, doubts, statistics_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REPORT_FILES = ("report.html", "shifts.csv")
_MOST_LEFT_OUT = 0.05
_SUMMARIES = {
    "good": "The library follows these dies; other wafers and lots will spread further.",
    "doubtful": "Read the warnings, and look at the plots before you use the library.",
    "failed": "The card does not describe the median transistor; do not use the library.",
}


@dataclass(frozen=True, repr=False)
class Spread:
    """The card of the median transistor with its `score`, and the spread around it.

    `name` is the subcircuit's. `between_dies` and `mismatch` map "threshold" and "mobility" to a
    σ, which has a `value` and the ends `low` and `high` of its 95 % interval. They are in volts
    and as a fraction, and those of `mismatch` hold for 1 µm². `left_out` names the transistors
    that do not count.
    """

    name: str
    card: Card
    score: Score
    between_dies: dict[str, Sigma]
    mismatch: dict[str, Sigma]
    verdict: Verdict
    left_out: list[str]
    _statistics: Statistics = field(compare=False)

    def plot(self, ax: "Axes | None" = None, y: str = "threshold") -> "Axes":
        """Draw Pelgrom's plot of the mismatch in threshold or mobility, and return the axes."""
        from phimos.report.spread import draw_pelgrom

        if y not in (names := [quantity.name for quantity in QUANTITIES]):
            raise InputError(f"there is no shift {y!r}; there are: {', '.join(names)}")
        ax = axes_or_new(ax)
        draw_pelgrom(ax, self._statistics, names.index(y))
        return ax

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each transistor: its size, die, name and shifts."""
        header, *rows = shift_rows(self._statistics)
        return pandas().DataFrame(rows, columns=header)

    def __repr__(self) -> str:
        median = f"Median transistor: {self.score.figures.in_words()}"
        found = self._statistics
        return "\n".join([median, counts_line(found), *sigma_lines(found), repr(self.verdict)])


def extract_spread(
    data: Paths,
    output: str | PathLike[str] | None = None,
    *,
    report: str | PathLike[str] | None = None,
    name: str | None = None,
    start: Card | str | PathLike[str] | None = None,
    fix: Mapping[str, float | None] | Iterable[str] = (),
    recipe: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    **reading: Unpack[DataKeywords],
) -> Spread:
    """Fit the median transistor of many dies and the spread around it, and write their library.

    `output` gets the subcircuit `name` in the sections tt, ss, ff, mc, mismatch and mc_mismatch.
    The folder `report` gets `report.html`, `shifts.csv`, and the median's report in `median/`.
    The other arguments are those of `extract_card`. Look at the result's `verdict`.

    For example, `extract_spread("wafer/", "nch.lib").mismatch["threshold"].value`.
    """
    name = name or name_from(output)
    format_card(Card(name, {}))  # refuses a bad name now, not after the fit
    dataset = load_dataset(data, **reading)
    inputs = [*dataset.files, *([Path(recipe)] if recipe else [])]
    inputs += [] if start is None or isinstance(start, Card) else card_files(Path(start), None)
    reports = [] if report is None else [Path(report, file) for file in REPORT_FILES]
    check_outputs(named=[output], reports=reports, inputs=inputs)

    sound = [curve for curve in dataset.curves if not is_among(curve, dataset.suspects)]
    families, notes = families_of(replace(dataset, curves=sound or dataset.curves))
    if not any(len(family.currents_a) > 1 for family in families):
        raise InputError(
            "no two transistors have the same size and sweep, so there is no spread to fit. Name "
            "them in the columns Die and Device, or with {die} and {device} in --pattern"
        )
    medians = _medians(dataset, families)
    median = extract_card(
        medians,
        report=None if report is None else Path(report, "median"),
        name=f"{name}_median",
        start=start,
        fix=fix,
        recipe=recipe,
        progress=progress,
    )
    shifts, left_out = fit_shifts(median.card, families)
    found, odd = statistics_of(shifts)
    left_out += odd
    verdict = _judge(median.verdict, found, left_out, notes)
    sigmas = dict(zip((quantity.name for quantity in QUANTITIES), found.splits, strict=True))
    between = {shift: each.dies for shift, each in sigmas.items()}
    within = {shift: each.mismatch for shift, each in sigmas.items()}
    result = Spread(name, median.card, median.score, between, within, verdict, left_out, found)
    if output is not None:
        slow = slow_corner(found, on_current_slopes(median.card, families))
        head = [fitted_range(medians.curves, "spread"), repr(result)]
        head += [note for note in median.score.notes if note.startswith("assumed")]
        write_atomic(Path(output), library_text(name, median.card, found, slow, head), inputs)
    if reports:
        # matplotlib is slow to import.
        from phimos.report.spread import spread_page

        page = spread_page(name, found, median.score, verdict, left_out)
        for path, content in zip(reports, (page, shifts_csv(found)), strict=True):
            write_atomic(path, content, inputs)
    return result


def _medians(dataset: CurveSet, families: Sequence[Family]) -> CurveSet:
    floors: dict[str, list[float]] = {}
    for family in families:
        floors.setdefault(family.median.source, []).append(family.floor_a)
    return replace(
        dataset,
        curves=[family.median for family in families],
        file_floors_a={source: float(np.median(each)) for source, each in floors.items()},
        suspects=frozenset(),
    )


def _judge(median: Verdict, found: Statistics, left_out: list[str], notes: list[str]) -> Verdict:
    warnings = [*median.warnings, *doubts(found)]
    if len(left_out) > _MOST_LEFT_OUT * len(found.shifts):
        warnings.append(f"the σ leave out {counted(len(left_out), 'transistor')}, which is many")
    grade = "doubtful" if warnings and median.grade == "good" else median.grade
    costliest = median.costliest if median.grade == "failed" else []
    return Verdict(grade, _SUMMARIES[grade], warnings, notes, costliest)
