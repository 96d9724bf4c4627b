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
    firsts, lasts = np.flatnonzero(np.isnan(before)), np.flatnonzero(np.isnan(after))
    for ends, others, side in ((firsts, lasts, 1), (lasts, firsts, -1)):
        # An end has one neighbour. It is wild if it leaps from a level, in a curve that conducts.
        near = size[side][ends]
        leaps = own[ends] > _WILD_RATIO**2 * np.maximum(near, floor_a)
        if leaps.any():
            is_level = near < _WILD_RATIO * np.maximum(size[2 * side][ends], floor_a)
            wild[ends] |= leaps & is_level & (np.maximum(near, own[others]) > 100 * floor_a)
    return np.asarray(wild)


def spikes(swept: Array, current: Array, owner: NDArray[np.intp], floor_a: float) -> Mask:
    """Readings without which their curve is smooth, and with which it is not."""
    bent = _bad_ends(current, owner, floor_a)
    for values, least in (
        (current, np.maximum(_LEAST_ERROR * np.abs(current), floor_a)),
        (np.arcsinh(current / floor_a), np.where(np.abs(current) > floor_a, _LEAST_ERROR, 1.0)),
    ):
        bent |= _bumps(values, owner, least)
    if bent.any():
        # Those tests take even steps, which a digitised curve lacks.
        around = _Around(swept, owner)
        steps = np.abs(np.diff([around[distance] for distance in range(-3, 4)], axis=0))
        bent &= np.fmax.reduce(steps) < 1.1 * np.fmin.reduce(steps)
    tests = wild_readings, _out_of_order, _off_median
    found = bent | np.any([test(current, owner, floor_a) for test in tests], axis=0)
    if found.any():
        # One spike may hide the next.
        rest = np.flatnonzero(~found)
        found[rest] = _off_median(current[rest], owner[rest], floor_a)
    return np.asarray(found)


def offsets(current: Array, owner: NDArray[np.intp]) -> Array:
    """How far each reading lies from the median around it, or at an end from the line before."""
    around = _Around(current, owner)
    expected = np.median([around[distance] for distance in range(-2, 3)], axis=0)
    for near, far, weight in ((-1, 1, 0.5), (-1, -2, 2), (1, 2, 2)):
        line = weight * around[near] + (1 - weight) * around[far]
        expected = np.where(np.isnan(expected), line, expected)
    return np.abs(current - expected)


def _off_median(current: Array, owner: NDArray[np.intp], floor_a: float) -> Mask:
    """Readings close together hide each other from their neighbours, but not from a median."""
    steps, is_inner = np.diff(current), owner[1:] == owner[:-1]
    is_turn = (steps[1:] * steps[:-1] < 0) & is_inner[1:] & is_inner[:-1]
    if not np.any(is_turn & (np.maximum(np.abs(steps[1:]), np.abs(steps[:-1])) > 3 * floor_a)):
        return np.zeros(len(current), dtype=bool)
    around = _Around(current, owner)
    window = np.array([around[distance] for distance in range(-3, 4)])
    usual, step = np.median(window, axis=0), np.sort(np.abs(np.diff(window, axis=0)), axis=0)[2]
    least = np.maximum(np.maximum(0.15 * np.abs(usual), 4 * step), 10 * floor_a)
    return np.asarray(np.abs(current - usual) > least)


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
    """The last reading or the one before, off the course along which a conducting curve came."""
    found = np.zeros(len(current), dtype=bool)
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    lasts = np.r_[firsts[1:], len(owner)] - 1
    is_long = lasts - firsts >= _REACH
    for ends, side in ((firsts[is_long], 1), (lasts[is_long], -1)):
        end, a, b, c, d = (current[ends + side * distance] for distance in range(5))
        is_on = (np.abs(b) > 1e3 * floor_a) & (np.abs(b) > 1.01 * np.abs(d))
        miss = np.abs(end - 2 * a + b)
        bend = np.maximum(np.abs(a - 2 * b + c), np.abs(b - 2 * c + d))
        least = np.maximum(np.abs(a - b) / 2, _LEAST_ERROR * np.abs(b))
        found[ends] |= is_on & (miss > 10 * bend) & (miss > least)
        # Parabolas: through both neighbours of the last but one, and on to the last without it
        miss, rest = np.abs(a - b - (end - c) / 3), np.abs(end - 6 * b + 8 * c - 3 * d)
        found[ends + side] |= is_on & (miss > 5 * rest) & (miss > _LEAST_ERROR * np.abs(b))
    return found
