"""What a group of checks finds: figures with their limits, and the plots behind them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from phimos.verify.plot import Plot


@dataclass(frozen=True)
class Check:
    """A measured `value` that must lie from `low` to `high`. NaN fails.

    A value whose unit is `%` is already in percent. `detail` says where it was found.
    """

    name: str
    value: float
    high: float = math.inf
    low: float = -math.inf
    unit: str = ""
    detail: str = ""

    @property
    def passed(self) -> bool:
        return bool(self.low <= self.value <= self.high)


@dataclass(frozen=True)
class Findings:
    """The checks and plots of a group, and paragraphs that say how to read them."""

    checks: Sequence[Check]
    plots: Sequence[Plot] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Verification:
    """The findings of each group, by its title, for the models named in `models`."""

    models: Sequence[str]
    groups: dict[str, Findings]

    @property
    def checks(self) -> list[Check]:
        return [check for findings in self.groups.values() for check in findings.checks]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def at_most(name: str, errors: Mapping[str, ArrayLike], limit: float, unit: str = "") -> Check:
    """The largest magnitude in `errors`, whose keys say where each was measured.

    A case with no point or with a NaN fails, since it has shown nothing.
    """
    peaks = {
        place: float(np.max(np.abs(values))) if np.size(values) else math.nan
        for place, values in errors.items()
    }
    place = max(peaks, key=lambda place: math.inf if math.isnan(peaks[place]) else peaks[place])
    return Check(name, peaks[place], float(limit), unit=unit, detail=place)


def near(name: str, value: float, expected: float, tolerance: float, unit: str = "") -> Check:
    """A value that must be within `tolerance` of `expected`."""
    detail = f"expected {expected:.4g} {unit}".rstrip()
    return Check(name, float(value), expected + tolerance, expected - tolerance, unit, detail)
