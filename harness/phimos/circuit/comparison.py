"""The results of one netlist on the foundry's transistors and on cards, side by side."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phimos.circuit.results import Plot
from phimos.circuit.summary import RunSummary

MAX_PLOTS = 20
MAX_WAVEFORMS = 200
# A node that stays near ground is judged against this share of the circuit's highest voltage.
_LEAST_PEAK = 0.01


@dataclass(frozen=True)
class Measurement:
    """One of the designer's own results. A run that did not give it has None."""

    name: str
    ngspice: complex | None
    phimos: complex | None

    @property
    def difference_percent(self) -> float:
        """As a share of ngspice's value. It is infinite if either run lacks a number."""
        if self.ngspice is None or self.phimos is None:
            return math.inf
        change = abs(self.phimos - self.ngspice)
        if not math.isfinite(change) or (change and not self.ngspice):
            return math.inf
        return change and 100 * change / abs(self.ngspice)


@dataclass(frozen=True)
class Comparison:
    """The outcome of `compare`.

    `waveforms_percent` has, under names such as `tran1 v(out)`, the RMS difference of each voltage
    as a share of its peak. The times are those of whole runs, and `fitting_s` is the part of
    `phimos_s` that a second run does not need.
    """

    measurements: Sequence[Measurement]
    waveforms_percent: Mapping[str, float]
    within_percent: float
    ngspice_s: float
    phimos_s: float
    fitting_s: float
    summary: RunSummary
    warnings: Sequence[str] = ()

    @property
    def failures(self) -> list[str]:
        """The measurements that differ by too much; or the waveforms, if nothing is measured."""
        judged = {each.name: each.difference_percent for each in self.measurements}
        differences = judged or self.waveforms_percent
        return [name for name, each in differences.items() if not each <= self.within_percent]

    @property
    def passed(self) -> bool:
        """Whether there are no `failures`."""
        return not self.failures


@dataclass(frozen=True)
class Overlay:
    """One voltage in both runs, each as its scale and its values."""

    plot: str
    name: str
    scale: str
    ngspice: tuple[NDArray[Any], NDArray[Any]]
    phimos: tuple[NDArray[Any], NDArray[Any]]
    difference_percent: float
    is_named: bool


def side_by_side(theirs: Mapping[str, complex], ours: Mapping[str, complex]) -> list[Measurement]:
    """Every measurement of either run."""
    return [Measurement(name, theirs.get(name), ours.get(name)) for name in {**theirs, **ours}]


def operating_points(plots: Mapping[str, Plot]) -> dict[str, complex]:
    """The voltages of the top level and the sources' currents, at each operating point."""
    return {
        f"{title} {name}": float(values[0])
        for title, plot in plots.items()
        if title.startswith("op")
        for name, values in plot.items()
        if not {".", "#", "@"} & {*name}
    }


def overlays(theirs: Mapping[str, Plot], ours: Mapping[str, Plot], text: str) -> Iterator[Overlay]:
    """The voltages that both runs have: those that `text` names first, then by their depth."""
    for title in [title for title in theirs if title in ours][:MAX_PLOTS]:
        first, second = theirs[title], ours[title]
        scale = next(iter(first))
        if scale not in second or len(first[scale]) < 2:
            continue
        names = [name for name in first if name[:2] == "v(" and name in second and name != scale]
        named = {name for name in names if name[1:] in text}
        names.sort(key=lambda name: (name not in named, name.count(".") + name.count("#")))
        peaks = {name: float(np.abs(first[name]).max()) for name in names[:MAX_WAVEFORMS]}
        least = max(_LEAST_PEAK * max(peaks.values(), default=0), np.finfo(float).tiny)
        for name, peak in peaks.items():
            pair = [(np.array(each[scale].real), np.array(each[name])) for each in (first, second)]
            percent = 100 * _rms_difference(*pair[0], *pair[1]) / max(peak, float(least))
            yield Overlay(title, name, scale, pair[0], pair[1], percent, name in named)


def _rms_difference(
    scale: NDArray[Any], values: NDArray[Any], other_scale: NDArray[Any], other: NDArray[Any]
) -> float:
    if np.array_equal(scale, other_scale):
        return float(np.sqrt(np.mean(np.abs(other - values) ** 2)))
    if not np.isclose(scale[-1], other_scale[-1], rtol=1e-3, atol=0):
        return math.inf
    both = np.union1d(scale, other_scale)
    change = np.interp(both, other_scale, other) - np.interp(both, scale, values)
    return float(np.sqrt(np.average(np.abs(change) ** 2, weights=np.gradient(both))))
