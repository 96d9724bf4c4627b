"""The smooth limits."""

from typing import Any

import numpy as np

# A number, or one for each bias with a slope in its imaginary part.
Values = Any

_SIGN_COEFFICIENTS = np.array([-63, 385, -990, 1386, -1155, 693]) / 256


def magnitude(v: Values) -> Values:
    return np.where(v.real < 0, -v, v)


def larger(a: Values, b: Values) -> Values:
    """`max`, which keeps the slope."""
    return np.asarray(np.where(a.real > b.real, a, b))[()]


def smaller(a: Values, b: Values) -> Values:
    return -larger(-a, -b)


def pos(v: Values, w: Values) -> Values:
    """(1.1)"""
    return np.where(v.real > 0, v**3 / (v**2 + w**2), 0)


def ceil(v: Values, k: Values, r: Values) -> Values:
    """(1.2): `v` up to the knee `k`, and never more than `r` beyond it."""
    excess = v - k
    return np.where(excess.real > 0, k + excess / np.sqrt(1 + pos(excess / r, 0.1) ** 2), v)


def floor(v: Values, k: float) -> Values:
    """(1.3)"""
    return -ceil(-v, -k, 0.9 * k)


def smin(a: Values, b: Values, delta: float) -> Values:
    """(1.4)"""
    t = a - b - delta
    root = np.sqrt(t**2 + 4 * delta * a)
    # Where t is negative, t + root would cancel.
    return a - np.where(t.real < 0, 4 * delta * a / (root - t), t + root) / 2


def sgn(v: Values) -> Values:
    """(1.5)"""
    t = v / 0.05
    return np.where(abs(t.real) < 1, t * np.polyval(_SIGN_COEFFICIENTS, t**2), np.sign(t.real))


def activated(drive: Values, barrier: Values) -> Values:
    """exp(−barrier/drive), cut off where it has fallen to e⁻⁶⁰."""
    return np.where(drive.real > barrier.real / 60, np.exp(-barrier / drive), 0)


def tun(E: Values, B: Values) -> Values:
    """(1.6)"""
    return E**2 * activated(E, B)


def softplus(x: Values) -> Values:
    """ln(1 + exp(x)). numpy's log1p loses a small complex argument."""
    small = np.exp(-magnitude(x))
    return larger(x, 0 * x) + 2 * np.arctanh(small / (2 + small))
