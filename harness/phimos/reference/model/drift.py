"""A drift region, named as the drain's."""

import numpy as np

from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, floor, pos, softplus
from phimos.reference.silicon import CHARGE_C, EPS_OXIDE_F_CM, EPS_SILICON_F_CM


class Drift:
    """Its resistance `R`, and the charges between the gate, the inner drain and the body."""

    def __init__(self, fet: Instance, Vgd: Values, Vdb: Values, Vdrop: Values) -> None:
        card = fet.card
        Cld, qN, m = EPS_OXIDE_F_CM / card["tox"], CHARGE_C * card["nover"], card["mover"]
        # (22.1)
        v = Vgd - card["vfbover"]
        Vacc, Vdep = ((np.sqrt(v**2 + card["vfboverw"] ** 2) + each) / 2 for each in (v, -v))
        V0 = qN * EPS_SILICON_F_CM / (2 * Cld**2)
        Vox = V0 * ((1 + Vdep / V0) ** (1 - m) - 1) / (1 - m)
        # (22.2)
        plate = Cld * fet.Weff * card["loverld"]
        self.Qgd, self.Qgb = plate * (Vacc - Vox), -plate * pos(Vdep - Vox - Vdb - 1, 0.3)
        # (22.3)
        u_gate, u_body = (
            -card["vdepw"] * softplus((card["vdep"] - V) / card["vdepw"]) for V in (-Vgd, Vdb)
        )
        self.Qgd = self.Qgd - card["cgddep"] * fet.Weff / 100 * u_gate
        self.Qdb = card["cdsdep"] * fet.Weff / 100 * u_body
        # (22.4)
        Wgate, Wbody = Cld * Vox / qN, np.sqrt(2 * EPS_SILICON_F_CM * floor(Vdb + 1, 0.5) / qN)
        closed = card["rdrcx"] * (Wgate / card["rdrdjunc"] + Wbody / card["xldld"])
        X = np.hypot(card["xldld"], card["rdrdjunc"]) * floor(1 - closed, 0.2)
        # (22.5)
        Ldr = card["ldrift1"] + card["ldrift2"]
        E = np.sqrt(Vdrop**2 + 4 * card["vzadd0"] ** 2) / Ldr
        mu = card["rdrmue"] / fet.Tr ** card["rdrmuetmp"]
        y = mu * E * fet.Tr ** card["rdrvtmp"] / card["rdrvmax"]
        n = card["nover"] * (1 + card["rdrcar"] * E * y / (1 + y))
        n = n + card["rdrqover"] * Cld * Vacc / CHARGE_C
        slowing = (1 + y ** card["rdrbb"]) ** (1 / card["rdrbb"])
        flooding = 1 + card["rdrinj"] * pos(-Vdb - Vdrop - 0.4 / fet.Tr**2, 0.2)
        self.R = Ldr * slowing / (CHARGE_C * n * mu * X * fet.Weff * flooding)
