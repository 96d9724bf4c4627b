"""The figures of Lundstrom's lecture on threshold voltage and capacitances, from simulation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.curve import PINS, Array, Curve
from phimos.reference.silicon import Mos
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.verify.cards import ideal_card, ideal_device, nmos_biases
from phimos.verify.check import Check, Findings, at_most, near
from phimos.verify.plot import Overlay, Panel, Plot, Trace, compared
from phimos.verify.threshold import measured_threshold

_ROOM_K, _HOT_K = 298.15, 373.15
_VSB = (0.0, 0.05, 0.25, 0.5, 0.75, 1.0)
_HIGH_GATE_V = 3.0

_NOTE = (
    "From M. Lundstrom, EE-612 lecture 13, Purdue University, 2006, on a long transistor with an "
    "n+ poly gate and no second-order effect. VT is measured at the current that flows when the "
    "bands bend by 2ψB, and capacitances by AC analysis. The lecture rounds its numbers: its own "
    "formula gives 0.36 V for the example."
)


def _poly_gated(tox_cm: float, doping_cm3: float) -> Mos:
    mos = Mos(tox_cm, doping_cm3)
    return replace(mos, flat_band_v=-0.55 - mos.inversion_v / 2)


_NODE_70NM = _poly_gated(1.1e-7, 4.6e18)
# The oxides give the lecture's m of 1.1 and 1.3, and the numbers are its dVT/dT in mV/K.
_LIGHT, _HEAVY = _poly_gated(10e-7, 1e16), _poly_gated(3.5e-7, 1e18)
_DRIFTS = ((_LIGHT, -1.0), (_HEAVY, -0.7))


def check_textbook(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    body_checks, body_panel = _body_effect(simulator, _NODE_70NM)
    heat_checks, heat_panel = _temperature(simulator)
    charge_checks, charge_panel = _capacitances(simulator, _LIGHT)
    caption = "Dots are ngspice; lines are the lecture's formulas, whose C has no body effect."
    plot = Plot(caption, [body_panel, heat_panel, charge_panel])
    return Findings([*body_checks, *heat_checks, *charge_checks], [plot], [_NOTE])


def _card(mos: Mos) -> Card:
    return ideal_card(mos).updated(polygate=1)


def _body_effect(simulator: Simulator, mos: Mos) -> tuple[list[Check], Panel]:
    vsb = np.array(_VSB)
    vt = measured_threshold(simulator, _card(mos), mos, ideal_device(mos), _VSB)
    error_mv = 1e3 * (vt - mos.threshold_v(vsb))
    expected = float(mos.slope_factor(vsb[1] / 2)) - 1
    checks = [
        near("VT of the 70 nm example", vt[0], 0.38, 0.025, "V"),
        at_most("VT against the lecture's formula", {"Vsb from 0 to 1 V": error_mv}, 2, "mV"),
        near("dVT/dVsb = m − 1", (vt[1] - vt[0]) / vsb[1], expected, 0.02 * expected),
    ]
    curve = Overlay("", vsb, vt, mos.threshold_v(vsb), error_mv)
    return checks, compared("The 70 nm example", ("Vsb (V)", "VT (V)", "error (mV)"), [curve])


def _temperature(simulator: Simulator) -> tuple[list[Check], Panel]:
    temps_k = np.linspace(_ROOM_K, _HOT_K, 4)
    checks, comparisons = [], []
    for mos, drift_mv_k in _DRIFTS:
        warmed = [replace(mos, temp_k=temp_k) for temp_k in temps_k.tolist()]
        vt_mv = 1e3 * np.concatenate(
            [measured_threshold(simulator, _card(mos), each, ideal_device(each)) for each in warmed]
        )
        fall_mv, rule_mv = vt_mv - vt_mv[0], drift_mv_k * (temps_k - _ROOM_K)
        label = f"{mos.doping_cm3:.0e} cm⁻³".replace("+", "")
        slope = fall_mv[-1] / (_HOT_K - _ROOM_K)
        checks.append(near(f"dVT/dT at {label}", slope, drift_mv_k, 0.15, "mV/K"))
        comparisons.append(Overlay(label, temps_k - 273.15, fall_mv, rule_mv, fall_mv - rule_mv))

    card = _card(_NODE_70NM)
    devices = [ideal_device(replace(_NODE_70NM, temp_k=temp_k)) for temp_k in (_ROOM_K, _HOT_K)]
    room, hot = simulate(
        simulator, card, [nmos_biases(card, each, "vg", vd=1.1) for each in devices]
    )
    rise = float(hot["id"][0] / room["id"][0])
    checks.append(Check("Ioff at 100 °C over 25 °C", rise, 50, 30, detail="the 70 nm example"))
    labels = ("temperature (°C)", "change of VT (mV)", "error (mV)")
    return checks, compared("Temperature", labels, comparisons)


def _capacitances(simulator: Simulator, mos: Mos) -> tuple[list[Check], Panel]:
    card, device = _card(mos), ideal_device(mos)
    vt = float(mos.threshold_v())
    overdrive_v = _HIGH_GATE_V - vt
    drain_v = np.linspace(0, 1.2 * overdrive_v, 13)
    biases = [
        nmos_biases(card, device, "vd", vg=_HIGH_GATE_V, vd=drain_v),
        nmos_biases(card, device, "vg", vg=vt - 0.15),
    ]
    oxide_f = 1e4 * device.w_m * device.l_m * mos.cox_f_cm2
    on, off = (_matrix(each) / oxide_f for each in simulate_capacitances(simulator, card, biases))
    d, g, s, b = range(4)
    cgs, cgd = -on[g, s], -on[g, d]
    # The band bending of a depletion layer alone, at the gate voltage of `off`.
    gamma = float(mos.depletion_charge(1.0)) / mos.cox_f_cm2
    root_v = np.sqrt(gamma**2 / 4 + vt - 0.15 - mos.flat_band_v) - gamma / 2
    series = 1 / (1 + 2 * root_v / gamma)
    sums = {"rows": on.sum(axis=1), "columns": on.sum(axis=0)}
    checks = [
        near("Cgs at Vds = 0, over WLCox", cgs[0], 1 / 2, 0.015),
        near("Cgd at Vds = 0, over WLCox", cgd[0], 1 / 2, 0.015),
        near("Cgs in saturation, over WLCox", cgs[-1], 2 / 3, 0.02),
        near("Cgd in saturation, over WLCox", cgd[-1], 0, 0.005),
        near("Cgb below threshold, over WLCox", -off[g, b, 0], series, 0.05 * series),
        near("Cdg − Cgd in saturation, over WLCox", -on[d, g, -1] - cgd[-1], 4 / 15, 0.02),
        at_most("rows and columns sum to zero, over WLCox", sums, 1e-9),
    ]
    drain_share = np.maximum(1 - drain_v / overdrive_v, 0)
    meyer = 2 / 3 * (1 - np.array([drain_share, 1 + 0 * drain_share]) ** 2 / (1 + drain_share) ** 2)
    comparisons = [
        Overlay(name, drain_v, ours, theirs, ours - theirs)
        for name, ours, theirs in zip(("Cgs", "Cgd"), (cgs, cgd), meyer, strict=True)
    ]
    panel = compared("Capacitances at Vgs = 3 V", ("Vds (V)", "C / WLCox", "error"), comparisons)
    return checks, replace(
        panel, traces=[*panel.traces, Trace(drain_v, -on[d, g], "Cdg", 2, "dots")]
    )


def _matrix(curve: Curve) -> Array:
    """∂Qi/∂Vj, indexed by i, j and the bias."""
    return np.array([[curve[f"c{i}{j}"] * (1 if i == j else -1) for j in PINS] for i in PINS])
