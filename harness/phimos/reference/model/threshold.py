"""The shifts of the threshold, gate depletion, and the drive that is left."""

import numpy as np

from phimos.reference.model.bias import Bias, depletion_charge
from phimos.reference.model.instance import Instance, inversion_300k_v
from phimos.reference.model.oxide import most_thickening_cm, oxide_cm
from phimos.reference.model.smooth import Values, floor, smin
from phimos.reference.silicon import (
    CHARGE_C,
    ELECTRON_MASS_KG,
    EPS_OXIDE_F_CM,
    EPS_SILICON_F_CM,
    HBAR_J_S,
)

_MASS_RATIOS = {100: 0.916, 110: 0.315, 111: 0.258}


class Gate:
    """`drive` is Vg'."""

    def __init__(self, fet: Instance, bias: Bias) -> None:
        self.tox = oxide_cm(fet, bias)
        self.cox = EPS_OXIDE_F_CM / self.tox
        terms = (_short_channel, _pocket, _narrow_width, _retrograde, _quantization)
        lowering = sum((term(fet, bias, self.cox) for term in terms), _bias_shift(fet, bias))
        self.drive = bias.vgb - fet.vfb - _gate_depletion(fet, bias) + lowering
        self.vth = fet.vfb + fet.phi + bias.qd0 / self.cox - lowering


def _lateral_reach(fet: Instance, bias: Bias, cox: Values, doping_cm3: float) -> Values:
    """Γ·Wd."""
    depth_cm: Values = np.sqrt(2 * EPS_SILICON_F_CM * bias.psi / (CHARGE_C * doping_cm3))
    return 2 * (1 - fet.phi) * EPS_SILICON_F_CM / (cox * fet.card["parl1"]) * depth_cm


def _short_channel(fet: Instance, bias: Bias, cox: Values) -> Values:
    card = fet.card
    strength: Values = card["sc1"] + card["sc2"] * bias.vdz + card["sc3"] * bias.psi / fet.leff
    length_cm2 = max((fet.leff - card["parl2"]) ** 2, 1e-14)
    return np.asarray(_lateral_reach(fet, bias, cox, fet.doping) * strength / length_cm2)


def _pocket(fet: Instance, bias: Bias, cox: Values) -> Values:
    card, lp = fet.card, fet.card["lp"]
    if lp == 0:
        return np.zeros_like(cox)
    phic = inversion_300k_v(card["nsubc"])
    bare = depletion_charge(card["nsubc"], floor(phic + bias.vsz + bias.unseen, 0.1))
    rise_v: Values = fet.phi - phic + (bias.qd0 - bare) / cox
    strength: Values = card["scp1"] + card["scp2"] * bias.vdz + card["scp3"] * bias.psi / lp
    return np.asarray(rise_v * _lateral_reach(fet, bias, cox, card["nsubp"]) * strength / lp**2)


def _narrow_width(fet: Instance, bias: Bias, cox: Values) -> Values:
    least_cox = EPS_OXIDE_F_CM / (fet.card["tox"] + most_thickening_cm(fet))
    edge = max(fet.card["wfc"] / fet.wf, -least_cox / 2)
    return bias.qd0 * (1 / cox - 1 / (cox + edge))


def _retrograde(fet: Instance, bias: Bias, cox: Values) -> Values:
    card, u = fet.card, 1e-4 / fet.lg
    fixed = card["qdepcc"] + card["qdepcl"] * u ** card["qdepcs"]
    body = card["qdepbc"] + card["qdepbl"] * u ** card["qdepbs"]
    return np.asarray(-(fixed + body * np.sqrt(bias.psi)) / cox)


def _quantization(fet: Instance, bias: Bias, cox: Values) -> Values:
    mass_kg = _MASS_RATIOS[int(fet.card["orient"])] * ELECTRON_MASS_KG
    field_v_m = 100 * bias.qd0 / EPS_SILICON_F_CM
    b = (12 * mass_kg * CHARGE_C / HBAR_J_S**2 * field_v_m) ** (1 / 3)
    subband_v = 3 * HBAR_J_S**2 / (8 * mass_kg * CHARGE_C) * b**2
    return np.asarray(-fet.card["coqvth"] * subband_v * (1 + bias.qd0 / (2 * bias.psi * cox)))


def _bias_shift(fet: Instance, bias: Bias) -> Values:
    card, vdz = fet.card, bias.vdz
    d = np.sqrt(bias.psi) - np.sqrt(fet.phi)
    drain = card["dibl"] * vdz * (1 + card["diblb"] * d) + card["dits"] * vdz / (
        vdz + card["ditsv"]
    )
    return np.asarray(drain - card["kb1"] * d - card["kb2"] * (np.sqrt(d**2 + 0.25) - 0.5))


def _gate_depletion(fet: Instance, bias: Bias) -> Values:
    card = fet.card
    growth = np.exp(bias.vgz - card["pgd2"] - card["pgd3"] * bias.vdz)
    return smin(1, fet.doping / card["nsubc"] * card["pgd1"] * growth, 0.2)
