"""The core of the model against the exact MOS capacitor and the Pao-Sah double integral."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.curve import Array
from phimos.reference.capacitor import gate_capacitance, surface_potential
from phimos.reference.pao_sah import charge_sheet_current, pao_sah_current
from phimos.reference.silicon import Mos
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import ideal_card, ideal_device, ideal_mobility_cm2, nmos_biases
from phimos.verify.check import Findings, at_most
from phimos.verify.plot import Overlay, Plot, compared

# Each structure with its polarity and supply.
_CASES = (
    (Mos(2.5e-7, 5e17, 300.15), 1, 1.2),
    (Mos(10e-7, 3e16, 398.15), -1, 3.3),
    (Mos(1.5e-7, 3e18, 233.15), 1, 1.2),
)
_POINTS = 41
_WEAK_RANGE_V = 0.35
_SHEET_TOLERANCE_PERCENT = 0.1

_NOTE = (
    "A long transistor with every second-order effect off. The capacitor is exact. The current "
    "differs from the double integral as any charge-sheet model does, since it gives the "
    "inversion layer no thickness; so its limit is the error of an exact charge sheet, "
    "computed here, and the model must have that error and no other."
)


def check_first_principles(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    potential, capacitance, sheet = {}, {}, {}
    checks, transfer, output, capacitor = [], [], [], []
    for mos, polarity, supply_v in _CASES:
        title = f"{'NMOS' if polarity > 0 else 'PMOS'}, {mos}"
        card = ideal_card(mos, polarity)
        gates, drains, sheet_a = _currents(simulator, card, mos, supply_v)
        simulated_a = np.array([each.simulated for each in gates + drains])
        exact_a = np.array([each.reference for each in gates + drains])
        sheet[title] = 100 * (simulated_a / sheet_a - 1)
        limit = 100 * np.max(abs(sheet_a / exact_a - 1)) + _SHEET_TOLERANCE_PERCENT
        errors = {each.label: each.error for each in gates + drains}
        checks.append(at_most(f"current against Pao-Sah: {title}", errors, limit, "%"))
        voltages, potential[title] = _capacitor(simulator, card, mos, supply_v)
        capacitance[title] = np.array([each.error for each in voltages])

        gate_label, drain_label = (f"{'' if polarity > 0 else '−'}V{pin}s (V)" for pin in "gd")
        transfer.append(compared(title, (gate_label, "|Id| (A)", "error (%)"), gates, log_y=True))
        output.append(compared(title, (drain_label, "|Id| (A)", "error (%)"), drains))
        labels = (gate_label.replace("gs", "gb"), "Cgg / Cox·W·L", "error")
        capacitor.append(compared(title, labels, voltages, log_error=True))
    checks += [
        at_most("current against the exact charge sheet", sheet, _SHEET_TOLERANCE_PERCENT, "%"),
        at_most("surface potential against the exact root", potential, 1, "nV"),
        at_most("Cgg against the exact capacitor, over Cox·W·L", capacitance, 1e-4),
    ]
    plots = [
        Plot("Dots are ngspice; lines are the Pao-Sah double integral.", transfer + output),
        Plot("Dots are ngspice; lines are the exact MOS capacitor.", capacitor),
    ]
    return Findings(checks, plots, [_NOTE])


def _currents(
    simulator: Simulator, card: Card, mos: Mos, supply_v: float
) -> tuple[list[Overlay], list[Overlay], Array]:
    """Id-Vg and Id-Vd against Pao-Sah, and the charge-sheet current at the same biases."""
    plans: dict[str, tuple[str, dict[str, ArrayLike]]] = {}
    for vds, vsb in ((0.05, 0.0), (supply_v, 0.0), (0.05, 1.0)):
        vg = np.linspace(mos.threshold_v(vsb) - _WEAK_RANGE_V, supply_v, _POINTS)
        plans[f"Vds {vds:g}, Vsb {vsb:g}"] = ("vg", {"vg": vg, "vd": vds, "vb": -vsb})
    for gate_v in (0.6 * supply_v, supply_v):
        drain_v = np.linspace(0.01, 1, _POINTS) * supply_v
        plans[f"Vgs {gate_v:.3g}"] = ("vd", {"vg": gate_v, "vd": drain_v, "vb": 0.0})
    biases = [
        nmos_biases(card, ideal_device(mos), swept, **volts) for swept, volts in plans.values()
    ]
    curves = simulate(simulator, card, biases)
    vg, vd, vb, current = (
        card.polarity * np.array([curve[name] for curve in curves])
        for name in ("vg", "vd", "vb", "id")
    )
    exact, sheet = (
        ideal_mobility_cm2(mos) * formula(mos, vg - vb, -vb, vd - vb)
        for formula in (pao_sah_current, charge_sheet_current)
    )
    error = 100 * (current / exact - 1)
    comparisons = [
        Overlay(label, card.polarity * curve[curve.swept], *rows)
        for label, curve, *rows in zip(plans, curves, current, exact, error, strict=True)
    ]
    return comparisons[:3], comparisons[3:], sheet


def _capacitor(
    simulator: Simulator, card: Card, mos: Mos, supply_v: float
) -> tuple[list[Overlay], Array]:
    """C-V from accumulation to inversion, and the error of the surface potential in nV."""
    device = ideal_device(mos)
    gate_v = mos.flat_band_v + np.linspace(-1, 2 + supply_v, 3 * _POINTS)
    channel_v = np.array([[0.0], [0.5]])
    biases = [nmos_biases(card, device, "vg", vg=gate_v, vd=end, vs=end) for end in channel_v]
    curves = simulate(simulator, card, biases, ["cgg", "phis"])
    exact = gate_capacitance(mos, gate_v, channel_v) / mos.cox_f_cm2
    simulated = np.array([curve["cgg"] for curve in curves])
    simulated /= 1e4 * device.w_m * device.l_m * mos.cox_f_cm2
    comparisons = [
        Overlay(f"Vsb {end:g}", gate_v, ours, theirs, ours - theirs)
        for end, ours, theirs in zip(channel_v.flat, simulated, exact, strict=True)
    ]
    potential = np.array([curve["phis"] for curve in curves])
    return comparisons, 1e9 * (potential - surface_potential(mos, gate_v, channel_v))
