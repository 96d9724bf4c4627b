"""A full grid of biases, read across its sweeps: Id-Vd curves also hold Id-Vg, and the reverse."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve, Dut, dut_of
from phimos.measured.points import SAME_BIAS_V, Points

# Fewer steps than these are a family of curves, too coarse for a slope or a threshold.
MIN_STEPS = 7

_OTHER_PIN = {"vg": "vd", "vd": "vg"}


def crossings(curves: Sequence[Curve]) -> Iterator[tuple[list[int], list[NDArray[np.intp]]]]:
    """The sweeps that a transistor lacks, and that run across those which it has.

    Each item holds the indices of some curves, and for each new sweep its points among theirs,
    counted end to end.
    """
    transistors: dict[Dut, list[int]] = defaultdict(list)
    for index, curve in enumerate(curves):
        if curve.kind in ("idvg", "idvd") and curve.swept in _OTHER_PIN and len(curve) > 1:
            transistors[dut_of(curve)].append(index)
    for indices in transistors.values():
        swept, *others = {curves[index].swept for index in indices}
        if others or len(indices) < MIN_STEPS:
            continue
        points = Points([curves[index] for index in indices])
        along, bulk, step = (_levels(points, name) for name in (swept, "vb", _OTHER_PIN[swept]))
        # Of readings at one bias, as in a double sweep, the first counts.
        keys, order = np.unique([bulk, along, step], axis=1, return_index=True)
        lines = np.split(order, np.flatnonzero(np.diff(keys[:2]).any(axis=0)) + 1)
        if lines := [line for line in lines if len(line) >= MIN_STEPS]:
            yield indices, lines


def crossed(curves: Sequence[Curve], lines: Sequence[NDArray[np.intp]]) -> list[Curve]:
    """The sweeps across `curves`, which are one item of `crossings`."""
    first, points = curves[0], Points(list(curves))
    names = [name for name in first.columns if all(name in curve.columns for curve in curves)]
    swept = _OTHER_PIN[first.swept]
    whole = replace(
        first,
        kind="idvg" if swept == "vg" else "idvd",
        swept=swept,
        columns={name: points[name] for name in names},
        doubtful=points.doubtful,
    )
    return [
        replace(whole.select(line), source=curves[points.owner[line[0]]].source) for line in lines
    ]


def cross_sweeps(curves: Sequence[Curve]) -> list[Curve]:
    return [
        curve
        for indices, lines in crossings(curves)
        for curve in crossed([curves[index] for index in indices], lines)
    ]


def _levels(points: Points, name: str) -> NDArray[np.intp]:
    """A number for each point that rises with a pin's voltage, and ignores its jitter."""
    volts, which = np.unique(points[name] - points["vs"], return_inverse=True)
    return np.cumsum(np.diff(volts, prepend=volts[0]) > SAME_BIAS_V, dtype=np.intp)[which]
