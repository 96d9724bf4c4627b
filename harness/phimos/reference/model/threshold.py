"""The shifts of the threshold, gate depletion, and the drive that is left."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance, Kdep, phiB
from phimos.reference.model.oxide import dTox_max, oxide_thickness
from phimos.reference.model.smooth import Values, floor, larger, smin
from phimos.reference.silicon import (
    CHARGE_C,
    ELECTRON_MASS_KG,
    EPS_OXIDE_F_CM,
    EPS_SILICON_F_CM,
    HBAR_J_S,
)

_MASS_RATIOS = {100: 0.916, 110: 0.315, 111: 0.258}


class Gate:
    def __init__(self, fet: Instance, bias: Bias) -> None:
        self.Tox = oxide_thickness(fet, bias)
        self.Cox = EPS_OXIDE_F_CM / self.Tox
        # (6.1)
        self.Vdep = fet.Kdep * bias.sqrtPsi / self.Cox
        terms = (_short_channel, _pocket, _narrow_width, _retrograde, _quantization, _bias_shift)
        dVth = sum(term(fet, bias, self) for term in terms)
        self.Vth = fet.Vfb + fet.phiB + self.Vdep - dVth
        # (7.1)
        self.Vgp = bias.Vgb - fet.Vfb - _phi_pg(fet, bias) + dVth


def _lateral_reach(fet: Instance, bias: Bias, gate: Gate, doping_cm3: Values) -> Values:
    """Γ·Wd(N)."""
    Wd = np.sqrt(2 * EPS_SILICON_F_CM * bias.Psi / (CHARGE_C * doping_cm3))
    return 2 * (1 - fet.phiB) * EPS_SILICON_F_CM / (gate.Cox * fet.card["parl1"]) * Wd


def _short_channel(fet: Instance, bias: Bias, gate: Gate) -> Values:
    """(6.2)"""
    card = fet.card
    strength = card["sc1"] + card["sc2"] * bias.Vdsz + card["sc3"] * bias.Psi / fet.Leff
    length_cm2 = max((fet.Leff - card["parl2"]) ** 2, 1e-14)
    return _lateral_reach(fet, bias, gate, fet.Nsub) * strength / length_cm2


def _pocket(fet: Instance, bias: Bias, gate: Gate) -> Values:
    """(6.3)"""
    card, lp = fet.card, fet.card["lp"]
    if lp == 0:
        return 0
    phiB_c = phiB(card["nsubc"])
    Vdep_c = Kdep(card["nsubc"]) * np.sqrt(floor(phiB_c + bias.Vsbz + bias.dVb, 0.1)) / gate.Cox
    Vrise = fet.phiB - phiB_c + gate.Vdep - Vdep_c
    strength = card["scp1"] + card["scp2"] * bias.Vdsz + card["scp3"] * bias.Psi / lp
    return Vrise * _lateral_reach(fet, bias, gate, card["nsubp"]) * strength / lp**2


def _narrow_width(fet: Instance, bias: Bias, gate: Gate) -> Values:
    """(6.4)"""
    Cef = larger(fet.card["wfc"] / fet.Wf, -EPS_OXIDE_F_CM / 2 / (fet.card["tox"] + dTox_max(fet)))
    return gate.Vdep * Cef / (gate.Cox + Cef)


def _retrograde(fet: Instance, bias: Bias, gate: Gate) -> Values:
    """(6.5)"""
    card, r = fet.card, 1e-4 / fet.Lg
    fixed = card["qdepcc"] + card["qdepcl"] * r ** card["qdepcs"]
    body = card["qdepbc"] + card["qdepbl"] * r ** card["qdepbs"]
    return -(fixed + body * bias.sqrtPsi) / gate.Cox


def _quantization(fet: Instance, bias: Bias, gate: Gate) -> Values:
    """(6.6)"""
    mass_kg = _MASS_RATIOS[int(fet.card["orient"])] * ELECTRON_MASS_KG
    field_v_m = 100 * fet.Kdep * bias.sqrtPsi / EPS_SILICON_F_CM
    b = (12 * mass_kg * CHARGE_C / HBAR_J_S**2 * field_v_m) ** (1 / 3)
    E0 = 3 * HBAR_J_S**2 / (8 * mass_kg) * b**2
    return -fet.card["coqvth"] * E0 / CHARGE_C * (1 + gate.Vdep / (2 * bias.Psi))


def _bias_shift(fet: Instance, bias: Bias, gate: Gate) -> Values:
    """(6.7)"""
    card, Vdsz = fet.card, bias.Vdsz
    d = bias.sqrtPsi - np.sqrt(fet.phiB)
    barrier = card["dibl"] * Vdsz * (1 + card["diblb"] * d)
    pocket = card["dits"] * Vdsz / (Vdsz + card["ditsv"])
    body = card["kb1"] * d + card["kb2"] * (np.sqrt(d**2 + 0.25) - 0.5) + card["kb3"] * d**2
    return barrier + pocket - body


def _phi_pg(fet: Instance, bias: Bias) -> Values:
    """(6.8)"""
    card = fet.card
    growth = np.exp(bias.Vgsz - card["pgd2"] - card["pgd3"] * bias.Vdsz)
    return smin(1, fet.Nsub / card["nsubc"] * card["pgd1"] * growth, 0.2)
