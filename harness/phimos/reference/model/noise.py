"""The channel's noise densities, in A²/Hz."""

import numpy as np

from phimos.reference.model.channel import Channel
from phimos.reference.model.current import Current
from phimos.reference.model.current_shape import inversion_share
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values
from phimos.reference.silicon import BOLTZMANN_J_K, CHARGE_C, EPS_OXIDE_F_CM


def thermal_noise(fet: Instance, ch: Channel, current: Current) -> Values:
    """(17.1)"""
    card, Fsi = fet.card, inversion_share(fet, ch, fet.card["thq"])
    gain = 1 + ch.eta**2 * (card["thsat"] + card["thsat1"] * Fsi + card["thsat2"] * Fsi**2)
    sheet = 4 * CHARGE_C * card["thscale"] * card["asat"] * current.I0 * ch.qi_avg * gain**2
    edges = 2 * CHARGE_C * (current.Isti_f + current.Isti_r)
    return fet.card["cothrml"] * (sheet + edges) * _Fhot(fet, ch, current)


def gate_noise(fet: Instance, ch: Channel, current: Current) -> tuple[Values, Values]:
    """Svn and Gn."""
    # (19.4)
    t, square = ch.qi_m / (ch.qi_m + ch.alpha), ch.eta_d**2
    g_ch = fet.beta * current.I0 * (ch.qi_m + ch.alpha)
    m_ig = t / 12 - square * (t + 1 / 5 - 12 * square)
    m_igid = ch.eta_d * (1 - 12 * square)
    # (19.5), (19.6)
    four_kt = fet.card["cothrml"] * 4 * BOLTZMANN_J_K * fet.T * _Fhot(fet, ch, current)
    Svn, Gn = four_kt * ch.Fch * (ch.Fch / g_ch) * m_ig, g_ch * m_igid / (ch.Fch * m_ig)
    is_open = ch.exists & np.isfinite(Svn) & np.isfinite(Gn)
    return np.where(is_open, Svn, 0), np.where(is_open, Gn, 0)


def _Fhot(fet: Instance, ch: Channel, current: Current) -> Values:
    """(19.3)"""
    return np.where(ch.exists, 1 + fet.card["fntexc"] * ((current.mu0 / current.mu) ** 2 - 1), 1)


def flicker_exponent(fet: Instance) -> Values:
    return fet.card["ef"] if _is_spice2(fet) else fet.card["falph"]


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
    Fsi = inversion_share(fet, ch, card["nfq"])
    saturated = ch.eta**2 * (card["nfsat1"] + card["nfsat2"] * Fsi)
    a_fl = 1 + Fsi * (card["nfq1"] + card["nfq2"] * Fsi + saturated)
    a_fl = a_fl * (1 - card["nfclm"] * (1 - lch))
    Sfl = (a_fl * current.Ids) ** 2 * card["nftrp"] * fet.phit * weight / (lch * fet.Aeff)
    return np.where(ch.exists, card["conois"] * Sfl, 0)


def _is_spice2(fet: Instance) -> bool:
    return fet.card["noise"] in (1, 4)
