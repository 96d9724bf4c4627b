"""The spread of a wafer, from its transistors' shifts, and how far it can be trusted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from phimos.curve import Array
from phimos.errors import InputError
from phimos.spread.families import Size
from phimos.spread.layout import Layout, outliers
from phimos.spread.likelihood import Sigma
from phimos.spread.shifts import Shift
from phimos.spread.variance import Split, correlations, mismatch_by_size, split


@dataclass(frozen=True)
class Quantity:
    """A shift as it is shown. A σ under `negligible` deserves no warning."""

    name: str
    unit: str
    factor: float
    negligible: float

    def text(self, value: float) -> str:
        return f"{float(f'{self.factor * value:.3g}'):g}" if self.factor * value > 1e-3 else "0"


QUANTITIES = (Quantity("threshold", "mV", 1e3, 5e-4), Quantity("mobility", "%", 100, 5e-3))

_SCREENINGS = 6
# Curves have another shape if the shifts leave this many times the usual error, and more than 1.
_ODD_SHAPE = 6.0
_LEAST_EXPLAINED = 0.8
# An interval is wide beyond this share of the whole spread. That of some 15 dies is.
_WIDE = 0.8
_LEAST_TOGETHER = 0.75
_OFF_THE_LAW, _OFF_THE_LAW_RISK = 1.3, 1e-3


@dataclass(frozen=True)
class Statistics:
    """`splits` follow `QUANTITIES`. The correlations are those between dies, and within one."""

    shifts: list[Shift]
    layout: Layout
    splits: list[Split]
    correlations: tuple[float, float]

    @property
    def sizes(self) -> list[Size]:
        """In the layout's order."""
        firsts = np.unique(self.layout.sizes, return_index=True)[1]
        return [self.shifts[first].transistor.size for first in firsts]

    @property
    def explained(self) -> float:
        """The share of the differences between like transistors that the shifts account for."""
        before = sum(shift.before for shift in self.shifts)
        return 1 - sum(shift.after for shift in self.shifts) / before if before else 1.0

    def values(self, index: int) -> Array:
        """One shift of every transistor."""
        return np.array([shift.values[index] for shift in self.shifts])

    def mismatch_by_size(self, index: int, risk: float = 0.05) -> list[tuple[Size, Sigma]]:
        """The σ within a die, of each size that shows it. Without dies, it is the whole σ."""
        layout = self.layout
        if layout.shown == "sum":
            layout = Layout(0 * layout.dies, layout.sizes, layout.areas_um2, False)
        found = zip(self.sizes, mismatch_by_size(layout, self.values(index)), strict=True)
        return [(size, Sigma.of_squares(*each, risk)) for size, each in found if each[1]]


def statistics_of(shifts: Sequence[Shift]) -> tuple[Statistics, list[str]]:
    """The statistics, and the transistors that would distort them, with the cause."""
    usual = max(_ODD_SHAPE**2 * float(np.median([shift.after for shift in shifts] or [0])), 1)
    cause = "its curves have another shape than those of its size"
    left_out = [f"{shift.transistor}: {cause}" for shift in shifts if shift.after > usual]
    kept = _with_peers([shift for shift in shifts if shift.after <= usual])
    for index, quantity in [*enumerate(QUANTITIES)] * _SCREENINGS:
        values = np.array([shift.values[index] for shift in kept])
        far = set(outliers(_layout(kept), values, quantity.negligible).tolist())
        left_out += [f"{kept[at].transistor}: its {quantity.name} is an outlier" for at in far]
        kept = _with_peers([shift for at, shift in enumerate(kept) if at not in far])
    layout, columns = _layout(kept), np.array([shift.values for shift in kept]).T
    splits = [split(layout, column) for column in columns]
    return Statistics(kept, layout, splits, correlations(layout, *columns)), left_out


def doubts(found: Statistics) -> Iterator[str]:
    """What speaks against the σ, one line each."""
    layout = found.layout
    if layout.shown == "sum":
        remedy = (
            "measure several transistors on each die"
            if layout.has_dies
            else "name the dies in a column Die, or with {die} in --pattern"
        )
        done = (
            "each σ is given all of it, and is an upper limit"
            if found.splits[0].is_sum
            else "what falls with area is mismatch, and a σ that may be 0 gets its upper limit"
        )
        yield f"the data cannot tell the spread between dies from mismatch, so {done}; {remedy}"
    elif layout.shown == "mismatch":
        yield (
            "the data cannot tell the spread between dies, as no size was measured on two of them: "
            "ss, ff and mc are the same as tt"
        )
    for index, quantity in enumerate(QUANTITIES):
        yield from _doubts_of(found, index, quantity)
    if found.explained < _LEAST_EXPLAINED:
        yield (
            f"threshold and mobility explain only {100 * found.explained:.0f} % of the differences "
            "between like transistors; the library lacks the rest, such as swing, DIBL and noise"
        )


def _doubts_of(found: Statistics, index: int, quantity: Quantity) -> Iterator[str]:
    parts, layout, name = found.splits[index], found.layout, quantity.name
    usual_um = layout.usual_um
    whole = float(np.hypot(parts.dies.value, parts.within(usual_um**2)))
    if whole < quantity.negligible or layout.shown == "sum":
        return
    named = [("mismatch", parts.mismatch, usual_um, f"{quantity.unit}·µm", "transistors a die")]
    named += [("spread between dies", parts.dies, 1, quantity.unit, "dies")] * (
        layout.shown == "both"
    )
    for part, sigma, length_um, unit, more in named:
        if (sigma.high - sigma.low) / length_um > _WIDE * whole:
            yield (
                f"the data {'hardly' if sigma.low else 'cannot'} tell the {name}'s {part} from the "
                f"rest: it is {quantity.text(sigma.low)} to {quantity.text(sigma.high)} {unit}; "
                f"measure more {more}"
            )
    if parts.together < _LEAST_TOGETHER and parts.dies.value > 0.3 * whole:
        yield (
            f"only {100 * parts.together:.0f} % of the {name}'s variance between dies is common to "
            "all sizes, but the library moves all sizes alike; fit short and long ones apart"
        )
    if parts.floor > quantity.negligible:
        yield (
            f"{quantity.text(parts.floor)} {quantity.unit} of the {name}'s mismatch does not fall "
            "with area. The library has it, but it may come from probes, noise or unlike layouts: "
            "measure one transistor several times"
        )
    off = [
        f"{size} has {quantity.text(own.value)} {quantity.unit} for {quantity.text(law)}"
        for size, own in found.mismatch_by_size(index, _OFF_THE_LAW_RISK)
        for law in [parts.within(size.area_um2)]
        if max(law, own.value) > quantity.negligible
        and not (own.low <= law <= own.high or law / _OFF_THE_LAW < own.value < law * _OFF_THE_LAW)
    ]
    if off:
        yield f"the {name}'s mismatch does not follow Pelgrom's law: {'; '.join(off[:3])}"


def _with_peers(shifts: list[Shift]) -> list[Shift]:
    counts = Counter(shift.group for shift in shifts)
    if kept := [shift for shift in shifts if counts[shift.group] > 1]:
        return kept
    raise InputError("no two like transistors show their thresholds; measure Id-Vg from off to on")


def _layout(shifts: Sequence[Shift]) -> Layout:
    transistors = [shift.transistor for shift in shifts]
    return Layout.of(
        [each.die for each in transistors],
        [shift.group for shift in shifts],
        [each.size.area_um2 for each in transistors],
    )
