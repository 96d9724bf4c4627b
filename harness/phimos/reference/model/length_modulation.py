"""Channel-length modulation."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.channel import Channel
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, ceil
from phimos.reference.model.surface import Surface
from phimos.reference.silicon import CHARGE_C, EPS_SILICON_F_CM


class Length:
    """`onset` is D."""

    def __init__(self, fet: Instance, bias: Bias, surface: Surface, channel: Channel) -> None:
        card = fet.card
        self.lc: Values = np.full_like(bias.w, fet.leff)
        self.onset: Values = np.ones_like(bias.w)
        self.kappa = 0.0
        if card["clm2"] == card["clm3"] == 0:
            return
        self.onset, self.kappa = bias.vds**2 / (bias.vds**2 + 0.01), card["clm1"]
        density = CHARGE_C * fet.doping
        ec = fet.phit * bias.w * channel.j / fet.leff
        beyond_v = card["clm1"] * (bias.vdz - channel.drop_v)
        ed = np.sqrt(ec**2 + 2 * density * beyond_v / EPS_SILICON_F_CM + 1e5)
        bending_v = fet.phit * (channel.x_mean + bias.w * channel.p / 2)
        depth_cm = np.sqrt(2 * EPS_SILICON_F_CM * bending_v / density)
        screening = card["clm2"] * density + card["clm3"] * surface.qu * channel.qh / depth_cm
        lost = self.onset * EPS_SILICON_F_CM * (ed - ec) / (screening * fet.leff)
        self.lc = fet.leff * np.where(channel.exists, 1 - ceil(lost, 0.75, 0.2), 1)
