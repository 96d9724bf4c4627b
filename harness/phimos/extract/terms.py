"""The errors of a fit, as functions of what the evaluator gives: values by bias, name and card."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array

Index = NDArray[np.intp]

_LEAKAGE_A = 1e-8
# An excess by a factor of e counts as much as the aim of a guard.
_PER_E_FOLD = 0.02


@dataclass(frozen=True)
class Term:
    """Errors of one kind. Each is a weighted sum of simulated values, set against a measured one.

    `points` index the biases and `rows` the names. Where `floor` is given, the error is the
    difference of logarithms, which levels off below it; elsewhere it is a difference over `scale`.
    """

    points: Index
    rows: Index
    weights: Array
    measured: Array
    floor: Array | None = None
    scale: Array | None = None

    def errors(self, simulated: Array) -> Array:
        """The errors of card 0 in column 0, and how each variation changes them in the others."""
        value = np.einsum("ijk,ij->ik", simulated[self.points, self.rows], self.weights)
        first = value[:, 0].copy()
        if self.floor is None:
            slope = 1 / (self.measured if self.scale is None else self.scale)
            error = (first - self.measured) * slope
        else:
            level = first**2 + self.floor**2
            slope, error = first / level, 0.5 * np.log(level / (self.measured**2 + self.floor**2))
        value -= first[:, None]
        value *= slope[:, None]
        value[:, 0] = error
        return np.asarray(value)

    def select(self, keep: NDArray[np.bool_]) -> "Term":
        """Some of the errors."""
        parts = {name: part for name, part in vars(self).items() if part is not None}
        return replace(self, **{name: part[keep] for name, part in parts.items()})


class LogTerm(Term):
    """The sum is of the values' logarithms. So a slope such as gm/Id is free of errors in Id."""

    def errors(self, simulated: Array) -> Array:
        values = np.log(np.abs(simulated[self.points, self.rows]) + 1e-30)
        errors = np.einsum("ijk,ij->ik", values, self.weights)
        errors[:, 1:] -= errors[:, :1]
        errors[:, 0] -= self.measured
        return np.asarray(errors / (self.measured if self.scale is None else self.scale)[:, None])


@dataclass(frozen=True)
class Rise:
    """Pairs of points between which ln(Id), times `per_step`, must rise by at least `least`."""

    lower: Index
    upper: Index
    least: Array
    per_step: float

    def errors(self, simulated: Array) -> Array:
        """As `Term.errors`, from the drain current in row 0."""
        # Far below threshold, leakage may do as it likes.
        current = np.abs(simulated[:, 0]) + _LEAKAGE_A
        rise = np.log(current[self.upper] / current[self.lower]) * self.per_step
        share = 1 - _LEAKAGE_A / current[self.lower]
        errors = share * np.minimum(rise - self.least[:, None], 0)
        errors[:, 1:] -= errors[:, :1]
        return np.asarray(errors)


@dataclass(frozen=True)
class Ceiling:
    """The drain current must stay below `most_a` at every bias."""

    most_a: float

    def errors(self, simulated: Array) -> Array:
        """As `Term.errors`. It aims at a tenth, since a fit only comes near its aims."""
        excess = np.log(np.abs(simulated[:, 0]) / (0.1 * self.most_a) + 1e-30)
        errors = _PER_E_FOLD * np.maximum(excess, 0)
        errors[:, 1:] -= errors[:, :1]
        return np.asarray(errors)


def joined(terms: Sequence[Term]) -> Term:
    """The errors of several terms in one."""
    parts = {each.name: [getattr(term, each.name) for term in terms] for each in fields(Term)}
    return replace(
        terms[0], **{n: np.concatenate(part) for n, part in parts.items() if part[0] is not None}
    )
