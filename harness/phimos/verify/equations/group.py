"""The group of checks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.curve import CAPACITANCES, CURRENTS
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.toolchain.evaluator import Evaluator
from phimos.verify.cards import EVERY_EFFECT_CARDS, TEMPERATURES_C, nmos_biases, ratings
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.equations.agreement import FLOOR_A, LIMITS, gate_capacitance_f
from phimos.verify.equations.cases import CASES
from phimos.verify.equations.effects import LEAST_WEIGHT, effect_checks, effect_plot
from phimos.verify.equations.plots import sweep_plot
from phimos.verify.equations.sweeps import sweep_checks, sweep_pairs

_NOTES = (
    "The reference is the model's equations, coded again in numpy. Each card is swept short "
    "and long, at −40, 27 and 125 °C, at four body biases and with either sign of Vds. A current's "
    "error is relative to it or to 1 fA, whichever is more; with corsrd=1, a difference below "
    "1 fA passes. Capacitances are from AC analysis.",
    "Each numbered case adds one effect to a plain card. It agrees if currents, capacitances, "
    "potentials, charges and noise are all within their limits. It matters if the reference moves "
    f"by {LEAST_WEIGHT} limits or more without the effect.",
)


def check_equations(simulator: Simulator, cards: Sequence[Card]) -> Findings:
    checks, plots = [], []
    for card in cards:
        pairs = sweep_pairs(simulator, card, TEMPERATURES_C)
        checks += sweep_checks(card, pairs)
        plots.append(sweep_plot(card, pairs))
    for card, temp_c in zip(EVERY_EFFECT_CARDS, TEMPERATURES_C[::2], strict=True):
        checks += sweep_checks(card, sweep_pairs(simulator, card, [temp_c]))
    checks.append(evaluator_check(simulator, [*cards, *EVERY_EFFECT_CARDS]))
    effects = effect_checks(simulator, CASES)
    checks += [check for pair in effects for check in pair]
    return Findings(checks, [*plots, effect_plot(effects)], _NOTES)


def evaluator_check(simulator: Simulator, cards: Sequence[Card]) -> Check:
    """What fitting sees of the compiled model is what ngspice sees."""
    evaluator, errors = Evaluator(simulator.osdi, native=False), {}
    for stated in cards:
        card = stated.updated(corsrd=2) if stated.values()["corsrd"] == 1 else stated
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
    return at_most("the evaluator of the fit against ngspice", errors, LIMITS[CURRENTS])
