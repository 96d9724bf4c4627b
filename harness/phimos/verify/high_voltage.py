"""The drift region and breakdown against the textbook's bar of silicon and depleted capacitor."""

from collections.abc import Sequence

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.curve import Device, bias_curve
from phimos.reference.silicon import CHARGE_C, EPS_OXIDE_F_CM, EPS_SILICON_F_CM, Mos
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.verify.cards import ideal_card
from phimos.verify.check import Check, Findings, at_most, near
from phimos.verify.plot import Overlay, Plot, compared

_OXIDE_CM, _DOPING_CM3, _MOBILITY_CM2, _VELOCITY_CM_S = 2e-6, 1e16, 1000.0, 1e7
_WIDTH_CM, _LENGTH_CM, _DEPTH_CM, _OVERLAP_CM = 1e-2, 4e-4, 5e-5, 1e-4
_BREAKDOWN_V = 200.0
_DRAIN_V = np.geomspace(3, 150, 9)

_NOTE = (
    "An ideal channel in series with a bar of silicon that is 4 µm long and 0.5 µm deep, and has "
    "1e16 donors in a cm³. The gate lies over 1 µm of it."
)


def check_high_voltage(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    plain, device = (
        ideal_card(Mos(tox_cm=_OXIDE_CM, doping_cm3=1e17)),
        Device(_WIDTH_CM / 100, 1e-6),
    )
    sizes_cm = {"ldrift1": _LENGTH_CM, "loverld": _OVERLAP_CM, "ldrift2": 0}
    sizes_cm |= {"rdrdjunc": 0.8 * _DEPTH_CM, "xldld": 0.6 * _DEPTH_CM}
    card = plain.updated(
        **{name: size / 100 for name, size in sizes_cm.items()},
        **dict.fromkeys(("rdrcar", "rdrqover", "vfbover"), 0),
        cordrift=1,
        nover=_DOPING_CM3,
        rdrmue=_MOBILITY_CM2,
        rdrvmax=_VELOCITY_CM_S,
        rdrbb=2,
        vfboverw=0.01,
        bvd=_BREAKDOWN_V,
    )
    on = bias_curve("idvd", device, "vd", vd=[1e-3, 150], vg=10)
    off = bias_curve("idvd", device, "vd", vd=_BREAKDOWN_V * np.array([0.98, 1.02]))
    with_it, blocking = simulate(simulator, card, [on, off])
    [without] = simulate(simulator, plain, [on.select(slice(1))])
    [charged] = simulate_capacitances(
        simulator, card, [bias_curve("cv", device, "vd", vd=_DRAIN_V)]
    )

    per_cm = CHARGE_C * _DOPING_CM3 * _WIDTH_CM * _DEPTH_CM
    added_ohm = 1e-3 / with_it["id"][0] - 1e-3 / without["id"][0]
    bar_ohm, saturated_a = _LENGTH_CM / (per_cm * _MOBILITY_CM2), per_cm * _VELOCITY_CM_S
    # The depletion layer and the oxide are two capacitors in series, which share the voltage.
    oxide_cm = _OXIDE_CM * EPS_SILICON_F_CM / EPS_OXIDE_F_CM
    both_cm = np.sqrt(oxide_cm**2 + 2 * EPS_SILICON_F_CM * _DRAIN_V / (CHARGE_C * _DOPING_CM3))
    series_f = EPS_SILICON_F_CM * _WIDTH_CM * _OVERLAP_CM / both_cm
    error = charged["cgd"] / series_f - 1
    checks = [
        near("resistance over L/(qNµA)", added_ohm / bar_ohm, 1, 0.002),
        near("saturated current over qNvA", with_it["id"][1] / saturated_a, 1, 0.002),
        at_most("Cgd is that of oxide and depletion layer in series", {"Cgd": error}, 0.002),
        Check("current 2 % below breakdown", blocking["id"][0], high=1e-12, unit="A"),
        Check("current 2 % above breakdown", blocking["id"][1], low=1e-3, unit="A"),
    ]
    overlay = Overlay("Cgd", _DRAIN_V, 1e15 * charged["cgd"], 1e15 * series_f, error)
    panel = compared("Vgs = 0 V", ("Vds (V)", "Cgd (fF)", "error"), [overlay], log_x=True)
    return Findings(
        checks, [Plot("Dots are ngspice's; the line is the formula.", [panel], 2)], [_NOTE]
    )
