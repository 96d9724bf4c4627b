"""Which transistors share a die or a size, and which stand out among those."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from phimos.curve import Array
from phimos.extract.terms import Index

# What a layout can show: both parts, mismatch alone, or only their sum
Shown = Literal["both", "mismatch", "sum"]

_SIGMA_OF_MAD = 1.4826
_OUTLIER_SIGMAS = 6.0
_FEWEST_TO_SCREEN = 8


@dataclass(frozen=True)
class Layout:
    """For each transistor, the numbers of its die and size, from 0 without gaps, and its area."""

    dies: Index
    sizes: Index
    areas_um2: Array
    has_dies: bool

    @classmethod
    def of(cls, dies: Sequence[str], sizes: Sequence[int], areas_um2: Sequence[float]) -> Self:
        numbers = (np.unique(each, return_inverse=True)[1] for each in (dies, sizes))
        return cls(next(numbers), next(numbers), np.array(areas_um2), any(dies))

    @cached_property
    def counts(self) -> Array:
        """The transistors of each die and size."""
        return self.sums(np.ones(len(self.dies)))

    @cached_property
    def usual_um(self) -> float:
        """The root of the median area."""
        return float(np.sqrt(np.median(self.areas_um2)))

    @cached_property
    def shown(self) -> Shown:
        dies, sizes = self.counts.shape
        links = coo_array((self.areas_um2, (self.dies, dies + self.sizes)), (dies + sizes,) * 2)
        means = dies + sizes - connected_components(links, directed=False)[0]
        if not self.has_dies or means == len(self.dies):
            return "sum"
        return "mismatch" if means == sizes else "both"

    @property
    def has_pairs(self) -> bool:
        """Whether most transistors have a like one on their die."""
        return self.shown == "both" and bool(
            self.counts[self.counts > 1].sum() > len(self.dies) / 2
        )

    def sums(self, values: Array) -> Array:
        """Over the transistors of each die and size."""
        sums = np.zeros((self.dies.max() + 1, self.sizes.max() + 1))
        np.add.at(sums, (self.dies, self.sizes), values)
        return sums

    def centred(self, values: Array) -> Array:
        """From the mean of each size."""
        return np.asarray(values - (self.sums(values).sum(0) / self.counts.sum(0))[self.sizes])

    def from_neighbours(self, values: Array) -> tuple[Array, Array]:
        """Each value less what the rest of its die leads to, and the variance of that for A = 1."""
        area = self.areas_um2
        others = np.bincount(self.dies, area)[self.dies] - area
        others[self.counts.sum(1)[self.dies] < 2] = np.nan
        values = values - self.by_size(np.median, values)
        for _ in range(8):
            away = (
                values - (np.bincount(self.dies, area * values)[self.dies] - area * values) / others
            )
            values -= 0.5 * self.by_size(np.median, away)
        return away, 1 / area + 1 / others

    def by_size(self, figure: Callable[[Array], float], values: Array) -> Array:
        """For each transistor, a figure of the known values of its size."""
        own = (values[(self.sizes == size) & np.isfinite(values)] for size in np.unique(self.sizes))
        return np.array([figure(each) if len(each) else 0.0 for each in own])[self.sizes]


def outliers(layout: Layout, values: Array, least: float) -> Index:
    """Those far from all of their size, or else the farthest from the rest of each die.

    A spread under `least` counts as that.
    """
    away = np.abs(values - layout.by_size(np.median, values))
    sigma = np.maximum(_SIGMA_OF_MAD * layout.by_size(np.median, away), least)
    are_enough = layout.counts.sum(0)[layout.sizes] >= _FEWEST_TO_SCREEN
    if (far := are_enough & (away > _OUTLIER_SIGMAS * sigma)).any() or layout.shown != "both":
        return np.flatnonzero(far)
    away, variances = layout.from_neighbours(values)
    scaled = np.abs(away) / np.sqrt(variances)
    if np.isfinite(scaled).sum() < 2 * _FEWEST_TO_SCREEN:
        return np.flatnonzero(far)
    usual = _SIGMA_OF_MAD * np.maximum(layout.by_size(np.median, scaled), np.nanmedian(scaled))
    sigmas = np.nan_to_num(scaled / np.maximum(usual, least / np.sqrt(variances)))
    worst = np.zeros(len(layout.counts))
    np.maximum.at(worst, layout.dies, sigmas)
    return np.flatnonzero((sigmas > _OUTLIER_SIGMAS) & (sigmas > 0.999 * worst[layout.dies]))
