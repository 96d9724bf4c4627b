"""The noise of a current measurement, and the floor above which points count."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phimos.curve import Array, Curve
from phimos.measured.points import MIN_DRAIN_V, Points

# Offsets and the leakage of cables, pads and probes do not show as scatter, so even the
# quietest set-up is not trusted below this.
LOWEST_FLOOR_A = 1e-10
FLOOR_OVER_NOISE = 10

_WINDOW = 6
_MIN_WINDOWS = 3
# The median step between two samples of Gaussian noise
_STEP_OVER_SIGMA = 0.954


def is_biased(curve: Curve) -> np.typing.NDArray[np.bool_]:
    """The points with enough drain voltage for the current to mean something."""
    return np.abs(curve["vd"] - curve["vs"]) >= MIN_DRAIN_V - 1e-9


def estimate_noise(curves: list[Curve]) -> float | None:
    """The scatter of the drain current where it is lost in noise; None if it never is.

    A stretch is noise if it zigzags by more than a tenth of its mean. A true current turns
    once at most, where leakage gives way to the channel.
    """
    points = Points(curves)
    current, owner = points["id"][points.is_biased], points.owner[points.is_biased]
    if len(scatter := _scatter(current, owner)) >= _MIN_WINDOWS:
        return max(float(np.median(scatter)), _wander(current, owner))
    sizes = np.abs(current)
    if 0 < np.count_nonzero(sizes) <= len(sizes) - _WINDOW:
        # Readings of exactly zero, and others that are whole multiples of the last digit.
        smallest = np.unique(sizes[sizes > 0])[:4]
        counts = smallest / smallest[0]
        if counts[-1] < 1e3 and np.allclose(counts, np.round(counts), rtol=0, atol=1e-6):
            return float(smallest[0]) / 2
    return None


def _scatter(current: Array, owner: np.typing.NDArray[np.intp]) -> Array:
    """The scatter in each stretch of noise. The zigzag around one bad reading is none."""
    if len(current) < _WINDOW:
        return np.empty(0)
    steps = np.diff(current)
    slopes = np.sign(steps) * (owner[1:] == owner[:-1])
    turns = np.r_[0, np.cumsum(slopes[1:] * slopes[:-1] < 0)]
    starts = np.arange(len(current) - _WINDOW + 1)
    is_whole = owner[starts] == owner[starts + _WINDOW - 1]
    starts = starts[is_whole & (turns[starts + _WINDOW - 2] - turns[starts] >= 2)]
    # A median, as a window may end where the channel turns on
    sizes = np.sort(np.abs(sliding_window_view(steps, _WINDOW - 1)[starts]), axis=1)
    spread = sizes[:, _WINDOW // 2 - 1] / _STEP_OVER_SIGMA
    is_noise = spread > 0.1 * np.abs(sliding_window_view(current, _WINDOW)[starts].mean(axis=1))
    starts, spread = starts[is_noise], spread[is_noise]
    # One reading adds two turns to the one that a curve may have; noise goes on turning.
    first = np.maximum(starts - _WINDOW, np.searchsorted(owner, owner[starts]))
    last = np.minimum(starts + 2 * _WINDOW - 2, np.searchsorted(owner, owner[starts], "right") - 2)
    is_lone = (turns[last] - turns[first] <= 3) & (FLOOR_OVER_NOISE * spread > LOWEST_FLOOR_A)
    usual = spread[~is_lone]
    if len(usual) < _MIN_WINDOWS:
        # In short curves, noise too has few turns, but it has them in many.
        is_common = len(set(owner[starts])) >= max(_MIN_WINDOWS, (owner[-1] + 1) / 4)
        return np.asarray(spread if is_common else usual)
    return np.asarray(spread[~is_lone | (spread <= FLOOR_OVER_NOISE * np.median(usual))])


def _wander(current: Array, owner: np.typing.NDArray[np.intp]) -> float:
    """Slow noise, such as hum, hardly zigzags. It shows as a current that reverses repeatedly."""
    reverses = (current[1:] * current[:-1] < 0) & (owner[1:] == owner[:-1])
    wanders = np.bincount(owner[1:][reverses], minlength=owner[-1] + 1) >= 2
    is_backward = current * np.bincount(owner, current)[owner] < 0
    sizes = np.abs(current[is_backward & wanders[owner]])
    return float(np.median(sizes)) / 2 if len(sizes) >= _WINDOW else 0.0


def floor_from_noise(noise_a: float | None) -> float:
    """Ten times the noise, rounded up to 1, 2 or 5, and at least `LOWEST_FLOOR_A`."""
    wanted = max(FLOOR_OVER_NOISE * (noise_a or 0.0), LOWEST_FLOOR_A)
    exponent = math.floor(math.log10(wanted))
    steps = (float(f"{digit}e{exponent}") for digit in (1, 2, 5, 10))
    return next(step for step in steps if step >= wanted * (1 - 1e-9))
