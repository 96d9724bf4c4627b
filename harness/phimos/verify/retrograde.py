"""The QDEP parameters against a numerical solution of Poisson's equation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.curve import Array
from phimos.reference.poisson import DopingProfile, depth_mesh
from phimos.reference.silicon import Mos
from phimos.spice.simulator import Simulator
from phimos.verify.cards import ideal_card, ideal_device
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.plot import Overlay, Panel, Plot, Trace, compared
from phimos.verify.threshold import gate_voltages, onset_charge

_SURFACE = Mos(3e-7, 2e17)
_BURIED_CM3 = 1e18
# The depth at which the doping is half way up, for each gate length in µm.
_STEP_DEPTH_CM = {10.0: 30e-7, 0.25: 20e-7}
_STEP_WIDTH_CM = 8e-7
_VSB = np.linspace(0, 2, 9)
_FITTED = [1, 7]
_LIMIT_MV = 5.0

_NOTE = (
    "The doping rises from 2e17 cm⁻³ at the surface to 1e18 cm⁻³, and nearer the surface in the "
    "short device. The four QDEP charges are solved from Poisson's thresholds at Vsb = 0.25 and "
    "1.75 V, so the other biases are predictions. Both thresholds are at the same inversion charge."
)


def check_retrograde(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    depth_cm = depth_mesh(10e-7, 0.2e-7, 4e-5, 120)
    profiles = [_profile(depth_cm, step_cm) for step_cm in _STEP_DEPTH_CM.values()]
    charge = onset_charge(_SURFACE, _VSB)
    column = DopingProfile(_SURFACE, depth_cm, np.array(profiles)[:, None])
    poisson_v = column.solve_classical(np.array([charge, charge]), _VSB).gate_v - _VSB
    card = ideal_card(_SURFACE).updated(**_depletion_charges(poisson_v))

    comparisons = []
    doping: list[Trace] = []
    for l_um, profile, exact_v in zip(_STEP_DEPTH_CM, profiles, poisson_v, strict=True):
        device = replace(ideal_device(_SURFACE), l_m=l_um * 1e-6)
        model_v = gate_voltages(simulator, card, _SURFACE, device, _VSB.tolist(), charge)
        label = f"L = {l_um:g} µm"
        comparisons.append(Overlay(label, _VSB, model_v, exact_v, 1e3 * (model_v - exact_v)))
        shown = depth_cm < 1e-5
        doping.append(Trace(1e7 * depth_cm[shown], profile[shown], label, len(doping)))

    uniform_v = _SURFACE.threshold_v(_VSB)
    errors = {each.label: each.error for each in comparisons}
    checks = [
        at_most("threshold against Poisson", errors, _LIMIT_MV, "mV"),
        Check(
            "the profile matters: threshold above that of uniform doping",
            float(1e3 * np.max(comparisons[0].simulated - uniform_v)),
            low=10 * _LIMIT_MV,
            unit="mV",
        ),
    ]
    body = compared("Body effect", ("Vsb (V)", "threshold (V)", "error (mV)"), comparisons)
    uniform = Trace(_VSB, uniform_v, "uniform 2e17 cm⁻³", 2, "dashes")
    panels = [
        Panel("Profile", "depth (nm)", "acceptors (cm⁻³)", doping),
        replace(body, traces=[*body.traces, uniform]),
    ]
    return Findings(checks, [Plot("Dots are ngspice; lines are Poisson.", panels, 2)], [_NOTE])


def _profile(depth_cm: Array, step_cm: float) -> Array:
    share = (1 + np.tanh((depth_cm - step_cm) / _STEP_WIDTH_CM)) / 2
    return np.asarray(_SURFACE.doping_cm3 + (_BURIED_CM3 - _SURFACE.doping_cm3) * share)


def _depletion_charges(poisson_v: Array) -> dict[str, float]:
    """The parameters that give the extra charge of both lengths at the fitted biases."""
    vsb = _VSB[_FITTED]
    extra = _SURFACE.cox_f_cm2 * (poisson_v[:, _FITTED] - _SURFACE.threshold_v(vsb))
    terms = [
        [1, 1 / l_um, root, root / l_um]
        for l_um in _STEP_DEPTH_CM
        for root in np.sqrt(_SURFACE.inversion_v + vsb)
    ]
    values = np.linalg.solve(terms, extra.ravel()).tolist()
    return dict(zip(("qdepcc", "qdepcl", "qdepbc", "qdepbl"), values, strict=True))
