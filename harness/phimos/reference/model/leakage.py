"""Impact ionisation, gate tunnelling and gate-induced leakage.

Each gives its currents by pairs of pins, flowing from the first to the second.
"""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, activated, magnitude, sgn, tun
from phimos.reference.model.threshold import Gate
from phimos.reference.silicon import CHARGE_C


def ionisation(fet: Instance, bias: Bias, ch: Channel, Ids: Values) -> dict[str, Values]:
    """(15.1)"""
    card, sub3 = fet.card, fet.card["sub3"]
    if not card["coisub"]:
        return dict.fromkeys(("db", "sb"), 0 * bias.Vds)
    surface = fet.phit * ch.x_m - bias.Vsbx - bias.dVb
    Vii = bias.Vdsx + (1 - sub3) * surface - (1 + sub3) * fet.phit * ch.x_dsx / 2
    Isub = card["sub1"] * Vii * activated(Vii, card["sub2"]) * Ids
    Isub = Isub * (1 + sgn((bias.Vdsx + bias.Vsbx + 7) / 100)) / 2
    return {"db": Isub * (1 + bias.sigma) / 2, "sb": -Isub * (1 - bias.sigma) / 2}


def gate_tunnelling(fet: Instance, bias: Bias, gate: Gate, ch: Channel) -> dict[str, Values]:
    card = fet.card
    if not card["coiigs"]:
        return dict.fromkeys(("gb", "gs", "gd"), 0 * bias.Vds)
    # (15.2)
    Vox = gate.Vgp - bias.Vsbz - 2 * card["gleak3"] * (fet.phit * ch.x_m - bias.Vsbz - bias.dVb)
    Finv = ch.Fch * ch.qi_0 / (ch.qi_0 + card["gleakq"])
    density = _tunnelling(fet, magnitude(Vox) / gate.Tox, card["gleak2"])
    density = density * (1 + card["gleakv"] * Vox**4)
    Igate = card["gleak1"] * fet.Aeff * density * sgn(bias.Vgb - Finv * bias.Vsbx)
    # (15.3)
    currents = {"gb": card["gleakb"] * (1 - Finv) * Igate}
    # (15.5)
    accumulated = card["gleaka"] * fet.Aeff * tun(-bias.Vgb, card["gleakav"])
    currents["gb"] = currents["gb"] - accumulated
    for pair, V, eta in (("gs", bias.Vgs, ch.eta), ("gd", bias.Vgd, -ch.eta)):
        overlap = card["gover1"] * fet.Weff * V * (1 + (V / card["gover2"]) ** 2) ** 2
        currents[pair] = Finv * Igate * (1 / 2 + eta / 6) + overlap
    return currents


def gate_induced(fet: Instance, bias: Bias, gate: Gate) -> dict[str, Values]:
    """(15.4)"""
    card, currents = fet.card, {}
    if not card["cogidl"]:
        return dict.fromkeys(("db", "sb"), 0 * bias.Vds)
    drive = bias.Vgb if card["cogidl"] == 2 else gate.Vgp
    for pair, own, other in (("db", bias.Vdb, bias.Vsb), ("sb", bias.Vsb, bias.Vdb)):
        across = card["gidl3"] * (own - other) + other + card["gidl4"] - drive
        density = _tunnelling(fet, across / gate.Tox, card["gidl2"])
        growth = sgn(own) + card["gidlb1"] * own + card["gidlb3"] * own**3
        currents[pair] = card["gidl1"] * fet.Weff * density * growth
    return currents


def _tunnelling(fet: Instance, field: Values, barrier: Values) -> Values:
    return CHARGE_C / np.sqrt(fet.Eg) * tun(field, barrier * fet.Eg**1.5)
