"""The likeliest values of some σ, and their intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import chdtri

from phimos.curve import Array

# How far the deviance rises to the ends of an interval
RISE_AT_95, RISE_AT_99 = 3.841, 6.635

_RESOLUTION, _MOST = 0.01, 100.0


@dataclass(frozen=True)
class Sigma:
    """A standard deviation, and the ends of its 95 % interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of_squares(cls, total: float, freedom: float, risk: float = 0.05) -> Self:
        """From a sum of squares with so many degrees of freedom."""
        ends = chdtri(freedom, [risk / 2, 1 - risk / 2])
        return cls(*np.sqrt(total / np.r_[freedom, ends]).tolist())


@dataclass(frozen=True)
class Optimum:
    """The least of a `deviance`, which is −2 ln(likelihood) and even in each of its places."""

    deviance: Callable[[Array], float]
    held: dict[int, float]
    position: Array
    least: float

    @classmethod
    def of(cls, deviance: Callable[[Array], float], start: Array, held: dict[int, float]) -> Self:
        """The places are of the order of 1, and some are `held` at a value."""
        free = [index for index in range(len(start)) if index not in held]

        def whole(part: Array) -> Array:
            position = np.array([held.get(index, 0.0) for index in range(len(start))], np.float64)
            position[free] = np.minimum(np.abs(part), _MOST)
            return position

        best = start[free]
        if free:
            simplex = best + 0.2 * np.eye(len(free) + 1, len(free))
            options = {"initial_simplex": simplex, "xatol": _RESOLUTION, "fatol": 1e-3}
            best = minimize(
                lambda x: deviance(whole(x)), best, (), "Nelder-Mead", options=options
            ).x
        return cls(deviance, held, whole(best), deviance(whole(best)))

    def rise(self, index: int, value: float) -> float:
        """What it costs to hold one place at `value`, while the others adapt."""
        moved = self.of(self.deviance, self.position + 0.02, self.held | {index: value})
        return moved.least - self.least

    def sigma(self, index: int, unit: float) -> Sigma:
        """One place, times its `unit`."""

        def beyond(value: float) -> float:
            return self.rise(index, value) - RISE_AT_95

        middle = self.position[index]
        low = brentq(beyond, 0, middle, rtol=2e-3) if beyond(0) > 0 > beyond(middle) else 0.0
        ends = (middle + 0.01) * 2.0 ** np.arange(1, 11)
        end = next((each for each in ends if beyond(each) > 0), None)
        high = brentq(beyond, middle, end, rtol=2e-3) if end and beyond(middle) < 0 else np.inf
        value = middle if low or middle > _RESOLUTION else 0.0
        return Sigma(*(float(unit * each) for each in (value, low, high)))
