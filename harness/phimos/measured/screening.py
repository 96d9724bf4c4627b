"""Finding dead devices, points at compliance and files that do not fit in."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve, Device
from phimos.measured.noise import is_biased
from phimos.measured.polarity import joined

SUSPECT_RATIO = 2

_AT_LIMIT = 0.995
_FLAT = 1e-3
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

    Saturation is flat too, but only along the drain voltage, and not at a round current.
    """
    top = float(np.abs(joined(curves, "id")).max())
    if top == 0:
        return None
    mantissa = top / 10 ** np.floor(np.log10(top))
    is_round = any(abs(mantissa / usual - 1) < _FLAT for usual in _USUAL_LIMITS)
    for curve in curves:
        current = np.abs(curve["id"])
        flat = current >= top * (1 - _FLAT)
        if np.count_nonzero(flat) < 3 or flat.all():
            continue
        # A true maximum is approached gently; a limit is hit at full slope.
        below = np.sort(current[~flat])[-2:]
        is_abrupt = below[0] < top * (1 - 10 * _FLAT)
        if is_abrupt and (is_round or (curve.swept == "vg" and np.count_nonzero(flat) > 3)):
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

    Peers have the same length and temperature, and their largest current at the same bias. The
    usual causes are a wrong width in a file name, and wiring that limits a large array.
    """
    peaks: dict[tuple[str, Device], tuple[float, tuple[float, ...]]] = {}
    for curve in curves:
        if "id" in curve.columns:
            device, top = curve.device, np.argmax(np.abs(curve["id"]))
            bias = (round(float(curve[name][top]), 2) for name in ("vg", "vd", "vb"))
            per_width = abs(float(curve["id"][top])) / (device.w_m * device.m)
            peak = (per_width, (device.l_m, device.temp_c, *bias))
            peaks[curve.source, device] = max(peak, peaks.get((curve.source, device), peak))
    peers = defaultdict(list)
    for per_width, conditions in peaks.values():
        peers[conditions].append(per_width)
    usual = {key: float(np.median(group)) for key, group in peers.items() if len(group) >= 5}
    return {
        source: per_width / usual[conditions]
        for (source, _), (per_width, conditions) in peaks.items()
        if usual.get(conditions)
        and not 1 / SUSPECT_RATIO < per_width / usual[conditions] < SUSPECT_RATIO
    }
