"""The intrinsic charges."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.oxide import Cn
from phimos.reference.model.smooth import Values, softplus


class Charges:
    def __init__(self, fet: Instance, bias: Bias, xg: Values, ch: Channel, lch: Values) -> None:
        card, Aq = fet.card, fet.card["qscale"] * fet.Aeff
        # (13.2)
        early = 1 + fet.beta * card["qearly"] / (np.sqrt(ch.qi_ch) + np.sqrt(card["qearlyx"])) ** 2
        depleted = np.sqrt(1 + card["pgdq"] * fet.phit * ch.qi_ch)
        self.Qsheet = Aq * lch * ch.Qu * ch.Fch * early / depleted
        if card["cvshare"]:
            self.Qsheet = self.Qsheet * _own_threshold(fet, bias, ch)
        # (13.3), or (20.4)
        mean, eta = (ch.qi_avg, 6 * ch.eta_d) if card["conqs"] else (ch.qi_ch, ch.eta)
        self.Qinv = self.Qsheet * mean
        moved = 0 if card["conqs"] else card["qpart"] * (5 / 12 - 3 * eta**2 / 20)
        self.dQinv = self.Qsheet * ch.dqi * (1 / 12 - eta**2 / 60 + moved)
        # (13.4)
        screened = ch.Fch * (ch.qi_m - ch.dqb + ch.G * ch.dsqrtP * ch.eta_d)
        self.Qb = -Aq * ch.Qu * (xg - ch.x_m - screened)
        if card["coqb"]:
            self.Qb = _own_bulk_charge(fet, bias.Vgb, self.Qinv)
        # (13.5)
        self.Qg = self.Qinv - self.Qb
        self.Qd, self.Qs = -self.Qinv / 2 + self.dQinv, -self.Qinv / 2 - self.dQinv


def _own_threshold(fet: Instance, bias: Bias, ch: Channel) -> Values:
    card = fet.card
    # (13.8)
    beyond = ch.x_m - card["asat"] * ch.x_dsx / 2 - fet.xn0 - fet.beta * (bias.Vsbx + bias.dVb)
    x_cv = ch.qi_0 + ch.alpha * beyond - fet.beta * card["voffcv"]
    # (13.9)
    own = card["noff"] * softplus(x_cv / card["noff"]) / (ch.qi_0 + 1e-30)
    return 1 - card["cvshare"] + card["cvshare"] * own


def _own_bulk_charge(fet: Instance, Vgb: Values, Qinv: Values) -> Values:
    card = fet.card
    Cq, gamma = card["qscale"] * Cn(fet), card["gammaq"] * fet.Kdep * fet.Aeff / Cn(fet)
    # (13.6)
    Vleft = Vgb - fet.Vfb - card["vfbq"] - Qinv / Cq
    Vdepleting = (Vleft + np.sqrt(Vleft**2 + card["qbw"] ** 2)) / 2
    # (13.7)
    depletion = gamma * (np.sqrt(Vdepleting + gamma**2 / 4) - gamma / 2)
    return -Cq * (card["qacc"] * (Vleft - Vdepleting) + depletion)
