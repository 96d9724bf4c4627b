"""Mobility in the vertical field, and velocity saturation."""

import math

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, floor
from phimos.reference.model.surface import Surface
from phimos.reference.silicon import CHARGE_C, EPS_SILICON_F_CM


def low_field_mobility(fet: Instance, bias: Bias, surface: Surface, channel: Channel) -> Values:
    card = fet.card
    qb, qn = _charges(fet, bias, surface, channel)
    ninv = floor(card["ninv"] - card["ninvd"] * bias.vdz, 1e-3)
    field = 1e-3 + (card["ndep"] * qb + ninv * qn) / EPS_SILICON_F_CM
    coulomb = 1 / (card["muecb0"] + card["muecb1"] * qn / (1e11 * CHARGE_C))
    phonon = fet.warmth ** card["muetmp"] * field ** card["mueph0"] / _phonon_mobility(fet)
    roughness = field ** card["muesr0"] / card["muesr1"]
    return np.asarray(fet.device.mulu0 * card["muscale"] / (coulomb + phonon + roughness))


def saturated_mobility(fet: Instance, channel: Channel, lc: Values, mu0: Values) -> Values:
    card, bb = fet.card, fet.card["bb"]
    overshoot = max(1 - card["vover"] / fet.leff ** card["voverp"], 0.01)
    velocity = card["vmax"] / ((1.8 + 0.4 * fet.warmth + 0.1 * fet.warmth**2) * overshoot)
    a = mu0 * fet.phit / (lc * velocity)
    return np.asarray(mu0 / (1 + a**bb * channel.j**2 * channel.je ** (bb - 2)) ** (1 / bb))


def _charges(fet: Instance, bias: Bias, surface: Surface, ch: Channel) -> tuple[Values, Values]:
    """The depletion and inversion charges that mobility sees, in C/cm²."""
    rise_v = fet.card["pzadd0"]
    delta = fet.beta * rise_v * np.exp((ch.drop_v - bias.va) / (2 * rise_v)) if rise_v else 0.0
    qb = surface.g * np.sqrt(ch.bh**2 + delta)
    e = ch.qh * (ch.qh + 2 * surface.g * ch.bh) * np.exp(delta)
    qn = e / (np.sqrt(qb**2 + e) + qb) - fet.card["muemid"] * bias.w * ch.dq / 2
    return surface.qu * qb, surface.qu * qn


def _phonon_mobility(fet: Instance) -> float:
    card, w0 = fet.card, fet.card["w0"]
    g = w0 - math.log(fet.wg) + 0.003
    log_width = w0 - (g - math.sqrt(abs(g**2 - 0.012 * w0))) / 2
    return max(card["mueph1"] + card["mueph2"] * log_width, 0.01 * card["mueph1"])
