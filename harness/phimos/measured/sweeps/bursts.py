"""Runs of readings that belong to no transistor: pick-up, a lost contact, a change of range."""

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array
from phimos.measured.points import Points

Mask = NDArray[np.bool_]

_JUMP = 10
_CLEARLY_ON = 100


def bursts(points: Points, floor_a: float) -> Mask:
    """The readings of each run that leaves its curve, and mostly comes back to it."""
    found = np.zeros(len(points.owner), dtype=bool)
    biased = np.flatnonzero(points.is_biased)
    size, owner = points.size_a[biased], points.owner[biased]
    # Only a curve that leaps from a level, or leaps both ways, is worth a closer look.
    level, is_inner = np.maximum(size, floor_a), owner[1:] == owner[:-1]
    ratios = np.where(is_inner, level[1:] / level[:-1], 1.0)
    crosses = is_inner * np.diff((size >= floor_a).astype(int))
    rises, falls = (ratios > 3) | (crosses > 0), (ratios < 1 / 3) | (crosses < 0)
    beside = np.r_[1.0, ratios, 1.0]
    from_level = (ratios > _JUMP) & (beside[2:] < 3) | (ratios < 1 / _JUMP) & (beside[:-2] > 1 / 3)
    suspects = {*np.intersect1d(owner[1:][rises], owner[1:][falls]), *owner[1:][from_level]}
    for index in suspects:
        own = biased[slice(*np.searchsorted(owner, [index, index + 1]))]
        current, drain_v = points["id"][own], np.abs(points["vd"][own] - points["vs"][own])
        is_output = points.curves[index].swept == "vd"
        bad = _inner_runs(current, floor_a) | _humps(np.abs(current), floor_a, is_output)
        for way in (slice(None), slice(None, None, -1)):
            left = np.flatnonzero(~bad)[way]
            bad[left[: _first_run(np.abs(current[left]), drain_v[left], floor_a, is_output)]] = True
        found[own] = bad
    return found


def settling(points: Points, floor_a: float) -> Mask:
    """The first readings of an off curve, while they flow against all the voltages.

    No transistor gives such a current. The cables are still discharging from the sweep before.
    """
    others = np.array([points[name] - points["vd"] for name in ("vg", "vs", "vb")])
    is_above = points.size_a >= floor_a
    is_against = is_above & (np.sign(points["id"]) * others >= 0).all(axis=0)
    found = np.zeros(len(is_above), dtype=bool)
    for index in np.unique(points.owner[is_against & points.is_biased]):
        own = slice(*points.starts[index : index + 2])
        count = np.flatnonzero(is_above[own])[-1] + 1
        is_off = (is_above[own] == is_against[own]).all() and 4 * count < len(found[own])
        found[own][:count] = is_off and is_against[own][0] and points.curves[index].swept == "vd"
    return found


def _inner_runs(current: Array, floor_a: float) -> Mask:
    """Two or more readings, all ten times off the readings on both sides."""
    size = np.maximum(np.abs(current), floor_a / _JUMP)
    found = np.zeros(len(size), dtype=bool)
    edges = np.flatnonzero(np.abs(np.diff(np.log(size))) > np.log(_JUMP))
    is_off = size < floor_a
    edges = edges[~(is_off[edges] & is_off[edges + 1])]
    for before, after in zip(edges[:-1], edges[1:] + 1, strict=True):
        run, sides = size[before + 1 : after], size[[before, after]]
        if len(run) < 2 or 2 * len(run) > len(size) or found[before]:
            continue
        # A true minimum has a fall before it and a rise after it.
        outer = size[[max(before - 1, 0), min(after + 1, len(size) - 1)]]
        is_gap = (
            sides.min() > _JUMP * max(run.max(), floor_a)
            and current[before] * current[after] > 0
            and sides.max() < _JUMP * sides.min()
            and not np.all((outer > 1.2 * sides) | [before == 0, after + 1 == len(size)])
        )
        found[before + 1 : after] = is_gap or run.min() > _JUMP * sides.max()
    return found


def _humps(size: Array, floor_a: float, is_output: bool) -> Mask:
    """A current that rises out of the noise, and sinks back into it."""
    found, is_off = np.zeros(len(size), dtype=bool), size < floor_a
    edges = np.flatnonzero(np.diff(is_off.astype(int))) + 1
    edges = edges[int(not is_off[0]) :]
    for start, stop in zip(edges[::2], edges[1::2], strict=False):
        peak_a = size[start:stop].max()
        # The channel's own current, cut short by a lost contact, is no hump.
        is_minor = start > 1 if is_output else peak_a < 0.1 * size.max() or stop - start < 3
        if is_minor and 2 * (stop - start) < len(size):
            found[start:stop] = peak_a > 5 * np.median(size[is_off])
    return found


def _first_run(size: Array, drain_v: Array, floor_a: float, is_output: bool) -> int:
    """The number of readings at the start of a curve that lie far off what follows."""
    level = np.maximum(size, floor_a)
    leaps = np.flatnonzero(np.abs(np.diff(np.log(level))) > np.log(_JUMP)) + 1
    if not len(leaps) or 2 * (count := int(leaps[0])) > len(size) or count + 2 > len(size):
        return 0
    run, (near, far) = level[:count], level[count : count + 2]
    # Along the drain voltage, a current may leap as far as that voltage does.
    leap = _JUMP * max(drain_v[count] / drain_v[count - 1], drain_v[count - 1] / drain_v[count])
    # A sweep that starts high, before the contact is made or the range is found
    is_late = near > max(leap * run.max(), _CLEARLY_ON * floor_a)
    if is_late and 0.3 * near < far < near * (1.05 if is_output else 1):
        return count
    # Breakdown leaps too, but goes on rising.
    is_flat = count >= 3 and run.max() < 3 * run.min()
    return count * bool(is_output and is_flat and size[count:].max() < floor_a < run.min() / leap)
