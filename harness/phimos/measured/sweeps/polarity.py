"""NMOS or PMOS."""

from collections import defaultdict

import numpy as np

from phimos.errors import InputError
from phimos.measured.dataset import POLARITY_NAMES
from phimos.measured.points import MIN_DRAIN_V, Points
from phimos.measured.recordings.recording import assumed
from phimos.measured.remarks import Unclear, merged
from phimos.measured.sweeps.capacitors import (
    is_blocking,
    is_capacitor,
    may_be_capacitor,
    substrate_polarity,
)
from phimos.measured.sweeps.measurement import Measurement


def drain_sign(points: Points) -> int:
    """The sign of the drain voltage where most current flows."""
    return int(np.sign(points["vd"][points.size_a >= 0.5 * points.size_a.max()].mean()))


def drives_gate(points: Points) -> bool:
    return bool(np.abs(points["vg"]).max() > MIN_DRAIN_V)


def apparent_polarity(points: Points) -> int | None:
    """The sign of the drain voltage, if the gate turns the current on in that direction too.

    None for other than I-V data, and for sweeps that show only leakage.
    """
    if "id" not in points.curves[0].columns:
        return None
    gate, on, sign = points["vg"], points.size_a >= 0.5 * points.size_a.max(), drain_sign(points)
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


def choose_polarity(
    measurements: list[Measurement], wanted: int | None, left_out: list[str]
) -> tuple[int, list[Measurement]]:
    apparent = [
        None if m.recording.is_body_diode else apparent_polarity(m.points) for m in measurements
    ]
    # With the gate off, a drain of the other sign is that of the body diode.
    is_driven = [each.is_transistor and drives_gate(each.points) for each in measurements]
    if any(seen and driven for seen, driven in zip(apparent, is_driven, strict=True)):
        apparent = [
            seen if driven else None for seen, driven in zip(apparent, is_driven, strict=True)
        ]
    groups: dict[int | None, list[Measurement]] = defaultdict(list)
    for each, seen in zip(measurements, apparent, strict=True):
        stated = each.recording.facts.get("type")
        # Positive voltages may be a PMOS's magnitudes; negative ones are never an NMOS's.
        if seen == -1 or stated == -1 or (wanted == -1 and not stated and -1 not in apparent):
            groups[-1].append(each)
        else:
            groups[1 if seen or stated else None].append(each)
    unknown = groups.pop(None, [])
    if wanted is None and len(groups) == 2:
        n, p = (groups[polarity][0].recording.place for polarity in (1, -1))
        raise InputError(f"the data mix NMOS ({n}) and PMOS ({p}): choose with --type n or p")
    if wanted is None and not groups:
        wanted = _polarity_of_capacitors(unknown)
    polarity = wanted or next(key for key in groups if key)
    others = sorted({each.recording.place for each in groups[-polarity]})
    if not groups[polarity] and (others or not unknown):
        names = POLARITY_NAMES[-polarity], POLARITY_NAMES[polarity]
        raise InputError("holds {} data, but {} is wanted".format(*names), others[0])
    left_out += merged((place, f"skipped: {POLARITY_NAMES[-polarity]}") for place in others)
    chosen = {*groups[polarity], *unknown}
    return polarity, [each for each in measurements if each in chosen]


def _polarity_of_capacitors(measurements: list[Measurement]) -> int:
    """A capacitor on p-type silicon counts as an NMOS."""
    if drains := {
        np.sign(c["vd"].sum()) for m in measurements for c in m.points.curves if is_blocking(c)
    }:
        return -1 if -1 in drains else 1
    seen = {
        substrate_polarity(curve)
        for each in measurements
        for curve in each.points.curves
        if may_be_capacitor(each.recording) or is_capacitor(curve)
    } - {None}
    if len(seen) == 1 and (polarity := seen.pop()):
        silicon, name = "pn"[polarity < 0], POLARITY_NAMES[polarity]
        note = f"the capacitance falls as on {silicon}-type silicon: {name} assumed (see --type)"
        measurements[0].recording.origins["type"] = assumed(note)
        return polarity
    cause = "the data do not show whether they are NMOS or PMOS: give --type n or p"
    raise Unclear(cause, measurements[0].recording.place, type="n")
