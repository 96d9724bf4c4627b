"""Drift and diffusion between the two ends."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance
from phimos.reference.model.surface import Surface


class Channel:
    """Where there is no channel, `Fch` is 0 and both ends hold a stand-in charge of 1."""

    def __init__(self, fet: Instance, bias: Bias, surface: Surface) -> None:
        sigma, asat = bias.sigma, fet.card["asat"]
        self.G, self.Qu = surface.G, surface.Qu
        # (8.1)
        self.x_m = x_m = surface.x.mean(axis=0)
        exponent = np.where(x_m.real < 3, 3 / x_m - 3 / (3 - x_m), -700)
        is_inverted = (x_m.real > 0) & (surface.qi.real.sum(axis=0) >= 1e-40)
        self.exists = is_inverted & (exponent.real < 700)
        self.Fch = np.where(self.exists, 1 / (1 + np.exp(exponent)), 0)
        self.qi_s, self.qi_d = np.where(self.exists, surface.qi, 1)
        sqrtP_s, sqrtP_d = np.where(self.exists, surface.sqrtP, 1)
        # (8.2)
        self.qi_m, self.dqi = (self.qi_s + self.qi_d) / 2, self.qi_s - self.qi_d
        self.alpha = 1 + self.G / (sqrtP_s + sqrtP_d)
        self.x_ds = self.dqi / self.alpha
        self.eta = self.dqi / (2 * self.qi_m)
        self.eta_d = self.dqi / (12 * (self.qi_m + self.alpha))
        # (8.3)
        self.dsqrtP = sqrtP_d - sqrtP_s
        self.dqb = self.G * self.dsqrtP**2 / (6 * (sqrtP_s + sqrtP_d))
        self.idd = self.dqi + self.x_ds * (self.qi_m - self.dqb)
        # (8.4)
        self.x_dsx = sigma * self.x_ds / asat
        self.qi_0 = self.qi_m + sigma * self.dqi / 2
        self.sqrtP_0 = (sqrtP_s + sqrtP_d - sigma * self.dsqrtP) / 2
        # (8.5)
        self.ey = self.idd / (asat * self.qi_0)
        eyz2 = self.ey**2 + (2 * fet.beta * fet.card["vzadd0"]) ** 2 * (1 - sigma**2)
        self.eyz = np.where(self.exists, np.sqrt(eyz2), 1)
        # (13.1)
        self.qi_ch = self.qi_m + self.dqi * self.eta / 6
        self.qi_avg = self.qi_m + self.dqi * self.eta_d
