"""The physical transistors in a data set, and the median of each sweep that they share."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phimos.curve import PINS, Array, Curve, is_sound, results
from phimos.measured.dataset import CurveSet
from phimos.measured.remarks import counted

_SAME_BIAS_V = 4e-3
_SAME_TEMPERATURE_K = 2.0
# A sweep that few transistors of a size have shows those few, and not the median.
_RARE = 0.25


class Size(NamedTuple):
    """What like transistors share."""

    w_m: float
    l_m: float
    nf: int
    m: float

    @property
    def area_um2(self) -> float:
        return 1e12 * self.w_m * self.l_m * self.m

    def __str__(self) -> str:
        return f"{self.w_m * 1e6:g}/{self.l_m * 1e6:g} µm" + f" ×{self.m:g}" * (self.m != 1)


class Transistor(NamedTuple):
    """One piece of silicon, at any temperature."""

    size: Size
    die: str
    name: str

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.die and f"die {self.die}", self.name, str(self.size)]))


@dataclass(frozen=True)
class Family:
    """One sweep of like transistors: its median, and each one's Id at the median's biases."""

    median: Curve
    floor_a: float
    currents_a: dict[Transistor, Array]


def families_of(dataset: CurveSet) -> tuple[list[Family], list[str]]:
    """The families, and what had to be assumed for them."""
    usable = [curve for curve in dataset.curves if is_sound(curve).any()] or dataset.curves
    sweeps = dict(zip(usable, _sweeps(usable), strict=True))
    owners, notes = _owners(sweeps)
    groups: dict[Hashable, list[Curve]] = defaultdict(list)
    for curve in owners:
        groups[sweeps[curve]].append(curve)
    most: Counter[Size] = Counter()
    for curves in groups.values():
        size = _size(curves[0])
        most[size] = max(most[size], len({owners[curve] for curve in curves}))
    families = [
        _family(curves, [owners[curve] for curve in curves], max(map(dataset.floor_for, curves)))
        for curves in groups.values()
        if len(curves) >= _RARE * most[_size(curves[0])] or "id" not in curves[0].columns
    ]
    if rare := len(groups) - len(families):
        notes.append(f"not used: {counted(rare, 'sweep')} that few transistors of their size have")
    return families, notes


def _size(curve: Curve) -> Size:
    device = curve.device
    return Size(float(f"{device.w_m:.6g}"), float(f"{device.l_m:.6g}"), device.nf, device.m)


def _sweeps(curves: Sequence[Curve]) -> list[Hashable]:
    """For each curve, what it shares with the same measurement of a like transistor."""
    temperatures = _levels((curve.device.temp_c for curve in curves), _SAME_TEMPERATURE_K)
    biases = [
        _levels((0.0 if c.swept == name else np.median(c[name]) for c in curves), _SAME_BIAS_V)
        for name in (f"v{pin}" for pin in PINS)
    ]
    return [
        (_size(c), c.kind, c.swept, c.meter, *levels)
        + (() if "id" in c.columns else (replace(c.device, temp_c=0),))
        for c, *levels in zip(curves, temperatures, *biases, strict=True)
    ]


def _levels(values: Iterable[float], gap: float) -> list[int]:
    """A number for each value, which it shares with those that no `gap` parts from it."""
    distinct, places = np.unique(list(values), return_inverse=True)
    return list(np.cumsum(np.diff(distinct, prepend=distinct[0]) > gap)[places].tolist())


def _owners(sweeps: dict[Curve, Hashable]) -> tuple[dict[Curve, Transistor], list[str]]:
    """Without names, files that repeat an Id-Vg sweep of one size on one die are transistors."""
    groups: dict[Transistor, list[Curve]] = defaultdict(list)
    for curve in sweeps:
        groups[Transistor(_size(curve), curve.die, curve.transistor)].append(curve)
    owners: dict[Curve, Transistor] = {}
    guessed = 0
    for transistor, curves in groups.items():
        files = defaultdict(set)
        for curve in curves:
            if curve.swept == "vg" and "id" in curve.columns and not transistor.name:
                files[sweeps[curve]].add(curve.source)
        repeats = max(files.values(), key=len, default=set())
        if len(repeats) < 2:
            owners |= dict.fromkeys(curves, transistor)
            continue
        guessed += len(repeats)
        # Their other files count for the median alone: nothing tells whose they are.
        for curve in curves:
            owners[curve] = transistor._replace(name=curve.source * (curve.source in repeats))
    note = (
        f"took {guessed} files that repeat a sweep for as many transistors; name them in a column "
        "Device, or with {device} in --pattern"
    )
    return owners, [note] if guessed else []


def _family(curves: list[Curve], owners: list[Transistor], floor_a: float) -> Family:
    if len(curves) == 1:
        return Family(
            curves[0], floor_a, {owners[0]: curves[0]["id"]} if "id" in curves[0].columns else {}
        )
    usual = sorted(curves, key=lambda curve: np.ptp(curve[curve.swept]))[len(curves) // 2]
    names = [name for name in results(usual) if all(name in curve.columns for curve in curves)]
    tables = {
        name: np.array([_at(usual, curve, name, floor_a) for curve in curves]) for name in names
    }
    covered = np.min([np.isfinite(table).mean(axis=0) for table in tables.values()], 0) >= 0.5
    if covered.sum() < 2:
        return _family([usual], [owners[curves.index(usual)]], floor_a)
    medians = {name: np.nanmedian(table[:, covered], axis=0) for name, table in tables.items()}
    median = replace(
        usual.select(covered).with_columns(medians), die="", transistor="", doubtful=None
    )
    repeats = defaultdict(list)
    for owner, row in zip(owners, tables.get("id", ()), strict=False):
        repeats[owner].append(row[covered])
    currents = {owner: np.mean(rows, axis=0) for owner, rows in repeats.items()}
    return Family(replace(median, source=f"median of {len(curves)}"), floor_a, currents)


def _at(usual: Curve, curve: Curve, name: str, floor_a: float) -> Array:
    """A column of `curve` at the points of `usual`, and NaN where it has no sound reading."""
    wanted, known = usual[usual.swept], curve[curve.swept]
    if np.array_equal(wanted, known):
        return np.where(is_sound(curve), curve[name], np.nan)
    if is_sound(curve).any():
        curve = curve.select(is_sound(curve))
        known = curve[curve.swept]
    # Along the gate, a current grows by factors.
    unit = floor_a if name.startswith("i") and curve.swept != "vd" else 1.0
    order = np.argsort(known)
    values = unit * np.sinh(np.interp(wanted, known[order], np.arcsinh(curve[name][order] / unit)))
    beyond = (wanted < known.min() - _SAME_BIAS_V) | (wanted > known.max() + _SAME_BIAS_V)
    return np.where(beyond, np.nan, values)
