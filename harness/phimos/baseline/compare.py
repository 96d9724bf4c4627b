"""How far a card has drifted from its baseline."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from phimos.baseline.quantities import COLUMNS, FIGURES, Quantity
from phimos.baseline.record import RecordedCurve
from phimos.card.card import Card
from phimos.card.numbers import format_number
from phimos.curve import Array

DEFAULT_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Drift:
    """A key figure, or the worst point of a column, that has left its tolerance.

    `bias` is that of the swept pin, and is empty for a figure.
    """

    model: str
    curve: str
    quantity: str
    bias: str
    recorded: float
    now: float

    @property
    def change(self) -> float:
        """`now` less `recorded`, as a share of `recorded`; infinite if there is no such share."""
        if not self.recorded or math.isnan(self.now):
            return math.inf
        return (self.now - self.recorded) / self.recorded

    def __str__(self) -> str:
        unit = (FIGURES.get(self.quantity) or COLUMNS[self.quantity]).unit
        place = f"{self.quantity} at {self.bias}" if self.bias else self.quantity
        now = "undefined" if math.isnan(self.now) else f"{self.now:.6g} {unit}"
        size = f" ({100 * self.change:+.3g} %)" if math.isfinite(self.change) else ""
        return f"{place} was {self.recorded:.6g} and is {now}{size}"


@dataclass(frozen=True)
class Replay:
    """One curve, then and now."""

    model: str
    recorded: RecordedCurve
    now: RecordedCurve
    tolerance: float

    def excess(self, column: str) -> Array:
        """Each point's change over the change that is allowed."""
        return self._excess(self.recorded.curve[column], self.now.curve[column], COLUMNS[column])

    def worst_column(self) -> str:
        """The column that is furthest out of tolerance, or nearest to it."""
        return max(self.recorded.quantities, key=lambda name: self.excess(name).max())

    def drifts(self) -> Iterator[Drift]:
        """The figures first, then the columns."""
        place, then = (self.model, self.recorded.name), self.recorded.curve
        for name, recorded in self.recorded.figures.items():
            now = self.now.figures[name]
            if not self._excess(np.array(recorded), np.array(now), FIGURES[name]) <= 1:
                yield Drift(*place, name, "", recorded, now)
        for name in self.recorded.quantities:
            excess = self.excess(name)
            if excess[at := int(excess.argmax())] > 1:
                bias = f"{then.swept}={then[then.swept][at]:g}"
                values = float(then[name][at]), float(self.now.curve[name][at])
                yield Drift(*place, name, bias, *values)

    def _excess(self, recorded: Array, now: Array, quantity: Quantity) -> Array:
        with np.errstate(over="ignore"):
            allowed = self.tolerance * abs(recorded) + quantity.floor
            return np.asarray(abs(now - recorded) / allowed)


@dataclass(frozen=True)
class BaselineCheck:
    """The outcome of `check_baseline`.

    `missing` names the recorded models that the card's file lacks. `notes` tell of changes that
    fail nothing by themselves, such as those of parameters. `misreadings` name the lines of a
    card that ngspice reads otherwise than they seem to say, each with its mend.
    """

    drifts: Sequence[Drift]
    missing: Sequence[str]
    notes: Sequence[str]
    curve_count: int
    misreadings: Sequence[str] = ()

    @property
    def passed(self) -> bool:
        """Whether every recorded model is there, read as it is written, and within tolerance."""
        return not (self.drifts or self.missing or self.misreadings)


def parameter_changes(recorded: Card, now: Card) -> Iterator[str]:
    """A line for each value that the two cards state differently."""
    for name in sorted({*recorded.given, *now.given}):
        old, new = (
            format_number(card.given[name]) if name in card.given else "not given"
            for card in (recorded, now)
        )
        if old != new:
            yield f"{now.name}: {name} was {old} and is {new}"
