"""A junction diode, in metres."""

import math

import numpy as np

from phimos.reference.model.instance import INTRINSIC_300K_CM3, Instance
from phimos.reference.model.smooth import Values, ceil


class Junction:
    """`volts` and `current` are from the bulk, and `charge` is on the bulk's side."""

    def __init__(self, fet: Instance, area_m2: float, edge_m: float, volts: Values) -> None:
        card = fet.card
        theta = fet.gap_exponent + card["xti"] * math.log(fet.warmth)
        density = card["js0"] * math.exp(theta / card["nj"])
        diffusion_a = area_m2 * density + edge_m * card["js0sw"] * math.exp(theta / card["njsw"])
        weff_m = fet.weff / 100
        generation_a = area_m2 * card["jgen"] + edge_m * card["jgensw"] + weff_m * card["jgeng"]
        generation_a *= fet.ni / INTRINSIC_300K_CM3
        knee = 0.5 * fet.beta / card["nj"]
        if card["jknee"] > 0 and density > 0:
            knee = math.log1p(card["jknee"] / density)
        u = fet.beta * volts / card["nj"]
        v = ceil(u, min(max(knee, 1), 200) - 1, 1)
        self.current = diffusion_a * _diode(u, v) + generation_a * _diode(u / 2, v / 2)
        self.saturation_a = diffusion_a + generation_a

        gate_edge_m = min(edge_m, weff_m)
        self.charge = (
            card["cj"] * area_m2 * _depletion_v(volts, card["pb"], card["mj"])
            + card["cjsw"]
            * (edge_m - gate_edge_m)
            * _depletion_v(volts, card["pbsw"], card["mjsw"])
            + card["cjswg"] * gate_edge_m * _depletion_v(volts, card["pbswg"], card["mjswg"])
        )


def _diode(u: Values, v: Values) -> Values:
    """e^u − 1, continued along its tangent at v."""
    return np.asarray(np.expm1(v) + np.exp(v) * (u - v))


def _depletion_v(v: Values, built_in_v: float, grading: float) -> Values:
    """The charge over the capacitance at zero bias."""
    reverse = built_in_v * (1 - (1 - v / built_in_v) ** (1 - grading)) / (1 - grading)
    terms = [v]
    for order in range(1, 5):
        terms.append(terms[-1] * v * (grading + order - 1) / ((order + 1) * built_in_v))
    forward = sum(terms[:2]) + sum(terms[2:]) / (1 + (v / 0.1) ** 6)
    return np.where(v.real < 0, reverse, forward)
