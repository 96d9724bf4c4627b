"""Points at which an instrument had reached its current limit."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from phimos.measured.points import Points

_AT_LIMIT = 0.995
_FLAT = 1e-3
_COURSE_POINTS = 5
_MAX_FLAT_TOPS = 200
_USUAL_LIMITS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


def clipping_level(points: Points) -> float | None:
    """The compliance that a flat top of the drain current betrays, if there is one.

    Saturation is flat too, so along the drain voltage the current must also be a round number.
    """
    top = float(points.size_a.max())
    if top == 0:
        return None
    mantissa = top / 10 ** np.floor(np.log10(top))
    is_round = any(abs(mantissa / usual - 1) < _FLAT for usual in _USUAL_LIMITS)
    at_top = np.bincount(points.owner[points.size_a >= top * (1 - _FLAT)])
    for index in np.flatnonzero(at_top >= 3)[:_MAX_FLAT_TOPS]:
        curve = points.curves[index]
        current = np.abs(curve["id"])
        current = current if current[-1] >= current[0] else current[::-1]
        flat = np.flatnonzero(current >= top * (1 - _FLAT))
        if len(flat) < 3 or flat[0] < 2 or not (is_round or curve.swept == "vg"):
            continue
        # A true maximum is what the points before it lead to; a limit cuts their course short.
        before = current[: flat[0]][-_COURSE_POINTS:]
        course = np.polyfit(np.arange(-len(before), 0), before, min(len(before) - 1, 2))
        if np.polyval(course, np.arange(len(flat[:_COURSE_POINTS]))).max() > top * 1.01:
            return top
    return None


def at_compliance(points: Points, limits_a: Mapping[str, float]) -> NDArray[np.bool_]:
    """The points at which a source had reached its current limit, and so lost its voltage."""
    clipped = np.zeros(len(points.owner), dtype=bool)
    for name, limit in limits_a.items():
        if name in points.curves[0].columns:
            size = np.abs(points[name])
            # A reading far above the stated limit proves that the limit was not in force.
            clipped |= (size >= _AT_LIMIT * limit) & (points.peaks(size) < 1.1 * limit)[
                points.owner
            ]
    return clipped
