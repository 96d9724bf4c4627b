"""The channel's noise densities, in A²/Hz."""

import numpy as np

from phimos.reference.model.channel import Channel
from phimos.reference.model.current import Current
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values
from phimos.reference.silicon import CHARGE_C, EPS_OXIDE_F_CM


def thermal_noise(fet: Instance, ch: Channel, current: Current) -> Values:
    sheet = 4 * CHARGE_C * current.k * (ch.q_mean + ch.dq * ch.ell)
    edges = 2 * CHARGE_C * (current.edge_forward + current.edge_reverse)
    return np.asarray(fet.card["cothrml"] * (sheet + edges))


def flicker_exponent(fet: Instance) -> float:
    return fet.card["ef"] if _is_spice2(fet) else 1


def flicker_noise(
    fet: Instance, ch: Channel, current: Current, w: Values, qu: Values, cox: Values, lc: Values
) -> Values:
    """At 1 Hz."""
    card = fet.card
    if _is_spice2(fet):
        gate_f = fet.leff**2 * EPS_OXIDE_F_CM / card["tox"]
        return np.asarray(card["kf"] * abs(current.ids.real) ** card["af"] / gate_f)
    inversion = qu * ch.qh * (1 + 1 / (ch.x_mean - w * ch.p / 2))
    carriers = (inversion + (cox + card["cit"]) * fet.phit) / CHARGE_C
    weight = (1 / carriers + card["nfalp"] * current.mu) ** 2
    density = current.ids**2 * card["nftrp"] * fet.phit * weight / (lc * fet.weff)
    return np.where(ch.exists, card["conois"] * density, 0)


def _is_spice2(fet: Instance) -> bool:
    return fet.card["noise"] in (1, 4)
