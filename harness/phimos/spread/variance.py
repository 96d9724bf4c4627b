"""Splitting the variance of one shift between the dies and the transistors within a die.

A value is its size's mean, plus a draw of its die, plus a draw of its own with σ = A/√area
(Pelgrom, Duinmaijer and Welbers, 1989). The estimates are those of restricted maximum likelihood,
which allows for any missing transistors, and the intervals are from its profile.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phimos.curve import Array
from phimos.spread.layout import Layout
from phimos.spread.likelihood import RISE_AT_95, RISE_AT_99, Optimum, Sigma

_DIES, _PELGROM, _ANGLE, _FLOOR = range(4)
_START = np.array([0.7, 0.5, 0.3, 0.1])
_LEAST = 1e-4
_UNKNOWN = Sigma(0.0, 0.0, np.inf)


@dataclass(frozen=True)
class Split:
    """The σ between dies, and Pelgrom's A.

    Where the data prove it, only the share `together` of the dies' variance is common to all
    sizes, and mismatch has a `floor` that does not fall with area. If `is_sum`, each σ is all of
    the spread.
    """

    dies: Sigma
    mismatch: Sigma
    together: float = 1.0
    floor: float = 0.0
    is_sum: bool = False

    def within(self, area_um2: Any) -> Any:
        """The σ of the transistors of one area on one die."""
        return np.sqrt(self.mismatch.value**2 / area_um2 + self.floor**2)


def split(layout: Layout, values: Array) -> Split:
    """A σ that is unknown is 0, and its interval has no upper end."""
    values, freedom = layout.centred(values), len(values) - layout.counts.shape[1]
    whole = Sigma.of_squares(float(values @ values), freedom)
    if not whole.value:
        return Split(_UNKNOWN if layout.shown == "mismatch" else whole, whole)
    both = own = _likeliest(layout, values / whole.value)
    if layout.has_pairs:
        # Like neighbours show mismatch with no assumption on how sizes move together.
        own = _likeliest(layout, values / whole.value, pairs_alone=True)
    dies = _UNKNOWN if layout.shown == "mismatch" else both.sigma(_DIES, whole.value)
    mismatch = own.sigma(_PELGROM, whole.value * layout.usual_um)
    if layout.shown == "sum" and not (dies.low or mismatch.low):
        most = Sigma.of_squares(float(layout.areas_um2 @ values**2), freedom)
        return Split(replace(whole, low=0.0), replace(most, low=0.0), is_sum=True)
    if layout.shown == "sum":
        # A library without mismatch would mislead more than one with too much.
        dies, mismatch = (s if s.low else replace(s, value=s.high) for s in (dies, mismatch))
    is_apart = both.rise(_ANGLE, 0.0) > RISE_AT_95
    together = float(np.cos(both.position[_ANGLE]) ** 2) if is_apart else 1.0
    return Split(dies, mismatch, together, float(own.position[_FLOOR]) * whole.value)


def correlations(layout: Layout, first: Array, second: Array) -> tuple[float, float]:
    """Of two shifts between dies and within one, from the variances of their sum and difference."""
    first, second = (each / (np.std(each) or 1) for each in map(layout.centred, (first, second)))
    if layout.shown != "both":
        weights = layout.areas_um2 if layout.shown == "mismatch" else None
        matrix = np.cov(first, second, aweights=weights)
        return (float(matrix[0, 1] / np.sqrt(matrix[0, 0] * matrix[1, 1] + 1e-30)),) * 2
    mixed = (first, second, first + second, first - second)
    one, other, plus, minus = (_likeliest(layout, each).position for each in mixed)
    found = np.clip((plus**2 - minus**2) / (4 * one * other + 1e-6), -1, 1)
    return float(found[_DIES]), float(found[_PELGROM])


def mismatch_by_size(layout: Layout, values: Array) -> list[tuple[float, float]]:
    """For each size, the sum of squares of its own mismatch, and its degrees of freedom.

    They are from like transistors on one die, or else from the other sizes of each die.
    """
    means = layout.sums(values) / np.maximum(layout.counts, 1)
    squares = layout.sums((values - means[layout.dies, layout.sizes]) ** 2).sum(0)
    freedoms = np.maximum(layout.counts - 1, 0).sum(0)
    if not freedoms.any():
        away, variances = layout.from_neighbours(values)
        own = np.nan_to_num(away**2 / (variances * layout.areas_um2))
        squares = layout.sums(own).sum(0)
        freedoms = np.maximum(layout.sums(1.0 * np.isfinite(away)).sum(0) - 1, 0)
    return list(zip(squares.tolist(), freedoms.tolist(), strict=True))


def _likeliest(layout: Layout, values: Array, *, pairs_alone: bool = False) -> Optimum:
    """Its places are the dies' σ, the mismatch at the usual area, an angle, and the floor.

    The angle's sine is the part of the dies' σ that each size draws anew. That part would pass
    for mismatch, and only like transistors on one die can show it.
    """
    held = {_DIES: 0.0, _ANGLE: 0.0} if pairs_alone or layout.shown == "mismatch" else {}
    if layout.shown == "sum":
        layout = replace(layout, dies=np.arange(len(values)))
    counts = layout.counts
    means, present = layout.sums(values) / np.maximum(counts, 1), counts > 0
    areas = layout.sums(layout.areas_um2).sum(0) / counts.sum(0) / layout.usual_um**2
    squares = layout.sums((values - means[layout.dies, layout.sizes]) ** 2).sum(0)
    freedoms = (counts - present).sum(0)

    def deviance(position: Array) -> float:
        own = position[_PELGROM] ** 2 / areas + position[_FLOOR] ** 2 + _LEAST**2
        within = float((squares / own).sum() + freedoms @ np.log(own))
        if pairs_alone:
            return within
        apart = (position[_DIES] * np.sin(position[_ANGLE])) ** 2
        common = position[_DIES] ** 2 - apart
        weights = counts / (apart * counts + own)
        growth, pulls = 1 + common * weights.sum(1), weights * means
        shared = weights * (common / growth)[:, None]
        matrix = np.diag(weights.sum(0)) - shared.T @ weights
        vector = pulls.sum(0) - shared.T @ pulls.sum(1)
        left = (pulls * means).sum() - (shared * means).sum(1) @ pulls.sum(1)
        left -= vector @ np.linalg.solve(matrix, vector)
        logs = np.log(growth).sum() - np.log(weights[present]).sum()
        return float(within + left + logs + np.linalg.slogdet(matrix)[1])

    held |= {} if freedoms.any() else {_ANGLE: 0.0}
    plain = Optimum.of(deviance, _START, held | {_FLOOR: 0.0})
    if layout.shown == "sum" or np.ptp(np.log(areas)) < 0.5:
        return plain
    floored = Optimum.of(deviance, _START, held)
    return floored if floored.least < plain.least - RISE_AT_99 else plain
