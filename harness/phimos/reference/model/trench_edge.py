"""The transistors along the trench edges."""

import numpy as np

from phimos.reference.model.bias import Bias, depletion_charge
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values, floor, smin
from phimos.reference.model.threshold import Gate


def edge_currents(
    fet: Instance, bias: Bias, gate: Gate, transport: Values
) -> tuple[Values, Values]:
    """If and Ir. `transport` is F·μ/Lc."""
    card, beta = fet.card, fet.beta
    if not card["coisti"]:
        return np.zeros_like(transport), np.zeros_like(transport)
    ve = bias.vgb - bias.vsl - fet.vfb + card["wvthsc"] * gate.vth
    vb = -(bias.vsl + bias.unseen)
    cs = depletion_charge(card["nsti"], fet.phit)
    c, r = (cs / gate.cox) ** 2, (fet.ni / card["nsti"]) ** 2
    radicand = floor(1 + 4 * (beta * (ve - vb) - 1) / (c * beta**2), 0.1)
    depleted_v = ve + c * beta / 2 * (1 - np.sqrt(radicand))
    positive_v = floor(ve, 0.1)
    inverted_v = floor(np.log(positive_v**2 / (c * r)) / (beta + 2 / positive_v), 0.1)
    surface_v = smin(inverted_v, depleted_v, 0.002)
    y = floor(beta * (surface_v - vb) - 1, 1)
    electrons = r * np.exp(beta * surface_v)
    charge = cs * electrons / (np.sqrt(y + electrons) + np.sqrt(y))
    current = 2 * card["wsti"] * fet.device.nf * transport * fet.phit * charge
    return (
        current * np.exp(beta * (bias.vds - bias.va) / 2),
        current * np.exp(-beta * (bias.vds + bias.va) / 2),
    )
