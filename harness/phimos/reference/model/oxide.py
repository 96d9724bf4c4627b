"""Quantum thickening of the oxide."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, smin
from phimos.reference.silicon import EPS_OXIDE_F_CM


def dTox_max(fet: Instance) -> Values:
    return fet.card["qme1"] * fet.card["qme2"] ** 2 + fet.card["qme3"]


def oxide_thickness(fet: Instance, bias: Bias) -> Values:
    """(5.1), (5.2)"""
    card = fet.card
    depleted = fet.Kdep * bias.sqrtPsi * card["tox"] / EPS_OXIDE_F_CM
    Vabove = bias.Vgsz - fet.Vfb - fet.phiB - depleted - card["qme2"]
    Vbelow = (Vabove - np.sqrt(Vabove**2 + 4e-4)) / 2
    return card["tox"] + smin(card["qme1"] * Vbelow**2 + card["qme3"], dTox_max(fet), 1e-9)


def Cn(fet: Instance) -> Values:
    """The channel's capacitance in strong inversion, of (19.5)."""
    Tox = fet.card["tox"] + smin(np.float64(fet.card["qme3"]), dTox_max(fet), 1e-9)
    return fet.Aeff * EPS_OXIDE_F_CM / Tox
