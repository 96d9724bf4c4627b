"""Overlap, fringe and lateral-field charges."""

import math

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, pos
from phimos.reference.silicon import CHARGE_C, EPS_OXIDE_F_CM, EPS_SILICON_F_CM


def overlap_charges(
    fet: Instance, bias: Bias, Cox: Values, ch: Channel, kappa: Values
) -> dict[str, Values]:
    """What the gate holds against each other pin, by the pair of pins."""
    card = fet.card
    if not card["coadov"]:
        return {}
    # (14.2)
    Lov = 0 if card["coovlp"] == -1 else max(card["xld"], 0)
    Cfringe = 2 * EPS_OXIDE_F_CM / math.pi * math.log(1 + card["tpoly"] / card["tox"])
    Cfringe += card["cfrout"] / card["nf"]
    Vov = 0.0
    if Lov > 0 and kappa < 1:
        Vov = _Vov(card["coovlp"], Lov, (1 - kappa) * (bias.Vdsz - fet.phit * ch.x_dsx))
    Qy = _Qy(fet, bias, ch, kappa) if card["xqy"] else 0
    charges = {"gb": card["cocgbo"] * card["cgbo"] * card["nf"] * fet.Lg * bias.Vgb}
    # (14.1)
    for pair, V, sigma in (("gs", bias.Vgs, bias.sigma), ("gd", bias.Vgd, -bias.sigma)):
        ws = sigma**2 * (1 - sigma) / 2
        if (stated := card.get(f"c{pair}o")) is None:
            plate = Cox * Lov * (V + ws * Vov)
        else:
            plate = stated * card["covscale"] * V
        charges[pair] = fet.Weff * (plate + Cfringe * V + _Qdep_ov(fet, V)) - ws * Qy
    return charges


def _Qdep_ov(fet: Instance, V: Values) -> Values:
    """(14.3)"""
    card, middle, width = fet.card, fet.card["covv"], fet.card["covw"]
    bend = np.sqrt((V - middle) ** 2 + width**2) - V - np.sqrt(middle**2 + width**2)
    return card["covdep"] * card["covscale"] * bend / 2


def _Vov(coovlp: float, Lov: float, Vdrop: Values) -> Values:
    """(14.4)"""
    if coovlp == 0:
        y = np.sqrt(Vdrop / 1e11) / Lov
        return 1e11 * Lov**2 * (y**3 - pos(y - 1, 0.1) ** 3) / 3
    Vgraded = 1e21 * CHARGE_C * Lov**2 / (4 * EPS_SILICON_F_CM)
    y = (1.25 * Vdrop / Vgraded) ** 0.2
    past = pos(y - 1, 0.1)
    return Vgraded * (y**6 / 3 - 2 * past**3 / 3 - 1.5 * past**4 - 1.2 * past**5 - past**6 / 3)


def _Qy(fet: Instance, bias: Bias, ch: Channel, kappa: Values) -> Values:
    """(14.5)"""
    Vfield = fet.phit * bias.sigma * ch.ey * ch.Fch * ch.qi_0 / (ch.qi_0 + 1e-10)
    Vpinch = bias.Vdsx - (1 - kappa) * (bias.Vdsx - fet.phit * ch.x_dsx)
    beyond = bias.Vdsx - (Vfield + Vpinch - np.sqrt((Vfield - Vpinch) ** 2 + 1e-4)) / 2
    depth = 1.3 * np.sqrt(2 * EPS_SILICON_F_CM / (CHARGE_C * fet.Nsub))
    return EPS_SILICON_F_CM * fet.Weff * depth * (1 - fet.card["clm1"]) / fet.card["xqy"] * beyond
