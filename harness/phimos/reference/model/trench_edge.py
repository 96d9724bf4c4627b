"""The transistors along the trench edges."""

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance, Kdep
from phimos.reference.model.smooth import Values, floor, smin
from phimos.reference.model.threshold import Gate


def edge_currents(
    fet: Instance, bias: Bias, gate: Gate, transport: Values
) -> tuple[Values, Values]:
    """Isti_f and Isti_r. `transport` is Fch·μ/(lch·Leff)."""
    card, beta = fet.card, fet.beta
    if not card["coisti"]:
        return 0.0, 0.0
    # (12.1)
    Vg_sti = bias.Vgb - bias.Vsbx - fet.Vfb + card["wvthsc"] * gate.Vth
    Vb_sti, Vg_pos = -(bias.Vsbx + bias.dVb), floor(Vg_sti, 0.1)
    Qsti = Kdep(card["nsti"]) * np.sqrt(fet.phit)
    c_sti, xn_sti = (Qsti / gate.Cox) ** 2, 2 * np.log(card["nsti"] / fet.ni)
    # (12.2)
    radicand = floor(1 + 4 * (beta * (Vg_sti - Vb_sti) - 1) / (c_sti * beta**2), 0.1)
    phi_weak = Vg_sti + c_sti * beta / 2 * (1 - np.sqrt(radicand))
    phi_strong = floor((np.log(Vg_pos**2 / c_sti) + xn_sti) / (beta + 2 / Vg_pos), 0.1)
    phi_sti = smin(phi_strong, phi_weak, 0.002)
    # (12.3)
    P_sti, D_sti = floor(beta * (phi_sti - Vb_sti) - 1, 1), np.exp(beta * phi_sti - xn_sti)
    charge = Qsti * D_sti / (np.sqrt(P_sti + D_sti) + np.sqrt(P_sti))
    Isti = 2 * card["wsti"] * card["nf"] * transport * fet.phit * charge
    # (12.4)
    return (
        Isti * np.exp(beta * (bias.Vds - bias.Vdsx) / 2),
        Isti * np.exp(-beta * (bias.Vds + bias.Vdsx) / 2),
    )
