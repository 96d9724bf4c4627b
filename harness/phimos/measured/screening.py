"""Finding dead devices, points at compliance and files that do not fit in."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve, Device
from phimos.measured.noise import is_biased
from phimos.measured.polarity import joined

SUSPECT_RATIO = 2

_MIN_PEERS = 5
_AT_LIMIT = 0.995
_FLAT = 1e-3
_COURSE_POINTS = 5
_USUAL_LIMITS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


def why_dead(curves: list[Curve], floor_a: float) -> str | None:
    """Why one device's I-V curves are not those of a working transistor, or None if they are."""
    biased = np.concatenate([is_biased(curve) for curve in curves])
    if not biased.any():
        return None
    current = np.abs(joined(curves, "id"))[biased]
    if current.max() < floor_a:
        return "dead: the drain current never rises above the noise floor"
    if all("ig" in curve.columns for curve in curves):
        gate_a = np.abs(joined(curves, "ig")).max()
        if gate_a > max(0.5 * current.max(), 1e-6):
            return "dead: the gate is shorted, its current rivals the drain's"
    gate = joined(curves, "vg")[biased]
    # Points that differ in gate voltage alone.
    others = np.round((joined(curves, "vd") + 1j * joined(curves, "vb"))[biased], 2)
    order = np.argsort(others, kind="stable")
    starts = np.unique(others[order], return_index=True)[1]
    span = np.maximum.reduceat(gate[order], starts) - np.minimum.reduceat(gate[order], starts)
    high = np.maximum.reduceat(current[order], starts)[span >= 0.5]
    low = np.minimum.reduceat(current[order], starts)[span >= 0.5]
    if len(high) and np.all(high < 1.1 * low):
        return "dead: the gate does not control the current (a short or an open gate)"
    return None


def clipping_level(curves: list[Curve]) -> float | None:
    """The compliance that a flat top of the drain current betrays, if there is one.

    Saturation is flat too, so along the drain voltage the current must also be a round number.
    """
    top = float(np.abs(joined(curves, "id")).max())
    if top == 0:
        return None
    mantissa = top / 10 ** np.floor(np.log10(top))
    is_round = any(abs(mantissa / usual - 1) < _FLAT for usual in _USUAL_LIMITS)
    for curve in curves:
        current = np.abs(curve["id"])
        current = current if current[-1] >= current[0] else current[::-1]
        flat = np.flatnonzero(current >= top * (1 - _FLAT))
        if len(flat) < 3 or flat[0] < 2 or not (is_round or curve.swept == "vg"):
            continue
        # A true maximum is what the points before it lead to; a limit cuts their course short.
        before = current[: flat[0]][-_COURSE_POINTS:]
        course = np.polyfit(np.arange(-len(before), 0), before, min(len(before) - 1, 2))
        if np.polyval(course, np.arange(len(flat[:_COURSE_POINTS]))).max() > top * 1.01:
            return top
    return None


def at_compliance(curve: Curve, limits_a: Mapping[str, float]) -> NDArray[np.bool_]:
    """The points at which a source had reached its current limit, and so lost its voltage."""
    clipped = np.zeros(len(curve), dtype=bool)
    for name, limit in limits_a.items():
        if name in curve.columns:
            size = np.abs(curve[name])
            # A reading far above the stated limit proves that the limit was not in force.
            if size.max() < 1.1 * limit:
                clipped |= size >= _AT_LIMIT * limit
    return clipped


def find_suspects(curves: list[Curve]) -> dict[str, float]:
    """Files whose current per width is far from that of their peers, with the ratio.

    Peers have the same length and temperature, and the same strongest bias. The
    usual causes are a wrong width in a file name, and wiring that limits a large array.
    """
    strongest: dict[tuple[str, Device], tuple[float, ...]] = {}
    for curve in curves:
        if "id" in curve.columns:
            device, key = curve.device, (curve.source, curve.device)
            top = np.argmax(np.abs(curve["vg"] * curve["vd"]))
            gate, drain, bulk = (round(abs(curve[name][top]), 2) for name in ("vg", "vd", "vb"))
            point = (gate * drain, gate, -bulk, abs(curve["id"][top]) / (device.w_m * device.m))
            strongest[key] = max(point, strongest.get(key, point))
    peers = defaultdict(list)
    for (source, device), (*bias, per_width) in strongest.items():
        peers[device.l_m, device.temp_c, *bias].append((source, float(per_width)))
    suspects = {}
    for group in peers.values():
        usual = float(np.median([per_width for _, per_width in group]))
        if len(group) >= _MIN_PEERS and usual:
            for source, per_width in group:
                if not 1 / SUSPECT_RATIO < per_width / usual < SUSPECT_RATIO:
                    suspects[source] = per_width / usual
    return suspects
