"""Fitting a card to measurements."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Unpack

from phimos.card.card import Card, with_ranges
from phimos.card.check import TEMPERATURE_RANGE_C, check_card, why_unknown
from phimos.card.parameters import load_table
from phimos.card.write import format_card
from phimos.curve import Curve
from phimos.errors import InputError
from phimos.extract.fit import Progress
from phimos.extract.high_voltage import fit_any_transistor
from phimos.extract.recipe import DEFAULT_RECIPE, read_recipe
from phimos.extract.score import Score, is_geometry
from phimos.extract.verdict import Verdict, judge
from phimos.files import check_outputs, write_atomic
from phimos.jobs.cards import card_files, chosen_cards
from phimos.jobs.score import REPORT_FILES, card_for, score_dataset
from phimos.measured.dataset import CurveSet, is_among
from phimos.measured.keywords import Hints
from phimos.measured.load import Paths, load_dataset
from phimos.report.fit import values_chapter, verdict_blocks

_MOST_V = 20e3


@dataclass(frozen=True, repr=False)
class Extraction:
    """A fitted card, its errors as ngspice gives them, and whether it can be used.

    `standard_errors` has one for each fitted value, in that value's unit.
    """

    card: Card
    score: Score
    verdict: Verdict
    standard_errors: Mapping[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        costliest = [] if self.verdict.grade == "good" else self.verdict.costliest
        verdict = replace(self.verdict, advice=[], costliest=costliest)
        return f"{self.card!r}\n{self.score!r}\n{verdict!r}"


def extract_card(
    data: Paths,
    output: str | PathLike[str] | None = None,
    *,
    report: str | PathLike[str] | None = None,
    name: str | None = None,
    start: Card | str | PathLike[str] | None = None,
    model: str | None = None,
    section: str | None = None,
    fix: Mapping[str, float | None] | Iterable[str] = (),
    hold_out: Collection[tuple[float, float]] = (),
    recipe: str | PathLike[str] | None = None,
    max_free: int | None = None,
    vds_max_v: float | None = None,
    comments: Sequence[str] = (),
    w_m: float | None = None,
    l_m: float | None = None,
    temp_c: float | None = None,
    polarity: int | None = None,
    floor_a: float | None = None,
    progress: Progress | None = None,
    **hints: Unpack[Hints],
) -> Extraction:
    """Fit one scalable card to `data`, a `CurveSet` or files and folders, and write it to `output`.

    A fit that fails raises nothing: look at the result's `verdict`.
    `start` is a card or a file of them, from whose `section` the polarity or `model` picks one.
    `max_free` is the most parameters to fit, by default 3 and 3 more for each curve.
    The card must stay off up to the highest Vds of the data, or to the magnitude `vds_max_v`.
    `fix` names parameters that keep their starting value, or maps them to one. `hold_out` lists
    geometries, as (w_m, l_m), that are scored but not fitted. The folder `report` gets
    `report.html` and `score.json`. `progress` is called with (step, steps, name) as the fit runs.
    `hints` tell what the files do not, as for `inspect_data`.

    For example, `extract_card("measured/", "nch.lib", fix={"tox": 4.1e-9}).score.figures.on`.
    """
    name = name or name_from(output)
    format_card(Card(name, {}))  # refuses a bad name now, not after the fit
    fixed = checked_fixes(fix)
    steps = read_recipe(Path(recipe) if recipe else DEFAULT_RECIPE)
    start_path = None if start is None or isinstance(start, Card) else Path(start)
    starts = [start] if isinstance(start, Card) else []
    if start_path:
        starts = chosen_cards(start_path, model, section=section)
    elif section is not None:
        raise InputError("--section chooses a part of the file of --start, which is missing")
    if max_free is not None and max_free < 1:
        raise InputError(f"--max-free {max_free} leaves nothing to fit")
    check_vds_max(vds_max_v)
    dataset = load_dataset(
        data, w_m=w_m, l_m=l_m, temp_c=temp_c, polarity=polarity, floor_a=floor_a, **hints
    )
    check_temperatures(dataset.curves)
    inputs = [*dataset.files, *([Path(recipe)] if recipe else [])]
    inputs += card_files(start_path, section) if start_path else []
    reports = [] if report is None else [Path(report, name) for name in REPORT_FILES]
    check_outputs(named=[output], reports=reports, inputs=inputs)

    seen, notes = _to_fit(dataset, hold_out)
    first = card_for(dataset, starts, start_path) if starts else None
    fit = fit_any_transistor(seen, steps, first, fixed, progress, max_free, vds_max_v)
    card = with_ranges_of(Card(name, fit.given), seen.curves)
    notes += fit.notes

    def write(*verdict: str) -> None:
        if output is not None:
            head = [*comments, fitted_range(seen.curves), *verdict, *notes]
            write_atomic(Path(output), format_card(card, head), inputs)

    # The fit is kept even if ngspice then fails to score it.
    write()
    report_dir = None if report is None else Path(report)
    score = score_dataset(
        card,
        dataset,
        held_out=hold_out,
        notes=notes,
        report_dir=report_dir,
        opening=lambda score: verdict_blocks(judge(card, fit, score, seen.curves)),
        chapters=[values_chapter(fit)],
    )
    verdict = judge(card, fit, score, seen.curves)
    write(*repr(replace(verdict, advice=[], costliest=[])).splitlines())
    return Extraction(card, score, verdict, fit.standard_errors)


def check_vds_max(volts: float | None) -> None:
    if volts is not None and not 0 < volts <= _MOST_V:
        cause = f"must lie between 0 and {_MOST_V:g} V, and is positive for a PMOS too"
        raise InputError(f"--vds-max {volts:g} {cause}")


def name_from(output: str | PathLike[str] | None) -> str:
    name = re.sub(r"[^a-z0-9_]", "_", Path(output or "").stem.lower())[:60]
    # ngspice takes these two for its own model types.
    return (
        name
        if re.match("[a-z]", name) and name not in ("nmos", "pmos")
        else f"fitted_{name}".strip("_")
    )


def checked_fixes(fix: Mapping[str, float | None] | Iterable[str]) -> dict[str, float | None]:
    pairs = (
        fix if isinstance(fix, Mapping) else dict.fromkeys([fix] if isinstance(fix, str) else fix)
    )
    fixed = {name.lower(): value for name, value in pairs.items()}
    for name in fixed:
        if name not in load_table().model:
            raise InputError(f"--fix: {why_unknown(name)}")
    if "type" in fixed:
        raise InputError("--fix: the data decide type; --type chooses among them")
    check_card(Card("to fix", {name: value for name, value in fixed.items() if value is not None}))
    return fixed


def check_temperatures(curves: Iterable[Curve]) -> None:
    coldest_c, hottest_c = TEMPERATURE_RANGE_C
    for curve in curves:
        if not coldest_c <= (temp_c := curve.device.temp_c) <= hottest_c:
            raise InputError(
                f"{temp_c:g} °C is outside the limits of {coldest_c:g} to {hottest_c:g} °C. "
                "If that is not the temperature, give the true one with --temp. If it is, the "
                f"model does not hold there: leave these curves out with --exclude temp={temp_c:g}",
                curve.source or None,
            )


def _to_fit(
    dataset: CurveSet, hold_out: Collection[tuple[float, float]]
) -> tuple[CurveSet, list[str]]:
    """The data without the held-out geometries and the suspect files."""
    devices = sorted({curve.device for curve in dataset.curves if "id" in curve.columns})
    for w_m, l_m in hold_out:
        if not any(is_geometry(device, [(w_m, l_m)]) for device in devices):
            known = dict.fromkeys(f"{d.w_m * 1e6:g}u/{d.l_m * 1e6:g}u" for d in devices)
            raise InputError(
                f"--hold-out {w_m * 1e6:g}u/{l_m * 1e6:g}u is not in the data, which have "
                + ", ".join(list(known)[:50])
            )
    curves = [curve for curve in dataset.curves if not is_geometry(curve.device, hold_out)]
    if hold_out and not any("id" in curve.columns for curve in curves):
        raise InputError("--hold-out leaves no transistor to fit")
    sound = [curve for curve in curves if not is_among(curve, dataset.suspects)]
    if len(sound) == len(curves) or not any("id" in curve.columns for curve in sound):
        return replace(dataset, curves=curves), []
    note = f"not fitted to the {len(dataset.suspects)} files whose current contradicts their width"
    return replace(dataset, curves=sound), [note]


def with_ranges_of(card: Card, curves: Sequence[Curve]) -> Card:
    """A copy that warns outside the sizes and temperatures of `curves`."""
    devices = {curve.device for curve in curves if "id" in curve.columns}
    return with_ranges(card, *zip(*((d.l_m, d.w_m / d.nf, d.temp_c) for d in devices), strict=True))


def fitted_range(curves: Sequence[Curve], command: str = "extract") -> str:
    measured = [curve for curve in curves if "id" in curve.columns]

    def span(values: Iterable[float]) -> str:
        ordered = sorted(values)
        return " to ".join(dict.fromkeys(f"{end:.3g}" for end in (ordered[0], ordered[-1])))

    devices = {curve.device for curve in measured}
    supply_v = max(abs(curve[pin]).max() for curve in measured for pin in ("vd", "vg"))
    return (
        f"Fitted by phimos {command} to W = {span(d.w_m / d.nf * 1e6 for d in devices)} um, "
        f"L = {span(d.l_m * 1e6 for d in devices)} um, {span(d.temp_c for d in devices)} C, "
        f"up to {supply_v:.3g} V."
    )
