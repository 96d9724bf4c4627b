"""The group of checks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.card.model import Model
from phimos.curve import CAPACITANCES, CURRENTS, Array
from phimos.evaluator.evaluator import Evaluator
from phimos.reference.model.transistor import Transistor
from phimos.spice.device_array import DeviceArray, Request
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import pin_biases, simulate
from phimos.verify.cards import (
    EVERY_EFFECT_CARDS,
    TEMPERATURES_C,
    nmos_biases,
    ratings,
    without_inner_nodes,
)
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.equations.agreement import FLOOR_A, LIMITS, gate_capacitance_f
from phimos.verify.equations.analyses import AC, DC, NOISE
from phimos.verify.equations.case import BIASES_V, case_biases
from phimos.verify.equations.plots import sweep_plot
from phimos.verify.equations.sweeps import sweep_checks, sweep_pairs

EVALUATOR_CHECK = "the evaluator of the fit against ngspice"

_FORWARD_V = 0.5
_GMIN_S = 1e-12
_PATHS = ("ids", "isub", "igs", "igd", "igb", "igidl", "igisl", "ibs", "ibd")

_NOTES = (
    "The reference is the model's equations, coded again in numpy. Each card is swept short "
    "and long, at −40, 27 and 125 °C, at four body biases and with either sign of Vds. A current's "
    "error is relative to it or to 1 fA, whichever is more; with inner nodes, a difference below "
    "1 fA passes. Capacitances are from AC analysis.",
)


def check_equations(simulator: Simulator, checked: Sequence[CheckedCard]) -> Findings:
    checks, plots = [], []
    for given in checked:
        card = given.card
        pairs = sweep_pairs(simulator, given, TEMPERATURES_C)
        checks += sweep_checks(card, pairs)
        checks += small_signal_checks(simulator, given)
        plots.append(sweep_plot(card, pairs))
    for card, temp_c in zip(EVERY_EFFECT_CARDS, TEMPERATURES_C[::2], strict=True):
        checks += sweep_checks(card, sweep_pairs(simulator, CheckedCard(card), [temp_c]))
        checks += small_signal_checks(simulator, CheckedCard(card))
    cards = [each.card for each in checked]
    # With this offset, the source's side leaks too.
    checks.append(leakage_check(simulator, EVERY_EFFECT_CARDS[1].updated(gidl4=1.5)))
    checks.append(evaluator_check(simulator, [*cards, *EVERY_EFFECT_CARDS]))
    return Findings(checks, plots, _NOTES)


def small_signal_checks(simulator: Simulator, given: CheckedCard) -> list[Check]:
    """AC and noise analysis of a short and a long device, from accumulation to inversion."""
    card, rated = given.card, ratings(given.card)
    vd, vg, vb = (BIASES_V * rated.supply_v / abs(BIASES_V).max()).T
    curves = [
        nmos_biases(card, rated.device(l_m), "vg", vd=vd, vg=vg, vb=np.minimum(vb, _FORWARD_V))
        for l_m in (rated.short_m, rated.long_m)
    ]
    transistors = [Transistor(card.given, biases) for biases in curves]
    checks = []
    for title, analysis in (("admittances up to 10 GHz", AC), ("noise of each pin", NOISE)):
        errors: dict[str, Array] = {}
        results = simulator.run(analysis.run(given.model, biases) for biases in curves)
        for biases, transistor, result in zip(curves, transistors, results, strict=True):
            found, expected = (
                analysis.read(given.model, biases, result),
                analysis.expect(transistor),
            )
            distances = analysis.distances(card, biases, found, expected)
            errors |= {f"{name}, {biases.device}": each for name, each in distances.items()}
        checks.append(at_most(f"{card.name}: {title}", errors, 1, "× limit"))
    return checks


def leakage_check(simulator: Simulator, card: Card) -> Check:
    """Each path of current, with a `gmin` that shows. The other benches have next to none."""
    rated = ratings(card)
    biases = case_biases(card, replace(rated.device(rated.short_m, 125), m=3))
    request = Request("dc", biases.device, pin_biases(biases))
    array = DeviceArray(Model.of_card(card), [request], _PATHS, "n{}")
    run = array.run()
    [result] = simulator.run([replace(run, netlist=f"{run.netlist}\n.options gmin={_GMIN_S}")])
    [found] = array.read(result)
    expected = DC.expect(Transistor(card.given, biases, _GMIN_S))
    errors = {
        name: (found[name] - expected[name]) / np.maximum(abs(expected[name]), FLOOR_A)
        for name in CURRENTS + _PATHS
    }
    return at_most(f"{card.name}: each leakage output, with gmin", errors, LIMITS[CURRENTS])


def evaluator_check(simulator: Simulator, cards: Sequence[Card]) -> Check:
    """What fitting sees of the compiled model is what ngspice sees."""
    evaluator, errors = Evaluator(simulator.osdi), {}
    for stated in cards:
        card = without_inner_nodes(stated)
        rated = ratings(card)
        device = replace(rated.device(rated.short_m, 85), w_m=2 * rated.width_m, nf=2, m=3)
        vg, vd = rated.supply_v * np.array(np.meshgrid(np.linspace(-1, 1, 11), [-0.3, 0.05, 1]))
        biases = nmos_biases(card, device, "vg", vg=vg, vd=vd, vb=-0.3 * rated.supply_v)
        [simulated] = simulate(simulator, card, [biases], CAPACITANCES)
        evaluator.use(card.given)
        direct = evaluator.curve(biases, CAPACITANCES)
        for name in CURRENTS + CAPACITANCES:
            floor = FLOOR_A if name in CURRENTS else gate_capacitance_f(card, biases)
            size = np.maximum(abs(simulated[name]), floor)
            errors[f"{card.name}, {name}"] = (direct[name] - simulated[name]) / size
    return at_most(EVALUATOR_CHECK, errors, LIMITS[CURRENTS])
