"""Single readings that lie off their curve."""

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array

Mask = NDArray[np.bool_]

_REACH = 6
# A reading this many times its neighbours, or this small a part of them, is no reading at all.
_WILD_RATIO = 10
_LEAST_ERROR = 0.02


class _Around:
    """Each point's neighbours, by their distance. They are NaN beyond the point's own curve."""

    def __init__(self, values: Array, owner: NDArray[np.intp]) -> None:
        self._values = np.pad(values, _REACH, constant_values=np.nan)
        self._owners, self._owner = np.pad(owner, _REACH, constant_values=-1), owner

    def __getitem__(self, distance: int) -> Array:
        window = slice(_REACH + distance, _REACH + distance + len(self._owner))
        return np.where(self._owners[window] == self._owner, self._values[window], np.nan)


def wild_readings(current: Array, owner: NDArray[np.intp], floor_a: float) -> Mask:
    """Readings ten times off both neighbours: a glitch of the range, or a lost contact.

    `owner` tells the curves apart, which stand end to end.
    """
    size = _Around(np.abs(current), owner)
    own, before, after = np.abs(current), size[-1], size[1]
    is_peak = own > _WILD_RATIO * np.maximum(np.maximum(before, after), floor_a)
    is_low = np.minimum(before, after) > _WILD_RATIO * np.maximum(own, floor_a)
    wild = is_peak
    if is_low.any():
        # A true minimum, or a crossing of zero, has a fall before it and a rise after it.
        keeps_sign = _Around(current, owner)[-1] * _Around(current, owner)[1] > 0
        is_valley = (size[-2] > 1.2 * before) & (size[2] > 1.2 * after)
        wild = wild | (is_low & keeps_sign & ~is_valley)
    for near, side in ((after, 1), (before, -1)):
        # An end that leaps far higher than the steps before it, and above its whole curve's course
        is_end = np.isnan(before if side == 1 else after) & (
            own > _WILD_RATIO**2 * np.maximum(near, floor_a)
        )
        if is_end.any():
            wild = wild | (
                is_end
                & (np.fmax(size[2 * side], size[_REACH * side]) > 100 * floor_a)
                & (size[2 * side] > near / 2)
            )
    return np.asarray(wild)


def spikes(current: Array, owner: NDArray[np.intp], floor_a: float) -> Mask:
    """Readings without which their curve is smooth, and with which it is not."""
    found = wild_readings(current, owner, floor_a) | _out_of_order(current, owner, floor_a)
    for values, least in (
        (current, np.maximum(_LEAST_ERROR * np.abs(current), floor_a)),
        (np.arcsinh(current / floor_a), np.where(np.abs(current) > floor_a, _LEAST_ERROR, 1.0)),
    ):
        found |= _bumps(values, owner, least)
    return found | _bad_ends(current, owner, floor_a)


def _out_of_order(current: Array, owner: NDArray[np.intp], floor_a: float) -> Mask:
    """Far outside its two neighbours, where the curve keeps its direction without it."""
    around = _Around(current, owner)
    before, after = around[-1], around[1]
    excess = np.maximum(current - np.maximum(before, after), np.minimum(before, after) - current)
    found = excess > np.maximum(0.15 * np.minimum(np.abs(before), np.abs(after)), floor_a)
    if found.any():
        course = after - before
        for step in (before - around[-2], around[2] - after):
            found &= ~(step * course < 0) | (np.abs(step) < 0.1 * excess)
        # Beside a spike, a sound reading is out of order too, but by less.
        rivals = _Around(np.where(found, excess, 0.0), owner)
        found &= ~(np.fmax(rivals[-1], rivals[1]) > excess)
    return np.asarray(found)


def _bumps(values: Array, owner: NDArray[np.intp], least: Array) -> Mask:
    """Off the cubic through four neighbours, by just what explains their own distances from it."""
    around = _Around(values, owner)
    miss = values - (4 * (around[-1] + around[1]) - around[-2] - around[2]) / 6
    found = np.abs(miss) > least
    if found.any():
        misses = _Around(miss, owner)
        rest = np.zeros(len(values))
        for distance, share in ((1, -2 / 3), (2, 1 / 6), (3, 0.0), (4, 0.0)):
            for side in (distance, -distance):
                rest = np.fmax(rest, np.abs(misses[side] - share * miss))
        has_witnesses = ~np.isnan(np.fmax(misses[2] + misses[4], misses[-2] + misses[-4]))
        found &= has_witnesses & (rest < 0.1 * np.abs(miss))
    return np.asarray(found)


def _bad_ends(current: Array, owner: NDArray[np.intp], floor_a: float) -> Mask:
    """An end that leaves the straight line along which a conducting curve came to it."""
    around, found = _Around(current, owner), np.zeros(len(current), dtype=bool)
    for side in (1, -1):
        ends = np.flatnonzero(np.isnan(around[-side]))
        a, b, c, d = (around[side * distance][ends] for distance in (1, 2, 3, 4))
        miss, bend = (
            np.abs(current[ends] - 2 * a + b),
            np.maximum(np.abs(a - 2 * b + c), np.abs(b - 2 * c + d)),
        )
        is_on = (np.abs(a) > 1e3 * floor_a) & (np.abs(a) > 1.01 * np.abs(d))
        found[ends] |= (
            is_on & (miss > 10 * bend) & (miss > np.maximum(np.abs(a - b), 0.03 * np.abs(a)))
        )
    return found
