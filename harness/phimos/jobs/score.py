"""Scoring a card against measurements."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.curve import Curve
from phimos.errors import InputError
from phimos.extract.costs import costliest_curves
from phimos.extract.score import (
    Score,
    badness,
    is_geometry,
    mean_capacitance_errors,
    mean_figures,
    score_capacitances,
    score_devices,
)
from phimos.files import check_outputs, write_atomic
from phimos.jobs.models import OsdiFiles, Source, Values, input_files, open_models
from phimos.measured.dataset import POLARITY_NAMES, CurveSet, is_among
from phimos.measured.keywords import Hints
from phimos.measured.load import Paths, load_dataset
from phimos.report.page import Block, Chapter
from phimos.spice.device_array import Analysis
from phimos.spice.probe import polarity_of
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import checked_model, simulate_each

REPORT_FILES = ("report.html", "score.json")
_ANALYSES: dict[str, tuple[Analysis, ...]] = {"cv": ("ac",), "noise": ("noise",)}
MAX_MODELS = 1000

_NEXT_TO_NOTHING = {"ad_m2": 1e-24, "as_m2": 1e-24, "pd_m": 1e-15, "ps_m": 1e-15}


def score_card(
    card: Source,
    data: Paths,
    *,
    model: str | None = None,
    w_m: float | None = None,
    l_m: float | None = None,
    temp_c: float | None = None,
    polarity: int | None = None,
    floor_a: float | None = None,
    output: str | PathLike[str] | None = None,
    section: str | None = None,
    osdi: OsdiFiles = (),
    arguments: Values = None,
    parameters: Values = None,
    **hints: Unpack[Hints],
) -> Score:
    """Simulate every measured bias in ngspice, and return the card's errors.

    `data` is files or folders. Of a file with several cards, the one of the data's polarity is
    taken, unless `model` names one. The folder `output` gets `report.html` and `score.json`.
    The file may hold any transistor: `section`, `osdi`, `arguments` and `parameters` are those of
    `sweep`.
    `hints` tell what the files do not, as for `inspect_data`.

    For example, `score_card("nch.lib", "measured/").figures.on`.
    """
    models = open_models(card, model, MAX_MODELS, section, osdi, arguments, parameters)
    if output is not None:
        reports = [Path(output, name) for name in REPORT_FILES]
        check_outputs(reports=reports, inputs=input_files(card, models))
    dataset = load_dataset(
        data, w_m=w_m, l_m=l_m, temp_c=temp_c, polarity=polarity, floor_a=floor_a, **hints
    )
    chosen = model_for(dataset, models, None if isinstance(card, Card) else Path(card))
    return score_dataset(chosen, dataset, report_dir=None if output is None else Path(output))


def card_for(dataset: CurveSet, cards: Sequence[Card], path: Path | None) -> Card:
    """The one card that has the polarity of the data."""
    return cards[_suitable(dataset, [(each.name, each.polarity) for each in cards], path)]


def model_for(dataset: CurveSet, models: Sequence[Model], path: Path | None) -> Model:
    device = next(
        (c for c in dataset.curves if c.kind in ("idvg", "idvd")), dataset.curves[0]
    ).device
    with Simulator() as simulator:
        found = [(each.device, polarity_of(simulator, each, device)) for each in models]
    return models[_suitable(dataset, found, path)]


def _suitable(dataset: CurveSet, found: Sequence[tuple[str, int]], path: Path | None) -> int:
    """Which of some names and polarities is the one for the data."""
    kind = POLARITY_NAMES[dataset.polarity]
    suitable = [at for at, (_, polarity) in enumerate(found) if polarity == dataset.polarity]
    if not suitable:
        hint = "; for PMOS data given as magnitudes, add --type p" if dataset.polarity == 1 else ""
        other = POLARITY_NAMES[-dataset.polarity]
        raise InputError(f"the card is {other} but the data are {kind}{hint}", path)
    if len(suitable) > 1:
        names = ", ".join(found[at][0] for at in suitable[:20])
        raise InputError(f"holds several {kind} cards; choose with --model: {names}", path)
    return suitable[0]


def score_dataset(
    card: Card | Model,
    dataset: CurveSet,
    *,
    held_out: Collection[tuple[float, float]] = (),
    notes: Sequence[str] = (),
    report_dir: Path | None = None,
    opening: Callable[[Score], Sequence[Block]] = lambda _: (),
    chapters: Sequence[Chapter] = (),
) -> Score:
    """Score a card on loaded data. The `held_out` geometries, as (w_m, l_m), are scored apart.

    `opening` gives the first paragraphs of the report, and `chapters` go before its notes.
    """
    measured = sorted(dataset.curves, key=lambda curve: curve.kind == "cv")
    model = checked_model(card, [])
    simulated = simulate_like(model, measured)
    score = _summarise(model.device, dataset, measured, simulated, held_out, notes)
    if report_dir is not None:
        # matplotlib is slow to import.
        from phimos.report.score import score_json, score_page

        pairs = list(zip(measured, simulated, strict=True))
        page = score_page(score, dataset, pairs, opening(score), chapters)
        for name, content in zip(REPORT_FILES, (page, score_json(score)), strict=True):
            write_atomic(report_dir / name, content, dataset.files)
    return score


def simulate_like(model: Model, measured: Sequence[Curve]) -> list[Curve]:
    """What ngspice gives at the biases of each curve."""
    wishes: list[tuple[Curve, tuple[Analysis, ...]]] = [
        (_as_drawn(curve, model), _ANALYSES.get(curve.kind, ())) for curve in measured
    ]
    with Simulator() as simulator:
        results = simulate_each(simulator, model, wishes)
    return [replace(r, device=c.device) for c, r in zip(measured, results, strict=True)]


def _as_drawn(curve: Curve, model: Model) -> Curve:
    """A structure with one junction has no other, but a subcircuit may take a 0 for "not given"."""
    sizes = {name: getattr(curve.device, name) for name in _NEXT_TO_NOTHING}
    if model.kind != "subckt" or not any(sizes.values()):
        return curve
    stated: dict[str, Any] = {name: sizes[name] or tiny for name, tiny in _NEXT_TO_NOTHING.items()}
    return replace(curve, device=replace(curve.device, **stated))


def _summarise(
    name: str,
    dataset: CurveSet,
    measured: list[Curve],
    simulated: list[Curve],
    held_out: Collection[tuple[float, float]],
    notes: Sequence[str],
) -> Score:
    ranked = sorted(score_devices(measured, simulated, dataset.floor_for), key=badness)[::-1]
    seen = [score for score in ranked if not is_geometry(score.device, held_out)]
    unseen = [score for score in ranked if is_geometry(score.device, held_out)]
    curves = sorted(score_capacitances(measured, simulated), key=lambda score: -score.rms)
    if not ranked and not curves:
        wanted = f"C-V, or |Vd| ≥ 40 mV and |Id| ≥ {dataset.floor_a:g} A"
        raise InputError(f"no point can be scored: that takes {wanted}")
    sound = [
        index
        for index, curve in enumerate(measured)
        if not is_among(curve, dataset.suspects) and not is_geometry(curve.device, held_out)
    ]
    pairs = [measured[index] for index in sound], [simulated[index] for index in sound]
    without_suspects = None
    if dataset.suspects:
        without_suspects = mean_figures(score_devices(*pairs, dataset.floor_for))
    return Score(
        model=name,
        figures=mean_figures(seen),
        devices=seen,
        figures_without_suspects=without_suspects,
        held_out_figures=mean_figures(unseen) if unseen else None,
        held_out_devices=unseen,
        capacitance=mean_capacitance_errors(curves),
        capacitance_curves=curves,
        floor_a=dataset.floor_a,
        notes=[*notes, *dataset.notes],
        left_out=dataset.left_out,
        costliest_curves=costliest_curves(*pairs, dataset.floor_for),
    )
