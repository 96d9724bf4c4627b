"""Measuring the classical threshold of an ideal transistor from its simulated current."""

from collections.abc import Sequence

import numpy as np

from phimos.card.card import Card
from phimos.curve import Array, Device
from phimos.reference.silicon import Mos
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import ideal_mobility_cm2, nmos_biases

# So low that the channel holds the same charge from end to end.
_DRAIN_V = 1e-4
_SEARCH_V = np.linspace(-0.2, 0.6, 41)


def onset_charge(mos: Mos, vsb: Array | float = 0.0) -> Array:
    """The inversion charge in C/cm² when the bands bend by 2ψB: Cdep·kT/q."""
    return (mos.slope_factor(vsb) - 1) * mos.cox_f_cm2 * mos.thermal_v


def gate_voltages(
    simulator: Simulator, card: Card, mos: Mos, device: Device, vsb: Sequence[float], charge: Array
) -> Array:
    """For each `vsb`, the Vgs at which the channel conducts as `charge` in C/cm² would.

    `card` is the `ideal_card` of `mos`, with any effect added that shifts its threshold.
    """
    gates_v = [mos.threshold_v(each) + _SEARCH_V for each in vsb]
    biases = [
        nmos_biases(card, device, "vg", vg=vg, vd=_DRAIN_V, vb=-each)
        for vg, each in zip(gates_v, vsb, strict=True)
    ]
    per_charge = ideal_mobility_cm2(mos) * device.w_m / device.l_m * _DRAIN_V
    curves = simulate(simulator, card, biases, ["ids"])
    return np.array(
        [
            _crossing(vg, np.log(curve["ids"] / (per_charge * wanted)))
            for vg, curve, wanted in zip(gates_v, curves, charge, strict=True)
        ]
    )


def measured_threshold(
    simulator: Simulator, card: Card, mos: Mos, device: Device, vsb: Sequence[float] = (0.0,)
) -> Array:
    """The threshold by constant current, at the current that `onset_charge` carries."""
    return gate_voltages(simulator, card, mos, device, vsb, onset_charge(mos, np.array(vsb)))


def _crossing(x: Array, y: Array) -> float:
    """Where a rising curve passes zero, by a cubic through the nearest points. NaN if nowhere."""
    after = int(np.searchsorted(y, 0))
    if not 2 <= after <= len(y) - 2:
        return float("nan")
    near = slice(after - 2, after + 2)
    return float(np.polyfit(y[near], x[near], 3)[-1])
