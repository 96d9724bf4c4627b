"""Overlap, fringe and lateral-field charges."""

import math

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, pos
from phimos.reference.silicon import CHARGE_C, EPS_OXIDE_F_CM, EPS_SILICON_F_CM


def overlap_charges(
    fet: Instance, bias: Bias, cox: Values, channel: Channel, kappa: float
) -> dict[str, Values]:
    """What the gate holds against each other pin, by the pair of pins."""
    card = fet.card
    if not card["coadov"]:
        return {}
    lov = 0 if card["coovlp"] == -1 else max(card["xld"], 0)
    fringe = 2 * EPS_OXIDE_F_CM / math.pi * math.log(1 + card["tpoly"] / card["tox"])
    field: Values = np.zeros_like(cox)
    if lov > 0 and kappa < 1:
        field = _field_integral(card["coovlp"], lov, (1 - kappa) * (bias.vdz - channel.drop_v))
    lateral = _lateral_charge(fet, bias, channel, kappa) if card["xqy"] else 0
    charges = {"gb": card["cocgbo"] * card["cgbo"] * fet.device.nf * fet.lg * bias.vgb}
    for pair, volts, w in (("gs", bias.vgs, bias.w), ("gd", bias.vgd, -bias.w)):
        share = w**2 * (1 - w) / 2
        if (stated := card.get(f"c{pair}o")) is None:
            plate = cox * (lov * volts + share * field)
        else:
            plate = stated * card["covscale"] * volts
        per_cm = plate + fringe * volts + _depletion(fet, volts)
        charges[pair] = fet.weff * per_cm - share * lateral
    return charges


def _depletion(fet: Instance, volts: Values) -> Values:
    card, middle_v, width_v = fet.card, fet.card["covv"], fet.card["covw"]
    bend_v = np.sqrt((volts - middle_v) ** 2 + width_v**2) - volts - math.hypot(middle_v, width_v)
    return np.asarray(card["covdep"] * card["covscale"] * bend_v / 2)


def _field_integral(mode: float, lov: float, u: Values) -> Values:
    """H."""
    if mode == 0:
        y = np.sqrt(u / 1e11) / lov
        return np.asarray(1e11 * lov**3 * (y**3 - pos(y - 1, 0.1) ** 3) / 3)
    c = 1e21 * CHARGE_C * lov**2 / (4 * EPS_SILICON_F_CM)
    y = (1.25 * u / c) ** 0.2
    t = pos(y - 1, 0.1)
    return np.asarray(c * lov * (y**6 / 3 - 2 * t**3 / 3 - 1.5 * t**4 - 1.2 * t**5 - t**6 / 3))


def _lateral_charge(fet: Instance, bias: Bias, ch: Channel, kappa: float) -> Values:
    """Qy."""
    a = fet.phit * bias.w * ch.j * ch.fade * ch.qh / (ch.qh + 1e-10)
    b = bias.va - (1 - kappa) * (bias.va - ch.drop_v)
    beyond_v = bias.va - (a + b - np.sqrt((a - b) ** 2 + 1e-4)) / 2
    depth = 1.3 * math.sqrt(2 * EPS_SILICON_F_CM / (CHARGE_C * fet.doping))
    capacitance = EPS_SILICON_F_CM * fet.weff * depth / fet.card["xqy"]
    return np.asarray(capacitance * (1 - fet.card["clm1"]) * beyond_v)
