"""The voltages that the equations use, even or odd in Vds."""

import numpy as np

from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, ceil, floor
from phimos.reference.silicon import CHARGE_C, EPS_SILICON_F_CM


def depletion_charge(doping_cm3: float, bending_v: Values | float) -> Values:
    return np.asarray(np.sqrt(2 * CHARGE_C * doping_cm3 * EPS_SILICON_F_CM * bending_v))


class Bias:
    """`unseen` is λ, the forward body bias that the channel does not see."""

    def __init__(self, fet: Instance, vd: Values, vg: Values, vs: Values, vb: Values) -> None:
        self.vds, self.vgs, self.vgd = vd - vs, vg - vs, vg - vd
        self.vgb, self.vsb, self.vdb = vg - vb, vs - vb, vd - vb
        width_v = 2 * fet.card["vzadd0"]
        t = self.vds / width_v
        self.w = np.tanh(t)
        self.vdz = width_v * np.where(abs(t.real) < 1e-4, 1 + t**2 / 3, t / self.w)
        self.va = self.w * self.vds
        self.vsl = self.vsb + (self.vds - self.va) / 2
        self.vsz = self.vsb + (self.vds - self.vdz) / 2
        self.vgz = self.vgb - self.vsz
        self.unseen = -self.vsl - ceil(-self.vsl, 0, 0.5)
        self.psi = floor(fet.phi + self.vsz + self.unseen, 0.1)
        self.qd0 = depletion_charge(fet.doping, self.psi)
