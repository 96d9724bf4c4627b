"""The channel's noise densities, in A²/Hz."""

import numpy as np

from phimos.reference.model.channel import Channel
from phimos.reference.model.current import Current
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values
from phimos.reference.silicon import CHARGE_C, EPS_OXIDE_F_CM


def thermal_noise(fet: Instance, ch: Channel, current: Current) -> Values:
    """(17.1)"""
    sheet = 4 * CHARGE_C * current.I0 * ch.qi_avg
    edges = 2 * CHARGE_C * (current.Isti_f + current.Isti_r)
    return fet.card["cothrml"] * (sheet + edges)


def flicker_exponent(fet: Instance) -> Values:
    return fet.card["ef"] if _is_spice2(fet) else 1


def flicker_noise(fet: Instance, ch: Channel, current: Current, Cox: Values, lch: Values) -> Values:
    """At 1 Hz."""
    card = fet.card
    # (17.2)
    if _is_spice2(fet):
        gate_f = fet.Leff**2 * EPS_OXIDE_F_CM / card["tox"]
        return card["kf"] * abs(current.Ids.real) ** card["af"] / gate_f
    # (17.3)
    inversion = ch.Qu * ch.qi_0 * (1 + 1 / (ch.x_m - ch.x_dsx / 2))
    Ninv = (inversion + (Cox + card["cit"]) * fet.phit) / CHARGE_C
    weight = (1 / Ninv + card["nfalp"] * current.mu) ** 2
    Sfl = current.Ids**2 * card["nftrp"] * fet.phit * weight / (lch * fet.Aeff)
    return np.where(ch.exists, card["conois"] * Sfl, 0)


def _is_spice2(fet: Instance) -> bool:
    return fet.card["noise"] in (1, 4)
