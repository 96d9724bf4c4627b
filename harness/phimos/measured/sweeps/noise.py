"""The noise of a current measurement, the floor above which points count, and noisy curves."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from phimos.curve import Array, Curve, dut_of
from phimos.measured.points import MIN_DRAIN_V, Points, threshold_current_a
from phimos.measured.sweeps.measurement import Measurement, doubting, fixed_bias

# Offsets and the leakage of cables, pads and probes do not show as scatter, so even the
# quietest set-up is not trusted below this.
LOWEST_FLOOR_A = 1e-10
FLOOR_OVER_NOISE = 10

_WINDOW = 6
_MIN_WINDOWS = 3
# The median step between two samples of Gaussian noise
_STEP_OVER_SIGMA = 0.954
# A stretch is lost in noise, or only shaky, if it scatters by this share of its mean.
_LOST, _SHAKY = 0.1, 0.025
# A curve is noisy if it scatters this many times as much as the others: when off, and when on.
_NOISIER_OFF, _NOISIER_ON = 30, 10
# When on, its scatter must also be this many times as large a share of its current.
_SHAKIER = 4


def is_biased(curve: Curve) -> NDArray[np.bool_]:
    """The points with enough drain voltage for the current to mean something."""
    return np.abs(curve["vd"] - curve["vs"]) >= MIN_DRAIN_V - 1e-9


def floor_from_noise(noise_a: float | None) -> float:
    """Ten times the noise, rounded up to 1, 2 or 5, and at least `LOWEST_FLOOR_A`."""
    wanted = max(FLOOR_OVER_NOISE * (noise_a or 0.0), LOWEST_FLOOR_A)
    exponent = math.floor(math.log10(wanted))
    steps = (float(f"{digit}e{exponent}") for digit in (1, 2, 5, 10))
    return next(step for step in steps if step >= wanted * (1 - 1e-9))


def noise_by_file(measurements: list[Measurement]) -> dict[str, float]:
    """The noise of each file that reaches it. A noisy curve has no say, and becomes doubtful."""
    files: dict[str, list[Measurement]] = defaultdict(list)
    for each in measurements:
        if each.is_transistor:
            files[each.recording.source].append(each)
    scatters = {
        name: _Scatter([curve for each in own for curve in each.points.curves])
        for name, own in files.items()
    }
    usual_a = usual_share = math.inf
    if any(scatter.shaky_a.any() for scatter in scatters.values()):
        usual_a = _lower_quartile(np.concatenate([s.bounds_a for s in scatters.values()]))
        usual_share = _lower_quartile(np.concatenate([s.shares for s in scatters.values()]))
    noises = {}
    for name, scatter in scatters.items():
        if noisy := scatter.noisy_curves(usual_a, usual_share):
            for each in files[name]:
                _doubt(each, noisy)
        quiet = [curve for curve in scatter.curves if curve not in noisy]
        if quiet and (noise_a := (_Scatter(quiet) if noisy else scatter).noise_a()):
            noises[name] = noise_a
    return noises


def _doubt(measurement: Measurement, noisy: dict[Curve, tuple[float, float]]) -> None:
    points = measurement.points
    own = [(curve, *noisy[curve]) for curve in points.curves if curve in noisy]
    if not own or not measurement.may("noisy"):
        return
    floors_a = np.array([noisy.get(curve, (0, 0))[1] for curve in points.curves])
    measurement.points = doubting(points, points.size_a < floors_a[points.owner])
    for curve, scatter_a, floor_a in own:
        part = "it is" if floor_a > np.abs(curve["id"]).max() else f"under {floor_a:g} A it is"
        measurement.notes.append(
            f"{dut_of(curve)}: the curve at {fixed_bias(curve)} is noisy, by {scatter_a:.2g} A: "
            f"{part} plotted, but neither fitted nor scored"
        )


def _lower_quartile(values: Array) -> float:
    known = np.sort(values[np.isfinite(values)])
    return float(known[(len(known) - 1) // 4]) if len(known) else math.inf


class _Scatter:
    """The stretches of some curves that zigzag.

    A true current turns once at most, where leakage gives way to the channel.
    """

    def __init__(self, curves: list[Curve]) -> None:
        self.curves, points = curves, Points(curves)
        self._current = current = points["id"][points.is_biased]
        self._owner = owner = points.owner[points.is_biased]
        self._peaks_a = points.peaks(points.size_a)
        steps = np.diff(current)
        slopes = np.sign(steps) * (owner[1:] == owner[:-1])
        turns = np.r_[0, np.cumsum(slopes[1:] * slopes[:-1] < 0)]
        starts = np.arange(max(len(current) - _WINDOW + 1, 0))
        self._whole = starts = starts[owner[starts] == owner[starts + _WINDOW - 1]]
        starts = starts[turns[starts + _WINDOW - 2] - turns[starts] >= 2]
        window = starts[:, None] + np.arange(_WINDOW)
        # A median, as a window may end where the channel turns on
        self._spread = np.median(np.abs(steps[window[:, :-1]]), axis=1) / _STEP_OVER_SIGMA
        self._level, self._of = np.abs(current[window].mean(axis=1)), owner[starts]
        # One reading adds two turns to the one that a curve may have; noise goes on turning.
        first = np.maximum(starts - _WINDOW, np.searchsorted(owner, self._of))
        last = np.minimum(starts + 2 * _WINDOW - 2, np.searchsorted(owner, self._of, "right") - 2)
        self._is_lone = (turns[last] - turns[first] <= 3) & (
            FLOOR_OVER_NOISE * self._spread > LOWEST_FLOOR_A
        )
        self._on_a = np.maximum([threshold_current_a(c) for c in curves], 0.1 * self._peaks_a)
        self._conducts = self._level > np.maximum(self._on_a[self._of], 2 * self._spread)
        self._is_lost = self._spread > _LOST * self._level

    def noise_a(self) -> float | None:
        """The scatter of the drain current where it is lost in noise; None if it never is."""
        is_top = self._conducts & (self._level > 0.1 * self._peaks_a.max())
        is_noise = self._is_lost & ~is_top
        spread, is_lone = self._spread[is_noise], self._is_lone[is_noise]
        if len(usual := spread[~is_lone]) >= _MIN_WINDOWS:
            spread = spread[~is_lone | (spread <= FLOOR_OVER_NOISE * np.median(usual))]
        elif len(set(self._of[is_noise])) < max(_MIN_WINDOWS, len(self.curves) / 4):
            # In short curves, noise too has few turns, but it has them in many.
            return self._last_digit_a()
        return max(float(np.median(spread)), self._wander_a())

    def noisy_curves(self, usual_a: float, usual_share: float) -> dict[Curve, tuple[float, float]]:
        """Those that scatter far more than the others, or than `usual_a` if there are none.

        Each comes with its scatter, and the current of which that is 1 %.
        """
        noisy = {}
        is_loud = FLOOR_OVER_NOISE * np.maximum(self._lost_a, self.shaky_a) > LOWEST_FLOOR_A
        for index in np.flatnonzero(is_loud):
            others_a = _lower_quartile(np.delete(self.bounds_a, index))
            shaky_a, lost_a = self.shaky_a[index], self._lost_a[index]
            is_shaky = shaky_a > _NOISIER_ON * (others_a if len(self.curves) > 1 else usual_a)
            if is_shaky and self.shares[index] > _SHAKIER * usual_share:
                noisy[self.curves[index]] = shaky_a, math.inf
            elif lost_a > _NOISIER_OFF * others_a:
                noisy[self.curves[index]] = lost_a, floor_from_noise(FLOOR_OVER_NOISE * lost_a)
        # What most curves do is the noise of their file.
        return noisy if len(noisy) <= max(len(self.curves) / 2, 1) else {}

    @cached_property
    def shaky_a(self) -> Array:
        """The scatter of each curve that zigzags along much of its conducting part; else 0."""
        is_shaky = self._conducts & (self._spread > _SHAKY * self._level)
        if not is_shaky.any():
            return np.zeros(len(self.curves))
        is_on = np.abs(self._current[self._whole]) > self._on_a[self._owner[self._whole]]
        windows = np.bincount(self._owner[self._whole][is_on], minlength=len(self.curves))
        return self._medians(is_shaky, windows / 4)

    @cached_property
    def shares(self) -> Array:
        """The scatter of each conducting curve over its current. Fourth differences hide a bend."""
        current, owner = self._current, self._owner
        middle, of = np.abs(current[2:-2]), owner[2:-2]
        is_on = (owner[4:] == owner[:-4]) & (middle > self._on_a[of])
        ratios = np.abs(np.diff(current, 4))[is_on] / middle[is_on]
        parts = np.split(ratios, np.searchsorted(of[is_on], np.arange(1, len(self.curves))))
        return np.array([np.median(part) if len(part) > 1 else np.inf for part in parts])

    @cached_property
    def _lost_a(self) -> Array:
        return self._medians(self._is_lost & ~self._conducts, np.zeros(len(self.curves)))

    def _medians(self, windows: NDArray[np.bool_], fewest: Array) -> Array:
        windows = windows & ~self._is_lone
        counts = np.bincount(self._of[windows], minlength=len(self.curves))
        medians = np.zeros(len(self.curves))
        for index in np.flatnonzero(counts >= np.maximum(fewest, _MIN_WINDOWS)):
            medians[index] = np.median(self._spread[windows & (self._of == index)])
        return medians

    @cached_property
    def bounds_a(self) -> Array:
        """The scatter of each curve, or else the most that its smoothest stretch could hide."""
        bounds = np.full(len(self.curves), np.inf)
        if len(self._whole):
            bends = sliding_window_view(np.abs(np.diff(self._current, 2)), _WINDOW - 2)
            roughness = bends[self._whole].max(axis=1)
            # Rounded readings may lie on a perfect line.
            is_rough = roughness > 1e-9 * np.abs(self._current[self._whole])
            np.minimum.at(bounds, self._owner[self._whole][is_rough], roughness[is_rough])
        own = np.maximum(self._lost_a, self.shaky_a)
        return np.where(own > 0, own, bounds)

    def _wander_a(self) -> float:
        """Slow noise, such as hum, hardly zigzags. It shows as a current that often reverses."""
        current, owner = self._current, self._owner
        reverses = (current[1:] * current[:-1] < 0) & (owner[1:] == owner[:-1])
        wanders = np.bincount(owner[1:][reverses], minlength=owner[-1] + 1) >= 2
        is_backward = current * np.bincount(owner, current)[owner] < 0
        sizes = np.abs(current[is_backward & wanders[owner]])
        return float(np.median(sizes)) / 2 if len(sizes) >= _WINDOW else 0.0

    def _last_digit_a(self) -> float | None:
        """Readings of exactly zero, and others that are whole multiples of the last digit."""
        sizes = np.abs(self._current)
        if 0 < np.count_nonzero(sizes) <= len(sizes) - _WINDOW:
            smallest = np.unique(sizes[sizes > 0])[:4]
            counts = smallest / smallest[0]
            if counts[-1] < 1e3 and np.allclose(counts, np.round(counts), rtol=0, atol=1e-6):
                return float(smallest[0]) / 2
        return None
