"""Channel-length modulation."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, ceil
from phimos.reference.silicon import CHARGE_C, EPS_SILICON_F_CM


class Length:
    def __init__(self, fet: Instance, bias: Bias, ch: Channel) -> None:
        card = fet.card
        self.lch: Values = 1.0
        self.Fds: Values = 1.0
        self.kappa: Values = 0.0
        if not (np.any(card["clm2"]) or np.any(card["clm3"])):
            return
        # (9.1)
        self.Fds, self.kappa = bias.Vds**2 / (bias.Vds**2 + 0.01), card["clm1"]
        qN = CHARGE_C * fet.Nsub
        Ec = fet.phit * bias.sigma * ch.ey / fet.Leff
        beyond = self.kappa * (bias.Vdsz - fet.phit * ch.x_dsx)
        Ed = np.sqrt(Ec**2 + 2 * qN * beyond / EPS_SILICON_F_CM + 1e5)
        Wl = np.sqrt(2 * EPS_SILICON_F_CM * fet.phit * (ch.x_m + ch.x_dsx / 2) / qN)
        # (9.2)
        screening = card["clm2"] * qN + card["clm3"] * ch.Qu * ch.qi_0 / Wl
        dL = self.Fds * EPS_SILICON_F_CM * (Ed - Ec) / screening
        self.lch = np.where(ch.exists, 1 - ceil(dL / fet.Leff, 0.75, 0.2), 1)
