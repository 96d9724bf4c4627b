"""Making what a transistor lacks: its cards, then its modes, then its spread.

Each result is saved as soon as it is known, so a run that was stopped goes on where it was.
"""

from collections.abc import Callable, Collection
from dataclasses import asdict

import numpy as np

from phimos.card.card import Card
from phimos.card.model import Model, open_model
from phimos.clone.run import clone
from phimos.clone.score import PLANE
from phimos.pdk.bench import Bench, flat
from phimos.pdk.definition import Pdk
from phimos.pdk.fitted import (
    FitRecord,
    load_cards,
    load_record,
    save_cards,
    save_record,
    stale_cards,
)
from phimos.pdk.modes import fit_mode
from phimos.pdk.probe import TrialCircuit, sized_cases
from phimos.pdk.spread import fit_draws, fit_process

STAGES = ("cards", "corners", "modes", "spread")
_HEADLINE = ("on", "sub", "gm", "gds")

Say = Callable[[str], None]


def forget(pdk: Pdk, name: str, stages: Collection[str]) -> None:
    """Drop the results of some stages. All that follows rests on the typical card."""
    record = load_record(pdk, name)
    if "cards" in stages:
        record = FitRecord()
    if "corners" in stages:
        typical = next(iter(pdk.transistors[name].library.corners))
        record.corners = {key: card for key, card in record.corners.items() if key == typical}
        record.scores = {k: row for k, row in record.scores.items() if k in record.corners.values()}
        record.made_by = {k: mark for k, mark in record.made_by.items() if k in record.scores}
    if "modes" in stages:
        record.modes = {}
    if "spread" in stages:
        record.draws, record.process = {}, {}
    kept = {*record.modes, *record.draws, *(["process"] if record.process else [])}
    record.errors = {key: row for key, row in record.errors.items() if key in kept}
    if stages:
        save_record(pdk, name, record)


def make_cards(bench: Bench, say: Say) -> None:
    """Clone the typical corner, and shift it to each other, unless it equals an earlier one."""
    pdk, transistor, name = bench.pdk, bench.transistor, bench.transistor.name
    cards, record = load_cards(pdk, name), load_record(pdk, name)
    corners = bench.transistor.library.corners
    twins: dict[str, str] = {}
    if stale_cards(pdk, name):
        say(f"{name}: its cards came from another recipe or other ranges; see --redo cards")
    for corner, section in corners.items():
        if corner in cards:
            continue
        typical = next(iter(cards.values()), None)
        if typical and not twins:
            twins = _twins(bench, typical)
        if (twin := twins.get(corner, corner)) != corner:
            cards[corner] = cards[twin]
            say(f"{name}, {corner}: the same as {twin}")
        else:
            cards[corner], scores = _cloned(bench, section, f"{name}_{corner}", typical)
            record.scores[cards[corner].name] = scores
            record.made_by[cards[corner].name] = transistor.recipe.digest(transistor.ranges)
            shown = {key: scores[key] for key in _HEADLINE if key in scores}
            say(f"{name}, {corner}: {_figures(shown)}")
        record.corners[corner] = cards[corner].name
        save_cards(pdk, name, cards)
        save_record(pdk, name, record)


def make_rest(bench: Bench, say: Say) -> None:
    """Fit the modes, the draws and the process to the typical card."""
    pdk, transistor = bench.pdk, bench.transistor
    record = load_record(pdk, transistor.name)
    typical = next(iter(load_cards(pdk, transistor.card).values()))

    def done(what: str, errors: dict[str, float]) -> None:
        record.errors[what] = errors
        save_record(pdk, transistor.name, record)
        say(f"{transistor.name}, {what}: {_figures(errors)}")

    for mode in transistor.modes:
        if mode.name not in record.modes:
            record.modes[mode.name], errors = fit_mode(bench, mode, typical, record.modes)
            done(mode.name, errors)
    for group in transistor.draws:
        if group.name not in record.draws:
            record.draws[group.name], errors = fit_draws(bench, group, typical)
            done(group.name, errors)
    for section in transistor.library.sections:
        if section.process and not record.process and transistor.card == transistor.name:
            record.process, errors = fit_process(bench, section, typical)
            done("process", errors)


def _model(bench: Bench, section: str) -> Model:
    model = open_model(bench.library, section, bench.transistor.name, bench.osdi)
    return model.with_parameters(**bench.pdk.switches)


def _cloned(
    bench: Bench, section: str, name: str, typical: Card | None
) -> tuple[Card, dict[str, float]]:
    """A card, and its errors at sizes and temperatures that were not fitted."""
    start, ranges = [typical] if typical else [], bench.transistor.ranges
    model, recipe = _model(bench, section), bench.transistor.recipe
    result, _ = clone(bench.simulator, model, ranges, name, start, brief=True, recipe=recipe)
    devices = [asdict(each.figures) for each in result.held_out.devices]
    scores = asdict(result.held_out.figures)
    scores |= {f"{key}_worst": max(each[key] or 0 for each in devices) for key in _HEADLINE}
    scores |= result.held_out.others
    scores |= {
        f"{key}_worst": error for key, error in result.held_out.worst.items() if key in PLANE
    }
    return result.card, {k: float(f"{v:.3g}") for k, v in scores.items() if v is not None}


def _twins(bench: Bench, typical: Card) -> dict[str, str]:
    """For each corner, the first in which the foundry's transistor behaves the same."""
    corners = bench.transistor.library.corners
    cases = sized_cases(bench.pdk, bench.transistor, longest=8, lengths=2)
    biases_v = bench.biases_v(typical, [(0.4, 1), (1, 0.1), (1, 1)])
    probe = TrialCircuit(bench.transistor, cases, biases_v, ["current", "capacitance"])
    netlists = [bench.excerpt(section).netlist() for section in corners.values()]
    found = dict(zip(corners, map(flat, bench.theirs(probe, netlists)), strict=True))
    return {
        corner: next(other for other in found if np.allclose(found[other], own, rtol=0, atol=1e-5))
        for corner, own in found.items()
    }


def _figures(figures: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3g}" for name, value in figures.items()) or "nothing to fit"
