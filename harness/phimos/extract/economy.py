"""How many parameters some curves can carry, and which are the most use."""

from collections.abc import Sequence

import numpy as np

from phimos.curve import Array, Curve

# One Id-Vg curve shows a threshold, a swing, a mobility and its fall, and little more.
_FOR_ANY_DATA = 3
_FOR_EACH_CURVE = 3
_POINTS_FOR_EACH = 3


def most_free(curves: Sequence[Curve]) -> int:
    """The number of parameters that a fit to these curves may move."""
    by_points = sum(map(len, curves)) // _POINTS_FOR_EACH
    return max(_FOR_ANY_DATA, min(_FOR_ANY_DATA + _FOR_EACH_CURVE * len(curves), by_points))


def most_useful(position: Array, matrix: Array, count: int) -> list[int]:
    """Which `count` variables of a finished fit to keep, by the quadratic `matrix` of its cost.

    One at a time, the variable goes back to 0 whose loss the others can best make up for.
    """
    position, covariance = position.copy(), np.linalg.inv(matrix)
    kept = list(range(len(position)))
    while len(kept) > count:
        index = min(kept, key=lambda each: position[each] ** 2 / covariance[each, each])
        kept.remove(index)
        response = covariance[:, index] / covariance[index, index]
        position -= response * position[index]
        covariance = covariance - np.outer(response, covariance[index])
    return kept
