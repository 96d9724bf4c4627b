"""The threshold shift of each crystal orientation, beside a Schrödinger-Poisson solution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.curve import Array
from phimos.reference.pao_sah import inversion_charge
from phimos.reference.quantum import (
    VARIATIONAL_MASS,
    Subbands,
    quantum_column,
    valleys,
    variational_shift_v,
)
from phimos.reference.silicon import Mos
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import ideal_card, ideal_device, nmos_biases
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.plot import Overlay, Panel, Plot, Trace, compared
from phimos.verify.threshold import measured_threshold, onset_charge

_DOPING_CM3 = np.geomspace(1e15, 1e18, 7)
_STRUCTURES = [Mos(2.5e-7, float(doping)) for doping in _DOPING_CM3]
_OVERDRIVE_V = np.array([0.03, 0.08, 0.15, 0.3, 0.6, 0.9])
# Fang and Howard's trial function is 5.9 % too high in a triangular well.
_LEVEL_EXCESS_PERCENT = (0.0, 7.0)

_NOTES = (
    "With coqvth=1 the model adds the variational shift of Chaudhry and Roy, and must give that "
    "formula. PMOS uses the same masses, which are those of electrons.",
    "The formula finds the lowest subband well, but takes all of its height for the shift. The "
    "self-consistent solution fills every subband of every valley, and compares thresholds at "
    "the same inversion charge. The formula is therefore too high: {}.",
)


def check_orientation(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    column = quantum_column(_STRUCTURES[0], _DOPING_CM3)
    classical = column.solve_classical(np.array([onset_charge(mos) for mos in _STRUCTURES]))
    plain_v = _thresholds(simulator, {})
    formula, exact, levels = [], [], {}
    for orient in VARIATIONAL_MASS:
        shift_mv = 1e3 * (_thresholds(simulator, {"coqvth": 1, "orient": orient}) - plain_v)
        paper_mv = 1e3 * np.array([variational_shift_v(mos, orient) for mos in _STRUCTURES])
        subbands = Subbands(column, orient)
        solution = subbands.solve(classical)
        exact_mv = 1e3 * (solution.gate_v - classical.gate_v)
        label = f"({orient})"
        error = 100 * (shift_mv / paper_mv - 1)
        formula.append(Overlay(label, _DOPING_CM3, shift_mv, paper_mv, error))
        exact.append(Overlay(label, _DOPING_CM3, shift_mv, exact_mv, shift_mv - exact_mv))
        lowest_v = subbands.states(solution.potential_v, valleys(orient)[0])[0][:, 0]
        model_v = 1e-3 * shift_mv / np.array([mos.slope_factor() for mos in _STRUCTURES])
        levels[label] = 100 * (model_v / lowest_v - 1)

    low, high = _LEVEL_EXCESS_PERCENT
    checks = [
        at_most(
            "shift against the formula", {each.label: each.error for each in formula}, 0.5, "%"
        ),
        *(
            Check(f"{label}: shift / m above the lowest subband", excess.max(), high, low, "%")
            for label, excess in levels.items()
        ),
    ]
    axes = ("doping (cm⁻³)", "threshold shift (mV)")
    panels = [
        compared("Against the formula", (*axes, "error (%)"), formula, log_x=True),
        compared("Against Schrödinger-Poisson", (*axes, "excess (mV)"), exact, log_x=True),
        _charge_panel(simulator, _STRUCTURES[-1]),
    ]
    plot = Plot("A 2.5 nm oxide at 300 K. Dots are ngspice; lines are the reference.", panels)
    return Findings(checks, [plot], [_NOTES[0], _NOTES[1].format(_distances(exact))])


def _thresholds(simulator: Simulator, effect: dict[str, float]) -> Array:
    return np.concatenate(
        [
            measured_threshold(simulator, ideal_card(mos).updated(**effect), mos, ideal_device(mos))
            for mos in _STRUCTURES
        ]
    )


def _distances(exact: Sequence[Overlay]) -> str:
    return "; ".join(
        f"{each.label} by {each.error[0]:.0f} mV at 1e15 and {each.error[-1]:.0f} mV at 1e18 cm⁻³"
        f" ({each.simulated[0] / each.reference[0]:.1f} and"
        f" {each.simulated[-1] / each.reference[-1]:.1f} times the true shift)"
        for each in exact
    )


def _charge_panel(simulator: Simulator, mos: Mos) -> Panel:
    column, device = quantum_column(mos, mos.doping_cm3), ideal_device(mos)
    charge = inversion_charge(mos, mos.threshold_v() + _OVERDRIVE_V)
    classical = column.solve_classical(charge)
    exact_uc, comparisons = 1e6 * charge, []
    for orient in VARIATIONAL_MASS:
        gate_v = Subbands(column, orient).solve(classical).gate_v
        card = ideal_card(mos).updated(coqvth=1, orient=orient)
        biases = nmos_biases(card, device, "vg", vg=gate_v)
        [curve] = simulate(simulator, card, [biases], ["qs", "qd"])
        model_uc = -1e6 * (curve["qs"] + curve["qd"]) / (1e4 * device.w_m * device.l_m)
        error = model_uc - exact_uc
        comparisons.append(Overlay(f"({orient})", gate_v, model_uc, exact_uc, error))
    labels = ("Vgs (V)", "inversion charge (µC/cm²)", "excess")
    panel = compared("Against Schrödinger-Poisson, 1e18 cm⁻³", labels, comparisons)
    unquantized = Trace(classical.gate_v, exact_uc, "classical", 6, "dashes")
    return replace(panel, traces=[*panel.traces, unquantized])
