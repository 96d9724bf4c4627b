"""Each effect agrees with its reference, in a case where it matters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.curve import Curve, Device
from phimos.spice import benches
from phimos.spice.run import Result
from phimos.spice.simulator import Simulator
from phimos.toolchain.evaluator import pin_biases
from phimos.verify.cards import nmos_biases
from phimos.verify.check import Check, at_most
from phimos.verify.equations.agreement import (
    CHARGES,
    NOISES,
    POTENTIALS,
    over_limits,
    reference_curve,
)
from phimos.verify.equations.cases import Case
from phimos.verify.plot import Panel, Plot, Trace

# Then an error of 1 % in the effect exceeds the limit.
LEAST_WEIGHT = 100

# Drain, gate and bulk: accumulation to strong inversion, either way round, and forward bias.
_BIASES_V = np.array(
    [
        (1.2, -1.3, 0.0),
        (0.1, -0.7, 0.0),
        (1.5, 0.1, -0.6),
        (0.05, 0.4, 0.0),
        (0.0, 0.9, 0.0),
        (0.008, 1.0, -0.3),
        (0.3, 1.2, 0.65),
        (1.5, 0.9, -1.2),
        (0.6, 1.5, 0.0),
        (-1.2, -0.2, -1.3),
    ]
)
_OUTPUTS = POTENTIALS + CHARGES + NOISES
_CASES_PER_PANEL = 30
_UNIT = "× limit"


def effect_checks(simulator: Simulator, cases: Sequence[Case]) -> list[tuple[Check, Check]]:
    """The error of each, and its weight: how far the reference moves without the effect."""
    runs = []
    for case in cases:
        card, device = case.with_it()
        model, volts = benches.model_text(card), pin_biases(_biases(card, device))
        both = benches.dc_run(model, device, volts, _OUTPUTS), benches.ac_run(model, device, volts)
        runs += [replace(run, label=case.name) for run in both]
    results = simulator.run(runs)
    return [
        _compare(f"{index + 1}. {case.name}", case, *results[2 * index : 2 * index + 2])
        for index, case in enumerate(cases)
    ]


def _biases(card: Card, device: Device) -> Curve:
    vd, vg, vb = _BIASES_V.T
    return nmos_biases(card, device, "vg", vd=vd, vg=vg, vb=vb)


def _compare(name: str, case: Case, dc: Result, ac: Result) -> tuple[Check, Check]:
    (card, device), (bare_card, bare_device) = case.with_it(), case.without()
    biases = _biases(card, device)
    columns = benches.dc_columns(dc, _OUTPUTS, card.given.get("corsrd") == 1)
    simulated = biases.with_columns(columns | benches.ac_columns(ac))
    reference = reference_curve(card, biases)
    bare = reference_curve(bare_card, replace(biases, device=bare_device))
    weight = at_most(f"{name}: matters", over_limits(card, bare, reference, [case.seen_in]), np.inf)
    return (
        at_most(f"{name}: agrees", over_limits(card, simulated, reference), 1, _UNIT),
        replace(weight, low=LEAST_WEIGHT, unit=_UNIT),
    )


def effect_plot(results: Sequence[tuple[Check, Check]]) -> Plot:
    panels = []
    for start in range(0, len(results), _CASES_PER_PANEL):
        shown = results[start : start + _CASES_PER_PANEL]
        numbers = np.linspace(start + 1, start + len(shown), len(shown))
        errors, weights = np.array([[check.value for check in pair] for pair in shown]).T
        traces = [
            Trace(numbers, np.minimum(weights, 1e9), "switched off", 1, "dots"),
            Trace(numbers, errors, "ngspice", 0, "dots"),
            Trace(numbers[[0, -1]], np.ones(2), "limit", 6, "dashes"),
        ]
        title = f"Cases {start + 1} to {start + len(shown)}"
        panels.append(Panel(title, "case", "distance / limit", traces, log_y=True))
    caption = "The distance from the reference, drawn up to 1e9 limits. The table names the cases."
    return Plot(caption, panels)
