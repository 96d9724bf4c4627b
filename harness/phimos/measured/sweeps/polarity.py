"""NMOS or PMOS, and true signs for files that hold magnitudes."""

from dataclasses import replace

import numpy as np

from phimos.curve import Curve
from phimos.measured.points import Points

# A junction that is biased further forward than this would carry far more than the channel.
_MAX_FORWARD_V = 0.85


def apparent_polarity(points: Points) -> int | None:
    """The sign of the drain voltage, if the gate turns the current on in that direction too.

    None for other than I-V data, and for sweeps that show only leakage.
    """
    if "id" not in points.curves[0].columns:
        return None
    gate, current = points["vg"], np.abs(points["id"])
    on = current >= 0.5 * current.max()
    sign = int(np.sign(points["vd"][on].mean()))
    shift = sign * (gate[on].mean() - gate.mean())
    return None if shift < -0.02 * np.ptp(gate) - 1e-9 else sign or None


def split_polarities(points: Points) -> list[Points]:
    """The curves as they are, or as two sets if some are an NMOS's and the others a PMOS's."""
    if "id" not in points.curves[0].columns or len(points.curves) < 2:
        return [points]
    is_negative = points.peaks(-points["vd"]) > np.maximum(points.peaks(points["vd"]), 0.01)
    if is_negative.all() or not is_negative.any():
        return [points]
    parts = [
        Points(
            [curve for curve, own in zip(points.curves, is_negative, strict=True) if own == side]
        )
        for side in (False, True)
    ]
    switches = all(np.ptp(part["vg"]) > 0.1 for part in parts)
    return parts if switches and list(map(apparent_polarity, parts)) == [1, -1] else [points]


def with_true_signs(points: Points, polarity: int, floor_a: float, notes: list[str]) -> list[Curve]:
    """I-V curves with the signs of `Curve`. Each change is added to `notes`."""
    curves = points.curves
    if "id" not in curves[0].columns:
        return curves
    flipped = set()
    bulk = points["vb"]
    if polarity == -1 and apparent_polarity(points) == 1:
        notes.append("PMOS voltages are given as magnitudes: signs restored")
        flipped |= {"vg", "vd"}
        if bulk.mean() < 0:
            flipped.add("vb")
    elif polarity == -1 and points["vd"].min() >= 0 and points["vd"].any():
        notes.append("the PMOS drain voltage is given as a magnitude: sign restored")
        flipped.add("vd")
    forward = polarity * bulk
    if "vg" not in flipped and forward.max() > _MAX_FORWARD_V and forward.min() >= 0:
        notes.append("the body bias would be far forward: taken as the size of a reverse bias")
        flipped.add("vb")
    drain = points["vd"] * (-1 if "vd" in flipped else 1)
    if np.sum(points["id"] * drain) < 0:
        if "vg" not in flipped and points.size_a.max() >= floor_a:
            notes.append("the drain current flows against the drain voltage: sign reversed")
        flipped.add("id")
    if not flipped:
        return curves
    # Whether the other currents are mirrored or are magnitudes cannot be told.
    kept = ("vg", "vd", "vs", "vb", "id") if "id" in flipped else tuple(curves[0].columns)
    return [
        replace(curve, columns={n: 0.0 - curve[n] if n in flipped else curve[n] for n in kept})
        for curve in curves
    ]
