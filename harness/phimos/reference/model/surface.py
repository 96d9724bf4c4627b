"""The surface potential at both ends, as the bracketed root of the implicit equation."""

import math

import numpy as np

from phimos.reference.model.bias import Bias
from phimos.reference.model.instance import Instance
from phimos.reference.model.smooth import Values
from phimos.reference.model.threshold import Gate

# The halvings leave less than 0.01 for Newton's steps, each of which squares the error.
_BRACKET_WIDTH = 1e-2
_NEWTON_STEPS = 4
_SERIES = [1 / math.factorial(order) for order in range(9, 1, -1)]
_SERIES_REACH = 0.05


class Surface:
    """`x`, `sqrtP` and `qi` each hold the source's values and the drain's."""

    def __init__(self, fet: Instance, bias: Bias, gate: Gate) -> None:
        # (7.2)
        cslope = fet.card["cslope"]
        self.Qu = (1 + cslope) * gate.Cox * fet.phit
        self.xg = fet.beta * (gate.Vgp + bias.dVb + cslope * bias.Psi) / (1 + cslope)
        self.G = fet.Kdep * np.sqrt(fet.phit) / self.Qu
        ends = np.array([bias.Vsb, bias.Vdb])
        # In this form, an ASAT of 1 costs no digit.
        ends = ends + (fet.card["asat"] - 1) * (ends - bias.Vsbx)
        xn = fet.xn0 + fet.beta * (ends + bias.dVb)
        self.x = root(self.xg, self.G, xn)
        # (7.5)
        P, D = self.x**2 * np.array(_carriers(self.x, xn))
        self.sqrtP = np.sqrt(P)
        self.qi = self.G * D / (np.sqrt(P + D) + self.sqrtP)


def root(xg: Values, G: Values, xn: Values) -> Values:
    """The x of (7.3), which lies between 0 and xg."""
    # Every complex step has the same real part, so the first serves for all.
    real_xg, real_G, real_xn = xg[:1].real, G[:1].real, xn[:, :1].real
    x = np.broadcast_to(real_xg / 2, real_xn.shape)
    step = abs(x)
    while (step > _BRACKET_WIDTH).any():
        step = step / 2
        space_charge = np.expm1(-x) + x + np.exp(x - real_xn) - np.exp(-real_xn) * (1 + x)
        is_too_far = real_G**2 * space_charge > (real_xg - x) ** 2
        x = x + np.where(is_too_far == (real_xg > 0), -step, step)
    for _ in range(_NEWTON_STEPS):
        x = _newton_step(x, real_xg, real_G, real_xn)
    return _newton_step(x, xg, G, xn)


def _newton_step(x: Values, xg: Values, G: Values, xn: Values) -> Values:
    holes, electrons = _carriers(x, xn)
    field = np.sqrt(holes + electrons)
    # The slope of P + D, over x.
    slope = 1 - x * holes + np.exp(-xn) + x * electrons
    return x + (xg - x - G * x * field) / (1 + G * slope / (2 * field))


def _carriers(x: Values, xn: Values) -> tuple[Values, Values]:
    """P/x² and D/x² of (7.4), which are smooth through flat band."""
    is_flat, minority = abs(x.real) < _SERIES_REACH, np.exp(-xn)
    holes = (np.expm1(-x) + x) / x**2
    electrons = (np.exp(x - xn) - minority * (1 + x)) / x**2
    if is_flat.any():
        holes = np.where(is_flat, np.polyval(_SERIES, -x), holes)
        electrons = np.where(is_flat, minority * np.polyval(_SERIES, x), electrons)
    return holes, electrons
