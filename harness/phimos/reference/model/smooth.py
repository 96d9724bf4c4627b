"""The smooth limits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# One value for each bias, with a slope in its imaginary part.
Values = NDArray[Any]

_SIGN_COEFFICIENTS = np.array([-63, 385, -990, 1386, -1155, 693]) / 256


def magnitude(v: Values) -> Values:
    return np.where(v.real < 0, -v, v)


def pos(v: Values, width: float) -> Values:
    return np.where(v.real > 0, v**3 / (v**2 + width**2), 0)


def ceil(v: Values, knee: float, room: float) -> Values:
    """`v` up to `knee`, and never more than `room` beyond it."""
    excess = v - knee
    return np.where(excess.real > 0, knee + excess / np.sqrt(1 + pos(excess / room, 0.1) ** 2), v)


def floor(v: Values, knee: float) -> Values:
    return -ceil(-v, -knee, 0.9 * knee)


def smin(a: Values | float, b: Values | float, delta: float) -> Values:
    t = np.asarray(a - b - delta)
    root = np.sqrt(t**2 + 4 * delta * a)
    # Where t is negative, t + root would cancel.
    return np.asarray(a - np.where(t.real < 0, 4 * delta * a / (root - t), t + root) / 2)


def sgn(v: Values) -> Values:
    t = v / 0.05
    return np.where(abs(t.real) < 1, t * np.polyval(_SIGN_COEFFICIENTS, t**2), np.sign(t.real))


def activated(drive: Values, barrier: float) -> Values:
    """exp(−barrier/drive), cut off where it has fallen to e⁻⁶⁰."""
    return np.where(drive.real > barrier / 60, np.exp(-barrier / drive), 0)
