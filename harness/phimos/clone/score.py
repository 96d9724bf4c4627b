"""The errors of a clone against its source. docs/clone.md defines them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from phimos.clone import plane
from phimos.curve import Array, Curve
from phimos.extract.score import DeviceScore, Figures, badness, mean_figures, score_devices

FLOOR_A = 1e-10
# The figures of the biases beyond normal operation
PLANE = (
    "forward voltage",
    "Cgg from accumulation",
    "Cgd and Cgs when off",
    "forward-body current",
    "low off current",
    "low gate leakage",
    "injected charge",
)
OTHERS = (
    "gate capacitance",
    "gate-drain capacitance",
    "junction capacitance",
    "off current",
    "gate leakage",
    "bulk current",
    "junction current",
    "white noise",
    "1/f noise",
    *PLANE,
)

# Noise is compared where a circuit would bias the transistor.
_LEAST_NOISY_A = 1e-9
# A capacitance counts from this share of the largest on its curve, and from what is no round-off.
_LEAST_SHARE = 0.02
_LEAST_F = 1e-20
# An error is cut off at this ratio, so that a quantity which the clone lacks stays finite.
_WORST_RATIO = 100.0


@dataclass(frozen=True)
class Errors:
    """A clone against its source on one set of curves.

    `figures` are those of `phimos score`, as the mean over `devices`, which come worst first.
    `others` holds the relative errors of capacitances, leakage and noise, by name, and `worst`
    the largest of each at any one bias.
    """

    figures: Figures
    devices: list[DeviceScore]
    others: dict[str, float]
    worst: dict[str, float] = field(default_factory=dict)


def errors_of(source: Sequence[Curve], clone: Sequence[Curve]) -> Errors:
    """Compare curves in pairs."""
    usual = [[curve for curve in curves if not curve.source] for curves in (source, clone)]
    devices = sorted(score_devices(usual[0], usual[1], FLOOR_A), key=badness, reverse=True)
    ratios: dict[str, list[float]] = defaultdict(list)
    for wanted, got in zip(source, clone, strict=True):
        for name, found in _beyond(wanted, got):
            ratios[name] += found.tolist()
    for wanted, got in zip(*usual, strict=True):
        for name, column, counts in _compared(wanted):
            ratios[name] += (got[column][counts] / wanted[column][counts]).tolist()
        for name, column, counts in _leaks(wanted):
            ratios[name] += _above(FLOOR_A, wanted[column][counts], got[column][counts]).tolist()
    # Twice and half are equally wrong.
    logarithms = {
        name: abs(np.log(np.clip(ratios[name], 1 / _WORST_RATIO, _WORST_RATIO)))
        for name in OTHERS
        if ratios[name]
    }
    others = {name: float(np.expm1(np.mean(each**2) ** 0.5)) for name, each in logarithms.items()}
    worst = {name: float(np.expm1(each.max())) for name, each in logarithms.items()}
    return Errors(mean_figures(devices), devices, others, worst)


def _above(floor_a: float, wanted: Array, got: Array) -> Array:
    """Ratios of currents, where either is above the floor, so that a clone adds none unseen."""
    theirs, ours = np.maximum(abs(wanted), floor_a), np.maximum(abs(got), floor_a)
    return np.asarray((ours / theirs)[np.maximum(ours, theirs) > floor_a])


def _beyond(wanted: Curve, got: Curve) -> Iterator[tuple[str, Array]]:
    """The clone over its source, for each of `PLANE` that a curve adds to."""
    least_a, region = plane.least_leakage_a(wanted.device), wanted.source

    def ratios(theirs: Array, ours: Array) -> Array:
        return np.asarray(ours[abs(theirs) > _LEAST_F] / theirs[abs(theirs) > _LEAST_F])

    if wanted.kind == "cv" and wanted.swept == "vg" and not wanted["vd"].any():
        yield "Cgg from accumulation", ratios(wanted["cgg"], got["cgg"])
    if region == plane.CAPACITOR:
        # Without a drain bias BSIM parts their sum unevenly, down to a negative share.
        sums = [("cgd",), ("cgs",)] if wanted["vd"].any() else [("cgd", "cgs")]
        for names in sums:
            theirs, ours = (np.sum([c[name] for name in names], axis=0) for c in (wanted, got))
            yield "Cgd and Cgs when off", ratios(theirs, ours)
    elif region == plane.SWITCH:
        theirs, ours = (np.array([plane.injected_charge_c(each)]) for each in (wanted, got))
        yield "injected charge", ratios(theirs, ours)
    elif region == plane.FORWARD_BODY:
        yield "forward-body current", _above(FLOOR_A, wanted["id"], got["id"])
    elif region == plane.OFF:
        yield "low gate leakage", _above(least_a, wanted["ig"], got["ig"])
        if wanted["vd"].any():
            yield "low off current", _above(least_a, wanted["id"], got["id"])
    elif region == plane.CLAMP and len(points := plane.clamped_points(wanted)):
        currents_a = np.minimum(abs(wanted["ib"][points]), plane.MOST_CLAMPED_A)
        yield "forward voltage", _volts_at(currents_a, got) / _volts_at(currents_a, wanted)


def _volts_at(currents_a: Array, clamp: Curve) -> Array:
    """Between points, the voltage follows ln(I) up to 1 V, and I itself above."""
    own_a, volts = np.maximum.accumulate(abs(clamp["ib"])) + 1e-30, abs(clamp["vb"])
    is_ohmic = volts[np.minimum(np.searchsorted(own_a, currents_a), len(volts) - 1)] > 1
    diode_v = np.interp(np.log(currents_a), np.log(own_a), volts)
    ohmic_v = np.interp(currents_a, own_a, volts) * np.maximum(currents_a / own_a[-1], 1)
    return np.where(is_ohmic, ohmic_v, diode_v)


def _compared(curve: Curve) -> Iterator[tuple[str, str, NDArray[np.intp]]]:
    """The name of each figure that a curve adds to, with its column and the points that count."""

    def above(column: str, floor: float) -> NDArray[np.intp]:
        return np.flatnonzero(abs(curve[column]) > floor)

    if curve.kind == "cv" and curve.swept == "vb":
        yield "junction capacitance", "cbd", above("cbd", _LEAST_F)
    elif curve.kind == "cv":
        floor_f = max(_LEAST_SHARE * abs(curve["cgg"]).max(), _LEAST_F)
        yield "gate capacitance", "cgg", above("cgg", floor_f)
        yield "gate-drain capacitance", "cgd", above("cgd", floor_f)
    elif curve.kind == "noise":
        is_biased = abs(curve["id"]) > _LEAST_NOISY_A
        yield "white noise", "sth", np.flatnonzero(is_biased & (curve["sth"] > 0))
        has_flicker = curve["sfl"] > curve["sth"]
        yield "1/f noise", "sfl", np.flatnonzero(is_biased & has_flicker)


def _leaks(curve: Curve) -> Iterator[tuple[str, str, NDArray[np.intp]]]:
    """The same for leakage."""
    every = np.arange(len(curve))
    if curve.kind == "diode":
        yield "junction current", "ib", every
    elif curve.kind in ("idvg", "idvd"):
        yield "gate leakage", "ig", every
        yield "bulk current", "ib", every
        yield "off current", "id", np.flatnonzero(curve["vg"] == curve["vs"])
