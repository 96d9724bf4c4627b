"""Least squares for the coefficients of series.

They are fitted as Chebyshev series, whose terms are of like size, and stored as powers.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from phimos.curve import Array
from phimos.local.series import ORDERS, coefficient, powers
from phimos.reference.correction import Term


def basis(series: str, variables: Sequence[Array]) -> Array:
    """The value of each term, on a new last axis."""
    terms = np.array(powers(series)).T
    tables = map(chebyshev.chebvander, variables, ORDERS[series])
    first, *rest = (table[..., own] for table, own in zip(tables, terms, strict=True))
    for factor in rest:
        first *= factor
    return np.asarray(first, dtype=float)


def carried(term: Term) -> Array:
    """The same times the carrier."""
    return np.asarray(
        basis(term.series, term.variables) * np.asarray(term.carrier)[..., None], dtype=float
    )


class Unknowns:
    """The coefficients of some series, as one vector."""

    def __init__(self, names: Iterable[str]) -> None:
        self.places: dict[str, slice] = {}
        self.count = 0
        for name in dict.fromkeys(names):
            self.places[name] = slice(self.count, self.count + len(powers(name)))
            self.count += len(powers(name))
        # High orders cost more, which keeps a series calm between and beyond its samples.
        self.roughness = np.array([1.0 + sum(t) ** 2 for n in self.places for t in powers(n)])

    def solve(self, rows: Array, targets: Array, stiffness: float) -> Array:
        """The vector that brings `rows` nearest to `targets`."""
        normal = rows.T @ rows + np.diag(stiffness * self.roughness)
        return np.linalg.solve(normal, rows.T @ targets).astype(float)

    def card(self, vector: Array) -> dict[str, float]:
        """The coefficients of the powers, by name."""
        return {
            coefficient(name, term): float(value)
            for name, place in self.places.items()
            for term, value in zip(powers(name), _to_powers(name) @ vector[place], strict=True)
        }


@cache
def _to_powers(series: str) -> Array:
    size = max(ORDERS[series]) + 1
    single = np.zeros((size, size))
    for order in range(size):
        single[: order + 1, order] = chebyshev.cheb2poly([0] * order + [1])
    return np.asarray(
        np.prod([single[np.ix_(own, own)] for own in np.array(powers(series)).T], axis=0),
        dtype=float,
    )
