"""Mobility in the vertical field, and velocity saturation."""

import math

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, floor, larger
from phimos.reference.silicon import CHARGE_C, EPS_SILICON_F_CM


def low_field_mobility(fet: Instance, bias: Bias, ch: Channel) -> Values:
    card = fet.card
    qb_mu, qi_mu = _scattering_charges(fet, bias, ch)
    # (10.2)
    qi_mu = qi_mu - card["muemid"] * bias.sigma * ch.dqi / 2
    ninv = floor(card["ninv"] - card["ninvd"] * bias.Vdsz, 1e-3)
    Eeff = 1e-3 + ch.Qu * (card["ndep"] * qb_mu + ninv * qi_mu) / EPS_SILICON_F_CM
    # (10.4)
    coulomb = 1 / (card["muecb0"] + card["muecb1"] * ch.Qu * qi_mu / (1e11 * CHARGE_C))
    phonon = fet.Tr ** card["muetmp"] * Eeff ** card["mueph0"] / _Mph(fet)
    roughness = Eeff ** card["muesr0"] / card["muesr1"]
    return card["mulu0"] * card["muscale"] / (coulomb + phonon + roughness)


def saturation_velocity(fet: Instance) -> Values:
    """(10.5)"""
    card = fet.card
    overshoot = larger(1 - card["vover"] / fet.Leff ** card["voverp"], 0.01)
    return card["vmax"] / ((1.8 + 0.4 * fet.Tr + 0.1 * fet.Tr**2) * overshoot)


def saturated_mobility(fet: Instance, bias: Bias, ch: Channel, lch: Values, mu0: Values) -> Values:
    """(10.6)"""
    bb = fet.card["bb"]
    a = mu0 * fet.phit / (lch * fet.Leff * saturation_velocity(fet))
    curve = (1 + a**bb * ch.ey**2 * ch.eyz ** (bb - 2)) ** (1 / bb)
    return mu0 / (curve + fet.card["vknee"] * a * bias.sigma * ch.ey)


def _scattering_charges(fet: Instance, bias: Bias, ch: Channel) -> tuple[Values, Values]:
    """(10.1)"""
    delta = 0.0
    if rise := fet.card["pzadd0"]:
        delta = fet.beta * rise * np.exp((fet.phit * ch.x_dsx - bias.Vdsx) / (2 * rise))
    qb_mu = ch.G * np.sqrt(ch.sqrtP_0**2 + delta)
    y = ch.qi_0 * (ch.qi_0 + 2 * ch.G * ch.sqrtP_0) * np.exp(delta)
    return qb_mu, y / (np.sqrt(qb_mu**2 + y) + qb_mu)


def _Mph(fet: Instance) -> Values:
    """(10.3)"""
    card, w0 = fet.card, fet.card["w0"]
    y = w0 - math.log(fet.Wg) + 0.003
    log_width = w0 - (y - math.sqrt(abs(y**2 - 0.012 * w0))) / 2
    return larger(card["mueph1"] + card["mueph2"] * log_width, 0.01 * card["mueph1"])
