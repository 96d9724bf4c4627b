"""NMOS or PMOS, and true signs for files that hold magnitudes."""

from dataclasses import replace

import numpy as np

from phimos.curve import Array, Curve

# A junction that is biased further forward than this would carry far more than the channel.
_MAX_FORWARD_V = 0.85


def joined(curves: list[Curve], name: str) -> Array:
    """One column of several curves, end to end."""
    return np.concatenate([curve[name] for curve in curves])


def apparent_polarity(curves: list[Curve]) -> int | None:
    """The sign of the drain voltage, if the gate turns the current on in that direction too.

    None for other than I-V data, and for sweeps that show only leakage.
    """
    if "id" not in curves[0].columns:
        return None
    gate, current = joined(curves, "vg"), np.abs(joined(curves, "id"))
    on = current >= 0.5 * current.max()
    sign = int(np.sign(joined(curves, "vd")[on].mean()))
    shift = sign * (gate[on].mean() - gate.mean())
    return None if shift < -0.02 * np.ptp(gate) - 1e-9 else sign or None


def with_true_signs(curves: list[Curve], polarity: int, notes: list[str]) -> list[Curve]:
    """I-V curves with the signs of `Curve`. Each change is added to `notes`."""
    if "id" not in curves[0].columns:
        return curves
    flipped = set()
    bulk = joined(curves, "vb")
    if polarity == -1 and apparent_polarity(curves) == 1:
        notes.append("PMOS voltages are given as magnitudes: signs restored")
        flipped |= {"vg", "vd"}
        if bulk.mean() < 0:
            flipped.add("vb")
    elif polarity == -1 and joined(curves, "vd").min() >= 0 and joined(curves, "vd").any():
        notes.append("the PMOS drain voltage is given as a magnitude: sign restored")
        flipped.add("vd")
    forward = polarity * bulk
    if "vg" not in flipped and forward.max() > _MAX_FORWARD_V and forward.min() >= 0:
        notes.append("the body bias would be far forward: taken as the size of a reverse bias")
        flipped.add("vb")
    drain = joined(curves, "vd") * (-1 if "vd" in flipped else 1)
    if np.sum(joined(curves, "id") * drain) < 0:
        if "vg" not in flipped:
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
