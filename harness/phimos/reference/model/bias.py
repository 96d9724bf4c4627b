"""The voltages that the equations use, even or odd in Vds."""

import numpy as np

from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, ceil, floor


class Bias:
    def __init__(self, fet: Instance, Vd: Values, Vg: Values, Vs: Values, Vb: Values) -> None:
        self.Vds, self.Vgs, self.Vgd = Vd - Vs, Vg - Vs, Vg - Vd
        self.Vgb, self.Vsb, self.Vdb = Vg - Vb, Vs - Vb, Vd - Vb
        # (4.1)
        width = 2 * fet.card["vzadd0"]
        t = self.Vds / width
        self.sigma = np.tanh(t)
        self.Vdsz = width * np.where(abs(t.real) < 1e-4, 1 + t**2 / 3, t / self.sigma)
        self.Vdsx = self.sigma * self.Vds
        # (4.2)
        self.Vsbx = self.Vsb + (self.Vds - self.Vdsx) / 2
        self.Vsbz = self.Vsb + (self.Vds - self.Vdsz) / 2
        self.Vgsz = self.Vgb - self.Vsbz
        # (4.3), (4.4)
        seen_v = fet.card["vbsbnd"]
        self.dVb = -self.Vsbx - ceil(-self.Vsbx, seen_v, (1 - seen_v) / 2)
        self.Psi = floor(fet.phiB + self.Vsbz + self.dVb, 0.1)
        self.sqrtPsi = np.sqrt(self.Psi)
