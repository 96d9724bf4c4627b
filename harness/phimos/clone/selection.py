"""A fit that moves only the variables that earn their place.

The slopes of all candidates come at once, so the cost's quadratic tells what each would gain.
Takeuchi's criterion tells how much of that is lost again at devices that the fit has not seen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dger

from phimos.curve import Array
from phimos.extract.descent import descend
from phimos.extract.solver import CardProblem

Mask = NDArray[np.bool_]

# The quadratic holds only nearby, so a move from the present card costs this much for each spread².
_CAUTION = 1.0
# The share of the slopes that follow the last choice
_POLISH = 0.2
_MORE_SLOPES = 25
_FAST = 0.01
# If the choice raises the cost by this factor, beyond the prices, all variables stay.
_MOST_LOSS = 1.25


@dataclass(frozen=True)
class Selection:
    """A `solver.Search`. A variable stays at its centre unless it gains its price, or that is NaN.

    The fit starts with all variables, and sheds them in rounds, each at one of `factors` times
    the prices. One that has gone may come back.
    """

    prices: Array
    factors: Sequence[float]

    def __call__(
        self,
        problem: CardProblem,
        position: Array,
        low: Array,
        high: Array,
        slopes: int,
        tick: Callable[[], None],
    ) -> tuple[Array, Array]:
        optional, own = ~np.isnan(self.prices), np.nan_to_num(self.prices)
        if not optional.any():
            return descend(problem, position, low, high, slopes, tick)
        rounds = len(self.factors)
        last = max(round(_POLISH * slopes), 1)
        each = max((slopes - last) // (2 * rounds), 1)
        moving, first = np.ones_like(optional), max(slopes - last - each * (rounds - 1), 1)
        position, matrix = descend(problem, position, low, high, first, tick)
        # A far start takes longer, and no choice is sound while the cost still falls fast.
        position, matrix = descend(
            problem, position, low, high, _MORE_SLOPES, tick, _CAUTION, _FAST
        )
        whole, whole_cost = position, problem.cost(position)[0]
        for number, factor in enumerate(self.factors, 1):
            prices = factor * own + _optimism(problem, position, matrix, moving)
            gradient = problem.cost(position)[1]
            free = (low < position) & (position < high)
            moving, moved = _chosen(position, gradient, matrix, moving, free, optional, prices)
            bounds = low * moving, high * moving
            # Where the quadratic has misled, the plain removal is the better start.
            starts = [np.clip(start, *bounds) for start in (moved, position)]
            position = min(
                starts, key=lambda start: np.nan_to_num(problem.cost(start)[0], nan=np.inf)
            )
            count = last if number == rounds else each
            position, matrix = descend(problem, position, *bounds, count, tick, _CAUTION)
        # Over narrow ranges the terms are nearly alike, and the quadratic may not tell their worth.
        if problem.cost(position)[0] > _MOST_LOSS * whole_cost + own[~moving].sum():
            return descend(problem, whole, low, high, slopes, tick)
        return position, matrix


def _optimism(problem: CardProblem, position: Array, matrix: Array, moving: Mask) -> Array:
    """How much more each variable gains at the fitted devices than it would at others."""
    if not moving.any():
        return np.zeros(len(moving))
    inverse = np.zeros_like(matrix)
    inverse[np.ix_(moving, moving)] = np.linalg.inv(matrix[np.ix_(moving, moving)])
    known = 2 * problem.variances(position, inverse)[moving] / np.diag(inverse)[moving]
    optimism = np.full(len(moving), np.median(known))
    optimism[moving] = known
    return optimism


def _chosen(
    position: Array,
    gradient: Array,
    matrix: Array,
    moving: Mask,
    free: Mask,
    optional: Mask,
    prices: Array,
) -> tuple[Mask, Array]:
    """Stepwise regression by the sweep operator: which variables move, and where to."""
    count = int(free.sum())
    damped = matrix[np.ix_(free, free)] + _CAUTION * np.eye(count)
    pull = damped @ position[free] - gradient[free]
    table = np.asfortranarray(np.block([[damped, pull[:, None]], [pull[None], np.zeros((1, 1))]]))
    inside = np.zeros(count, dtype=bool)

    def sweep(index: int) -> None:
        column, pivot = table[:, index].copy(), table[index, index]
        dger(-1 / pivot, column, column, a=table, overwrite_a=True)
        table[:, index] = table[index] = column / abs(pivot)
        table[index, index] = -1 / pivot
        inside[index] ^= True

    for index in np.flatnonzero(moving[free]).tolist():
        sweep(index)
    for _ in range(2 * count):
        worth = table[:-1, -1] ** 2 / abs(np.diag(table)[:-1]) - prices[free]
        profit = np.where(inside, -worth, worth) * optional[free]
        if not profit.max() > 0:
            break
        sweep(int(profit.argmax()))
    moving, position = moving.copy(), position.copy()
    moving[free], position[free] = inside, table[:-1, -1] * inside
    return moving, position
