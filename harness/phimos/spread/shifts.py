"""How far each transistor's threshold and mobility lie from those of its median.

The card has to give the ratio of a transistor's current to the median's, and not the current
itself. So what the card misses of the median does not pass for a spread.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from phimos.card.card import Card
from phimos.curve import Array, Device
from phimos.evaluator.evaluator import Evaluator, pin_biases
from phimos.extract.pool import Pool
from phimos.extract.score import ON_CURRENT_A
from phimos.measured.sweeps.noise import is_biased
from phimos.spread.families import Family, Transistor

# A usual shift of the threshold, in volts, and of the mobility's logarithm
_USUAL = np.array([0.02, 0.05])
_REACH = np.array([5.0, 3.0])
# The error that is usual in ln(Id) in strong inversion, and what weak inversion adds to it
_STRONG_ERROR, _WEAK_ERROR = 0.02, 0.13
_MOST_POINTS = 40


@dataclass(frozen=True)
class Shift:
    """`values` are the instance's `delvto` and the logarithm of its `mulu0`.

    They are from the median of the transistors of one `group`. `before` and `after` are the mean
    squared errors without and with them, in units of what is usual.
    """

    transistor: Transistor
    group: int
    values: Array
    before: float
    after: float


@dataclass(frozen=True)
class _Points:
    device: Device
    biases: Array
    log_ratios: Array
    errors: Array


def fit_shifts(card: Card, families: Sequence[Family]) -> tuple[list[Shift], list[str]]:
    """The shifts of the transistors that have a like one, and those that show none."""
    points: dict[Transistor, list[_Points]] = defaultdict(list)
    groups: dict[Transistor, int] = {}
    by_use = sorted(families, key=lambda each: (each.median.swept != "vg", -len(each.currents_a)))
    for number, family in enumerate(by_use):
        for transistor, current_a in family.currents_a.items():
            if len(family.currents_a) > 1:
                groups.setdefault(transistor, number)
                points[transistor].append(_points(family, current_a))
    with Pool() as pool:
        found = pool.map(card.given, _fit, points.values())
    pairs = list(zip(points, found, strict=True))
    shifts = [Shift(transistor, groups[transistor], *fit) for transistor, fit in pairs if fit]
    cause = "its curves do not tell threshold from mobility"
    return shifts, [f"{transistor}: {cause}" for transistor, fit in pairs if not fit]


def on_current_slopes(card: Card, families: Sequence[Family]) -> Array:
    """What each shift does to the logarithm of the largest current, at the median size."""
    strongest = {}
    for curve in (family.median for family in families if family.currents_a):
        peak = int(np.abs(curve["id"]).argmax())
        strongest[curve.device, abs(curve["id"][peak])] = pin_biases(curve)[peak : peak + 1]
    biases = {device: strongest[device, size_a] for device, size_a in sorted(strongest)}

    def slopes(evaluator: Evaluator, device: Device) -> Array:
        moves = [np.zeros(2), *np.diag(0.1 * _USUAL)]
        logs = np.hstack([_log_current(evaluator, device, biases[device], each) for each in moves])
        return np.asarray((logs[1:] - logs[0]) / (0.1 * _USUAL))

    with Pool() as pool:
        return np.asarray(np.median(pool.map(card.given, slopes, biases), axis=0))


def _points(family: Family, current_a: Array) -> _Points:
    median, device = family.median, family.median.device
    smaller_a = np.minimum(np.abs(current_a), np.abs(median["id"]))
    used = np.flatnonzero(is_biased(median) & (smaller_a >= family.floor_a))
    used = used[:: -1 - len(used) // _MOST_POINTS]
    level = smaller_a[used] / (ON_CURRENT_A * device.m * device.w_m / device.l_m)
    errors = _STRONG_ERROR + _WEAK_ERROR / (1 + np.sqrt(level)) + family.floor_a / smaller_a[used]
    log_ratios = np.log(np.abs(current_a[used] / median["id"][used]))
    return _Points(device, pin_biases(median)[used], log_ratios, errors)


def _log_current(evaluator: Evaluator, device: Device, biases: Array, shift: Array) -> Array:
    moved = replace(device, delvto_v=float(shift[0]), mulu0=float(np.exp(shift[1])))
    return np.asarray(np.log(np.abs(evaluator.values(moved, biases, ["id"])[:, 0, 0]) + 1e-30))


def _fit(evaluator: Evaluator, parts: list[_Points]) -> tuple[Array, float, float] | None:
    by_device = defaultdict(list)
    for part in parts:
        by_device[part.device].append(part)
    biases = {device: np.vstack([p.biases for p in own]) for device, own in by_device.items()}
    parts = [part for own in by_device.values() for part in own]
    errors = np.hstack([part.errors for part in parts])
    if len(errors) < 3:
        return None

    def log_currents(shift: Array) -> Array:
        return np.hstack([_log_current(evaluator, *each, shift) for each in biases.items()])

    wanted = log_currents(np.zeros(2)) + np.hstack([part.log_ratios for part in parts])
    reach = _REACH / _USUAL
    solved = least_squares(
        lambda x: (log_currents(_USUAL * (x - 1)) - wanted) / errors,
        np.ones(2),  # From zero, scipy's first steps and differences would be tiny.
        bounds=(-reach, reach),
        loss="soft_l1",
        diff_step=1e-4,
        xtol=1e-4,
    )
    # A usual shift, in the direction that shows least, must stand out of the usual errors.
    if np.linalg.svd(solved.jac, compute_uv=False)[-1] < 0.5:
        return None
    before = np.hstack([part.log_ratios for part in parts]) / errors
    return _USUAL * (solved.x - 1), _bulk_square(before), _bulk_square(solved.fun)


def _bulk_square(errors: Array) -> float:
    """The mean square, but for the worst tenth, where bad readings are."""
    return float(np.mean(np.sort(errors**2)[: len(errors) - len(errors) // 10]))
