"""What a baseline can hold: the columns of its curves, and the key figures of a curve.

Stored baselines name these, so a name and its definition must never change.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from phimos.curve import CAPACITANCES, CURRENTS, Curve


@dataclass(frozen=True)
class Quantity:
    """A change below `floor` is round-off, however small the value itself."""

    unit: str
    floor: float


COLUMNS = {
    **dict.fromkeys(CURRENTS, Quantity("A", 1e-15)),
    **dict.fromkeys(CAPACITANCES, Quantity("F", 1e-20)),
    **dict.fromkeys(("gm", "gds"), Quantity("S", 1e-14)),
    **dict.fromkeys(("sth", "sfl"), Quantity("A²/Hz", 1e-33)),
}


@dataclass(frozen=True)
class KeyFigure(Quantity):
    """`of` gives it from a curve that has the columns `needs`, or NaN if the curve has none."""

    needs: tuple[str, ...]
    of: Callable[[Curve], float]


def _threshold_v(curve: Curve) -> float:
    """|Vg| at the last crossing of 100 nA·W/L."""
    current_a, wanted_a = abs(curve["id"]), 1e-7 * curve.device.w_m / curve.device.l_m
    below = np.flatnonzero(current_a < wanted_a)
    if not len(below) or below[-1] == len(curve) - 1 or not current_a[below[-1]]:
        return math.nan
    pair = slice(below[-1], below[-1] + 2)
    return float(np.interp(math.log(wanted_a), np.log(current_a[pair]), abs(curve["vg"][pair])))


def _swing_v(curve: Curve) -> float:
    """The gate voltage for a decade of current, between the steepest two points above 10 pA."""
    decades = np.log10(np.maximum(abs(curve["id"]), 1e-11))
    steepest = max(np.diff(decades), default=0.0)
    return float(abs(curve["vg"][1] - curve["vg"][0]) / steepest) if steepest > 0 else math.nan


def _gain(curve: Curve) -> float:
    """gm/gds at the middle point."""
    middle = len(curve) // 2
    return float(curve["gm"][middle] / curve["gds"][middle]) if curve["gds"][middle] else math.nan


FIGURES = {
    "threshold": KeyFigure("V", 1e-5, ("id",), _threshold_v),
    "swing": KeyFigure("V/decade", 1e-6, ("id",), _swing_v),
    "on_current": KeyFigure("A", 1e-15, ("id",), lambda curve: float(abs(curve["id"][-1]))),
    "off_current": KeyFigure("A", 1e-15, ("id",), lambda curve: float(abs(curve["id"][0]))),
    "gain": KeyFigure("V/V", 1e-3, ("gm", "gds"), _gain),
    "gate_capacitance": KeyFigure("F", 1e-20, ("cgg",), lambda curve: float(curve["cgg"][-1])),
}
