"""Quantum thickening of the oxide."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, smin
from phimos.reference.silicon import EPS_OXIDE_F_CM


def most_thickening_cm(fet: Instance) -> float:
    return fet.card["qme1"] * fet.card["qme2"] ** 2 + fet.card["qme3"]


def oxide_cm(fet: Instance, bias: Bias) -> Values:
    card = fet.card
    y = bias.vgz - fet.vfb - fet.phi - bias.qd0 * card["tox"] / EPS_OXIDE_F_CM - card["qme2"]
    x = (y - np.sqrt(y**2 + 4e-4)) / 2
    return card["tox"] + smin(card["qme1"] * x**2 + card["qme3"], most_thickening_cm(fet), 1e-9)
