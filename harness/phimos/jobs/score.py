"""Scoring a card against measurements."""

from collections.abc import Collection, Sequence
from os import PathLike
from pathlib import Path
from typing import Unpack

from phimos.card.card import Card
from phimos.curve import Curve
from phimos.errors import InputError
from phimos.extract.score import (
    Score,
    badness,
    is_geometry,
    mean_capacitance_errors,
    mean_figures,
    score_capacitances,
    score_devices,
)
from phimos.files import refuse_overwrite, write_atomic
from phimos.jobs.cards import chosen_cards
from phimos.measured.dataset import POLARITY_NAMES, Dataset
from phimos.measured.load import Paths, load_dataset
from phimos.measured.options import Hints
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances

REPORT_FILES = ("report.html", "score.json")


def score_card(
    card: Card | str | PathLike[str],
    data: Paths,
    *,
    model: str | None = None,
    w_m: float | None = None,
    l_m: float | None = None,
    temp_c: float | None = None,
    polarity: int | None = None,
    floor_a: float | None = None,
    output: str | PathLike[str] | None = None,
    **hints: Unpack[Hints],
) -> Score:
    """Simulate every measured bias in ngspice, and return the card's errors.

    `data` is files or folders. Of a file with several cards, the one of the data's polarity is
    taken, unless `model` names one. The folder `output` gets `report.html` and `score.json`.
    `hints` tell what the files do not, as for `inspect_data`.

    For example, `score_card("nch.lib", "measured/").figures.on`.
    """
    cards, path = chosen_cards(card, model), None if isinstance(card, Card) else Path(card)
    dataset = load_dataset(
        data, w_m=w_m, l_m=l_m, temp_c=temp_c, polarity=polarity, floor_a=floor_a, **hints
    )
    chosen = card_for(dataset, cards, path)
    if output is not None and path is not None:
        for name in REPORT_FILES:
            refuse_overwrite(Path(output, name), [path])
    return score_dataset(chosen, dataset, report_dir=None if output is None else Path(output))


def card_for(dataset: Dataset, cards: Sequence[Card], path: Path | None) -> Card:
    """The one card that has the polarity of the data."""
    kind = POLARITY_NAMES[dataset.polarity]
    suitable = [each for each in cards if each.polarity == dataset.polarity]
    if not suitable:
        hint = "; for PMOS data given as magnitudes, add --type p" if dataset.polarity == 1 else ""
        other = POLARITY_NAMES[-dataset.polarity]
        raise InputError(f"the card is {other} but the data are {kind}{hint}", path)
    if len(suitable) > 1:
        names = ", ".join(each.name for each in suitable[:20])
        raise InputError(f"holds several {kind} cards; choose with --model: {names}", path)
    return suitable[0]


def score_dataset(
    card: Card,
    dataset: Dataset,
    *,
    held_out: Collection[tuple[float, float]] = (),
    notes: Sequence[str] = (),
    report_dir: Path | None = None,
) -> Score:
    """Score a card on loaded data. The `held_out` geometries, as (w_m, l_m), are scored apart."""
    currents = [curve for curve in dataset.curves if curve.kind != "cv"]
    capacitances = [curve for curve in dataset.curves if curve.kind == "cv"]
    with Simulator() as simulator:
        simulated = simulate(simulator, card, currents)
        simulated += simulate_capacitances(simulator, card, capacitances)
    measured = currents + capacitances
    score = _summarise(card, dataset, measured, simulated, held_out, notes)
    if report_dir is not None:
        # matplotlib is slow to import.
        from phimos.report.score import score_json, score_page

        page = score_page(score, dataset, list(zip(measured, simulated, strict=True)))
        for name, content in zip(REPORT_FILES, (page, score_json(score)), strict=True):
            write_atomic(report_dir / name, content, dataset.files)
    return score


def _summarise(
    card: Card,
    dataset: Dataset,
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
        if curve.source not in dataset.suspects and not is_geometry(curve.device, held_out)
    ]
    without_suspects = None
    if dataset.suspects:
        pairs = [measured[index] for index in sound], [simulated[index] for index in sound]
        without_suspects = mean_figures(score_devices(*pairs, dataset.floor_for))
    return Score(
        model=card.name,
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
    )
