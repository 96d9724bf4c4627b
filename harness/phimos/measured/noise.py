"""The noise of a current measurement, and the floor above which points count."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phimos.curve import Curve

# Offsets and the leakage of cables, pads and probes do not show as scatter, so even the
# quietest set-up is not trusted below this.
LOWEST_FLOOR_A = 1e-10
FLOOR_OVER_NOISE = 10
MIN_DRAIN_V = 0.04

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
    scatter: list[float] = []
    currents = [curve["id"][is_biased(curve)] for curve in curves]
    for current in currents:
        if len(current) >= _WINDOW:
            windows = sliding_window_view(current, _WINDOW)
            slopes = np.sign(np.diff(windows))
            windows = windows[(slopes[:, 1:] * slopes[:, :-1] < 0).sum(axis=1) >= 2]
            if len(windows):
                # A median, as a window may end where the channel turns on
                spread = np.median(np.abs(np.diff(windows)), axis=1) / _STEP_OVER_SIGMA
                scatter.extend(spread[spread > 0.1 * np.abs(windows.mean(axis=1))])
    if len(scatter) >= _MIN_WINDOWS:
        return float(np.median(scatter))
    sizes = np.abs(np.concatenate(currents))
    if 0 < np.count_nonzero(sizes) <= len(sizes) - _WINDOW:
        # Readings of exactly zero, and others that are whole multiples of the last digit.
        smallest = np.unique(sizes[sizes > 0])[:4]
        counts = smallest / smallest[0]
        if counts[-1] < 1e3 and np.allclose(counts, np.round(counts), rtol=0, atol=1e-6):
            return float(smallest[0]) / 2
    return None


def floor_from_noise(noise_a: float | None) -> float:
    """Ten times the noise, rounded up to 1, 2 or 5, and at least `LOWEST_FLOOR_A`."""
    wanted = max(FLOOR_OVER_NOISE * (noise_a or 0.0), LOWEST_FLOOR_A)
    exponent = math.floor(math.log10(wanted))
    steps = (float(f"{digit}e{exponent}") for digit in (1, 2, 5, 10))
    return next(step for step in steps if step >= wanted * (1 - 1e-9))
