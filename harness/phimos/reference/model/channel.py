"""Drift and diffusion between the two ends."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance
from phimos.reference.model.surface import Surface


class Channel:
    """`fade` is F, `drop_v` is P, and `ell` is ℓ.

    Where there is no channel, F is 0 and both ends hold a stand-in charge of 1.
    """

    def __init__(self, fet: Instance, bias: Bias, surface: Surface) -> None:
        w, g = bias.w, surface.g
        self.x_mean = x = surface.x.mean(axis=0)
        exponent = np.where(x.real < 3, 3 / x - 3 / (3 - x), -700)
        self.exists = (x.real > 0) & (exponent.real < 700) & (surface.q.real.sum(axis=0) >= 1e-40)
        self.fade = np.where(self.exists, 1 / (1 + np.exp(exponent)), 0)
        self.qs, self.qd = np.where(self.exists, surface.q, 1)
        bs, bd = np.where(self.exists, surface.b, 1)

        self.q_mean, self.dq, self.db = (self.qs + self.qd) / 2, self.qs - self.qd, bd - bs
        self.alpha = 1 + g / (bs + bd)
        self.p = self.dq / self.alpha
        self.h = g * self.db**2 / (6 * (bs + bd))
        self.i = self.dq + self.p * (self.q_mean - self.h)
        self.qh = self.q_mean + w * self.dq / 2
        self.bh = (bs + bd - w * self.db) / 2
        self.j = self.i / self.qh
        rounding = (2 * fet.beta * fet.card["vzadd0"]) ** 2 * (1 - w**2)
        self.je = np.where(self.exists, np.sqrt(self.j**2 + rounding), 1)
        self.drop_v = fet.phit * w * self.p
        self.eta = self.dq / (2 * self.q_mean)
        self.ell = self.dq / (12 * (self.q_mean + self.alpha))
