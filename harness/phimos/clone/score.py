"""The errors of a clone against its source. docs/clone.md defines them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve
from phimos.extract.score import DeviceScore, Figures, badness, mean_figures, score_devices

FLOOR_A = 1e-10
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
    `others` holds the relative errors of capacitances, leakage and noise, by name.
    """

    figures: Figures
    devices: list[DeviceScore]
    others: dict[str, float]


def errors_of(source: Sequence[Curve], clone: Sequence[Curve]) -> Errors:
    """Compare curves in pairs."""
    devices = sorted(score_devices(source, clone, FLOOR_A), key=badness, reverse=True)
    ratios: dict[str, list[float]] = defaultdict(list)
    for wanted, got in zip(source, clone, strict=True):
        for name, column, counts in _compared(wanted):
            ratios[name] += (got[column][counts] / wanted[column][counts]).tolist()
        for name, column, counts in _leaks(wanted):
            # Leakage counts where either has any, so that a clone cannot add some unseen.
            theirs, ours = (
                np.maximum(abs(each[column][counts]), FLOOR_A) for each in (wanted, got)
            )
            ratios[name] += (ours / theirs)[np.maximum(ours, theirs) > FLOOR_A].tolist()
    others = {name: _typical_error(ratios[name]) for name in OTHERS if ratios[name]}
    return Errors(mean_figures(devices), devices, others)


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


def _typical_error(ratios: Sequence[float]) -> float:
    """The RMS of the logarithm, as a share: twice and half are equally wrong."""
    logarithms = np.log(np.clip(ratios, 1 / _WORST_RATIO, _WORST_RATIO))
    return float(np.expm1(np.sqrt(np.mean(logarithms**2))))
