"""Impact ionisation, gate tunnelling and gate-induced leakage.

Each gives its currents by pairs of pins, flowing from the first to the second.
"""

import math

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, activated, magnitude, sgn
from phimos.reference.model.threshold import Gate
from phimos.reference.silicon import CHARGE_C


def ionisation(fet: Instance, bias: Bias, channel: Channel, ids: Values) -> dict[str, Values]:
    card, sub3 = fet.card, fet.card["sub3"]
    surface_v = fet.phit * channel.x_mean - bias.vsl - bias.unseen
    vi = bias.va + (1 - sub3) * surface_v - (1 + sub3) * channel.drop_v / 2
    current = card["coisub"] * card["sub1"] * vi * activated(vi, card["sub2"]) * ids
    return {"db": current * (1 + bias.w) / 2, "sb": -current * (1 - bias.w) / 2}


def gate_tunnelling(fet: Instance, bias: Bias, gate: Gate, ch: Channel) -> dict[str, Values]:
    card = fet.card
    surface_v = fet.phit * ch.x_mean - bias.vsz - bias.unseen
    field = magnitude(gate.drive - bias.vsz - 2 * card["gleak3"] * surface_v) / gate.tox
    c = ch.fade * ch.qh / (ch.qh + 1)
    strength = card["gleak1"] * fet.weff * fet.leff
    total = strength * _tunnelling(fet, field, card["gleak2"]) * sgn(bias.vgb - c * bias.vsl)
    currents = {"gb": (1 - c) * total}
    for pair, volts, tilt in (("gs", bias.vgs, ch.eta), ("gd", bias.vgd, -ch.eta)):
        overlap = card["gover1"] * fet.weff * volts * (1 + (volts / card["gover2"]) ** 2) ** 2
        currents[pair] = c * total * (1 / 2 + tilt / 6) + overlap
    return {pair: card["coiigs"] * current for pair, current in currents.items()}


def gate_induced(fet: Instance, bias: Bias, gate: Gate) -> dict[str, Values]:
    card, currents = fet.card, {}
    strength = card["cogidl"] * card["gidl1"] * fet.weff
    for pair, own_v, other_v in (("db", bias.vdb, bias.vsb), ("sb", bias.vsb, bias.vdb)):
        across_v = card["gidl3"] * (own_v - other_v) + other_v + card["gidl4"] - gate.drive
        currents[pair] = (
            strength * _tunnelling(fet, across_v / gate.tox, card["gidl2"]) * sgn(own_v)
        )
    return currents


def _tunnelling(fet: Instance, field: Values, barrier: float) -> Values:
    transmission = activated(field, barrier * fet.gap_v**1.5)
    return np.asarray(CHARGE_C / math.sqrt(fet.gap_v) * field**2 * transmission)
