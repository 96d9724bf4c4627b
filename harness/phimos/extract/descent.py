"""Levenberg-Marquardt within bounds, on a problem that gives its own normal equations.

scipy's `least_squares` wants the whole Jacobian, and decomposes it at every step. Here the slopes
cost fifty times what the errors do, so each set of them serves for several steps.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from phimos.curve import Array

# The fit ends when new slopes gain less than this share of the cost.
_TOLERANCE = 2e-4
_STEPS_FOR_EACH_SLOPE = 4
_MAX_TRIES = 12


class Problem(Protocol):
    """A cost, with half of its gradient and of its Gauss-Newton matrix."""

    def linearise(self, position: Array) -> tuple[float, Array, Array]:
        """All three, from new slopes."""

    def cost(self, position: Array) -> tuple[float, Array]:
        """The cost, and the gradient that the last slopes give."""


def descend(
    problem: Problem,
    position: Array,
    low: Array,
    high: Array,
    max_slopes: int,
    on_slopes: Callable[[], None],
    damping: float = 0.0,
    tolerance: float = _TOLERANCE,
) -> tuple[Array, Array]:
    """The best position, and the matrix near it. One unit should be a large move.

    Without a first `damping`, the gradient gives one.
    """
    for _ in range(max_slopes):
        on_slopes()
        cost, gradient, matrix = problem.linearise(position)
        damping = damping or 1e-2 * float(np.linalg.norm(gradient)) + 1e-9
        first_cost, steps = cost, 0
        for _ in range(_MAX_TRIES):
            step = _step(matrix, gradient, damping, low - position, high - position)
            hoped = float(-(2 * gradient + matrix @ step) @ step)
            new_cost, new_gradient = problem.cost(position + step)
            if new_cost < cost:
                if steps == 0:
                    damping *= max(0.2, 1 - (2 * (cost - new_cost) / max(hoped, 1e-300) - 1) ** 3)
                position, cost, gradient = position + step, new_cost, new_gradient
                steps += 1
            elif steps == 0:
                damping *= 5
                continue
            if cost != new_cost or steps == _STEPS_FOR_EACH_SLOPE:
                break
        if not first_cost - cost > tolerance * cost:
            break
    return position, matrix


def _step(matrix: Array, gradient: Array, damping: float, down: Array, up: Array) -> Array:
    """The damped step. A variable that would cross a bound stops there, and the rest adapt."""
    step = np.zeros_like(gradient)
    free = ~(((down >= 0) & (gradient > 0)) | ((up <= 0) & (gradient < 0)))
    while free.any():
        damped = matrix[np.ix_(free, free)] + damping * np.eye(free.sum())
        pull = gradient[free] + matrix[np.ix_(free, ~free)] @ step[~free]
        try:
            step[free] = -cho_solve(cho_factor(damped, check_finite=False), pull, False, False)
        except LinAlgError:
            return np.zeros_like(gradient)
        crossing = (step < down) | (step > up)
        step = np.clip(step, down, up)
        if not crossing.any():
            break
        free &= ~crossing
    return step
