"""How far a simulated curve may be from the reference, for each kind of quantity."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from phimos.card.card import Card
from phimos.curve import CAPACITANCES, CURRENTS, PINS, Array, Curve
from phimos.reference.model.transistor import Transistor
from phimos.reference.silicon import CHARGE_C, EPS_OXIDE_F_CM

POTENTIALS = ("phis", "phid", "vth", "vdsat")
CHARGES = tuple(f"q{pin}" for pin in PINS)
NOISES = ("sth", "sfl")

LIMITS = {CURRENTS: 1e-6, CAPACITANCES: 1e-4, POTENTIALS: 1e-9, CHARGES: 1e-6, NOISES: 1e-6}

FLOOR_A = 1e-15

_ROUND_OFF_V = 4e-15


def reference_curve(card: Card, biases: Curve) -> Curve:
    """All that ngspice can give. The capacitances are those at the pins."""
    transistor = Transistor(card.given, biases)
    return biases.with_columns({**transistor.outputs(), **transistor.at_pins().columns})


def gate_capacitance_f(card: Card, curve: Curve) -> float:
    """Cox·W·L of all copies, from the drawn sizes."""
    device, tox_m = curve.device, card.given.get("tox") or card.values()["tox"]
    return 100 * EPS_OXIDE_F_CM / tox_m * device.w_m * device.l_m * device.m


def error(card: Card, found: Curve, reference: Curve, name: str) -> Array:
    """The distance of one column, in the terms of its limit."""
    return np.asarray(errors(card, found, reference, [name])[0])


def errors(card: Card, found: Curve, reference: Curve, names: Sequence[str]) -> Array:
    """The same for several columns of one kind."""
    ours, theirs = (np.array([curve[name] for name in names]) for curve in (found, reference))
    name = names[0]
    distance: Array = abs(ours - theirs)
    size: Array = abs(theirs)
    if name in CURRENTS:
        # The round-off of an inner node's voltage drives a current through its resistance.
        inner_s = reference["inner_s"]
        passes_a = np.maximum(FLOOR_A, _ROUND_OFF_V * inner_s)
        return distance / np.maximum(size, np.where(inner_s, passes_a / LIMITS[CURRENTS], FLOOR_A))
    if name in NOISES:
        # At Vds = 0 that round-off is part of Ids. Its 1/f noise is then far below the white.
        size = np.maximum(size, np.where(reference["inner_s"], reference["sth"], 0))
        return distance / np.maximum(size, 2 * CHARGE_C * FLOOR_A)
    if name in POTENTIALS:
        return distance
    return distance / gate_capacitance_f(card, reference)


def over_limits(
    card: Card, found: Curve, reference: Curve, kinds: Iterable[tuple[str, ...]] = tuple(LIMITS)
) -> Mapping[str, Array]:
    """The error of each column of these kinds, as a multiple of its limit."""
    return {
        name: error(card, found, reference, name) / LIMITS[names]
        for names in kinds
        for name in names
    }
