"""A junction diode, in metres."""

import numpy as np

from phimos.reference.model.instance import INTRINSIC_300K_CM3, Instance
from phimos.reference.model.smooth import Values, ceil, larger, smaller, softplus


class Junction:
    """`V` and `current` are from the bulk, and `charge` is on the bulk's side."""

    def __init__(self, fet: Instance, Aj: float, Pj: float, V: Values, BV: Values) -> None:
        card, Weff = fet.card, fet.Weff / 100
        # (16.1)
        theta = fet.gap_exponent + card["xti"] * np.log(fet.Tr)
        Js = card["js0"] * np.exp(theta / card["nj"])
        edge = Pj - (1 - card["js0edge"]) * min(Pj, Weff)
        self.Isat = Aj * Js + edge * card["js0sw"] * np.exp(theta / card["njsw"])
        generation = Aj * card["jgen"] + Pj * card["jgensw"] + Weff * card["jgeng"]
        self.Igen = generation * fet.ni / INTRINSIC_300K_CM3
        # (16.2), without gmin
        xj_knee = 0.5 * fet.beta / card["nj"]
        if card["jknee"] > 0 and np.all(Js.real > 0):
            xj_knee = np.log(1 + card["jknee"] / Js)
        Rj = card["rj"] + (card["rjw"] + card["rjsq"] * 0.01 * fet.Lg) / Weff
        if Rj > 0 and np.all(self.Isat.real > 0):
            xj_knee = np.log(card["nj"] * fet.phit / (Rj * self.Isat))
        xj = fet.beta * V / card["nj"]
        h = ceil(xj, smaller(larger(xj_knee, 1), 200) - 1, 1)
        thermal = self.Isat * _diode(xj, h) + self.Igen * _diode(xj / 2, h / 2)
        if np.any(BV):
            # (22.6)
            onset = softplus((-V - BV) / card["bvw"])
            thermal = thermal + Weff / card["rbv"] * V / BV * card["bvw"] * onset
        assisted = card["jgenv"] * self.Igen * V
        self.current = thermal + assisted
        # Each of two opposite flows has its shot noise.
        self.flows = abs((thermal + 2 * (self.Isat + self.Igen)).real) + abs(assisted.real)

        parts = (
            (card["cj"] * Aj, card["pb"], card["mj"]),
            (card["cjsw"] * max(Pj - Weff, 0), card["pbsw"], card["mjsw"]),
            (card["cjswg"] * min(Pj, Weff), card["pbswg"], card["mjswg"]),
        )
        self.charge = sum((C * _depletion(V, Vbi, m) for C, Vbi, m in parts if np.any(C)), 0 * V)


def _diode(xj: Values, h: Values) -> Values:
    """exp(xj) − 1, continued along its tangent at h."""
    return np.expm1(h) + np.exp(h) * (xj - h)


def _depletion(V: Values, Vbi: Values, m: Values) -> Values:
    """(16.3) and (16.4), over C."""
    reverse = Vbi * (1 - (1 - V / Vbi) ** (1 - m)) / (1 - m)
    terms = [V]
    for order in range(1, 5):
        terms.append(terms[-1] * V * (m + order - 1) / ((order + 1) * Vbi))
    forward = sum(terms[:2]) + sum(terms[2:]) / (1 + (V / 0.1) ** 6)
    return np.where(V.real < 0, reverse, forward)
