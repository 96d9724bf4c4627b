"""Finding dead devices, points at compliance and files that do not fit in."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve, Device
from phimos.measured.points import SAME_BIAS_V, Points, bias_keys

SUSPECT_RATIO = 2
OPEN = "dead: the drain current never rises above the noise floor"

_CLEARLY_ON = 100
_MIN_PEERS = 5
_AT_LIMIT = 0.995
_FLAT = 1e-3
_COURSE_POINTS = 5
_MAX_FLAT_TOPS = 200
_USUAL_LIMITS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


def why_dead(points: Points, floor_a: float) -> str | None:
    """Why one device's I-V curves are not those of a working transistor, or None if they are."""
    biased = points.is_biased
    if not biased.any():
        return None
    current = points.size_a[biased]
    if current.max() < floor_a:
        return OPEN
    if all("ig" in curve.columns for curve in points.curves):
        gate_a = np.abs(points["ig"]).max()
        if gate_a > max(0.5 * current.max(), 1e-6):
            return "dead: the gate is shorted, its current rivals the drain's"
    gate = points["vg"][biased]
    # Points that differ in gate voltage alone.
    others = bias_keys([points["vd"], points["vb"]])[biased]
    order = np.argsort(others, kind="stable")
    starts = np.unique(others[order], return_index=True)[1]
    span = np.maximum.reduceat(gate[order], starts) - np.minimum.reduceat(gate[order], starts)
    high = np.maximum.reduceat(current[order], starts)[span >= 0.5]
    low = np.minimum.reduceat(current[order], starts)[span >= 0.5]
    if len(high) and np.all(high < 1.1 * low):
        return "dead: the gate does not control the current (a short or an open gate)"
    return None


def is_only_off(silent: Points, others: Points, floor_a: float) -> bool:
    """Whether curves stay under the floor because the gate is off, as `others` show."""
    sign = np.sign(others["vd"][np.argmax(others.size_a)])
    is_as_weak = sign * others["vg"] <= np.max(sign * silent["vg"]) + SAME_BIAS_V
    conducts = others.size_a >= _CLEARLY_ON * floor_a
    return bool(conducts.any() and not np.any(conducts & is_as_weak))


def lost_contact(points: Points, floor_a: float) -> NDArray[np.bool_]:
    """The points of sweeps that stay under the floor at biases where another sweep conducts."""
    is_silent = (points.peaks(points.size_a) < floor_a)[points.owner]
    if not is_silent.any():
        return is_silent
    keys = bias_keys(points[name] for name in ("vg", "vd", "vb"))
    is_refuted = is_silent & np.isin(keys, keys[points.size_a > 10 * _CLEARLY_ON * floor_a])
    return np.isin(points.owner, points.owner[is_refuted])


def clipping_level(points: Points) -> float | None:
    """The compliance that a flat top of the drain current betrays, if there is one.

    Saturation is flat too, so along the drain voltage the current must also be a round number.
    """
    top = float(points.size_a.max())
    if top == 0:
        return None
    mantissa = top / 10 ** np.floor(np.log10(top))
    is_round = any(abs(mantissa / usual - 1) < _FLAT for usual in _USUAL_LIMITS)
    at_top = np.bincount(points.owner[points.size_a >= top * (1 - _FLAT)])
    for index in np.flatnonzero(at_top >= 3)[:_MAX_FLAT_TOPS]:
        curve = points.curves[index]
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


def at_compliance(points: Points, limits_a: Mapping[str, float]) -> NDArray[np.bool_]:
    """The points at which a source had reached its current limit, and so lost its voltage."""
    clipped = np.zeros(len(points.owner), dtype=bool)
    for name, limit in limits_a.items():
        if name in points.curves[0].columns:
            size = np.abs(points[name])
            # A reading far above the stated limit proves that the limit was not in force.
            clipped |= (size >= _AT_LIMIT * limit) & (points.peaks(size) < 1.1 * limit)[
                points.owner
            ]
    return clipped


def find_suspects(curves: list[Curve]) -> dict[str, float]:
    """Files whose current per width is far from that of their peers, with the ratio.

    Peers have the same length and temperature, and the same strongest bias. The
    usual causes are a wrong width in a file name, and wiring that limits a large array.
    """
    measured: dict[tuple[str, Device], list[Curve]] = defaultdict(list)
    for curve in curves:
        if "id" in curve.columns:
            measured[curve.source, curve.device].append(curve)
    if len({source for source, _ in measured}) < 2 and len(measured) < _MIN_PEERS:
        return {}
    strongest = {}
    for (source, device), own in measured.items():
        points = Points(own)
        gate, drain, bulk = (np.abs(points[name]).round(2) for name in ("vg", "vd", "vb"))
        density = points.size_a / (device.w_m * device.m)
        top = np.lexsort([density, -bulk, gate, gate * drain])[-1]
        strongest[source, device] = gate[top], drain[top], bulk[top], density[top]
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
