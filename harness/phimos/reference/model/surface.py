"""The surface potential at both ends, as the bracketed root of the implicit equation."""

import math

import numpy as np

from phimos.reference.model.bias import Bias, depletion_charge
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values
from phimos.reference.model.threshold import Gate

# The halvings leave less than 0.01 for Newton's steps, each of which squares the error.
_BRACKET_WIDTH = 1e-2
_NEWTON_STEPS = 4
_SERIES = [1 / math.factorial(order) for order in range(9, 1, -1)]
_SERIES_REACH = 0.05


class Surface:
    """`x`, `b` and `q` each hold the source's values and the drain's."""

    def __init__(self, fet: Instance, bias: Bias, gate: Gate) -> None:
        cslope = fet.card["cslope"]
        self.qu = (1 + cslope) * gate.cox * fet.phit
        self.xg = fet.beta * (gate.drive + bias.unseen + cslope * bias.psi) / (1 + cslope)
        self.g = depletion_charge(fet.doping, fet.phit) / self.qu
        ends_v = np.array([bias.vsb, bias.vdb]) + bias.unseen
        xn = 2 * math.log(fet.doping / fet.ni) + fet.beta * ends_v
        self.x = root(self.xg, self.g, xn)
        holes, electrons = self.x**2 * np.array(_carriers(self.x, xn))
        self.b = np.sqrt(holes)
        self.q = self.g * electrons / (np.sqrt(holes + electrons) + self.b)


def root(xg: Values, g: Values, xn: Values) -> Values:
    """The x of xg − x = sign(x)·G·√(B² + f), which lies between 0 and xg."""
    real_xg, real_g, real_xn = xg.real, g.real, xn.real
    x = np.broadcast_to(real_xg / 2, xn.shape)
    step = abs(x)
    while (step > _BRACKET_WIDTH).any():
        step = step / 2
        space_charge = np.expm1(-x) + x + np.exp(x - real_xn) - np.exp(-real_xn) * (1 + x)
        is_too_far = real_g**2 * space_charge > (real_xg - x) ** 2
        x = x + np.where(is_too_far == (real_xg > 0), -step, step)
    for _ in range(_NEWTON_STEPS):
        x = _newton_step(x, real_xg, real_g, real_xn)
    return _newton_step(x, xg, g, xn)


def _newton_step(x: Values, xg: Values, g: Values, xn: Values) -> Values:
    holes, electrons = _carriers(x, xn)
    field = np.sqrt(holes + electrons)
    # The slope of B² + f, over x.
    slope = 1 - x * holes + np.exp(-xn) + x * electrons
    return np.asarray(x + (xg - x - g * x * field) / (1 + g * slope / (2 * field)))


def _carriers(x: Values, xn: Values) -> tuple[Values, Values]:
    """B²/x² and f/x², which are smooth through flat band."""
    is_flat, minority = abs(x.real) < _SERIES_REACH, np.exp(-xn)
    holes = (np.expm1(-x) + x) / x**2
    electrons = (np.exp(x - xn) - minority * (1 + x)) / x**2
    if is_flat.any():
        holes = np.where(is_flat, np.polyval(_SERIES, -x), holes)
        electrons = np.where(is_flat, minority * np.polyval(_SERIES, x), electrons)
    return holes, electrons
