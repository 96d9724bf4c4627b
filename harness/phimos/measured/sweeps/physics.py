"""Checks against what every MOSFET does: no current without Vds, and a gate that switches it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from phimos.curve import Array, Curve, Dut, dut_of
from phimos.measured.points import CHANNEL_A, SAME_BIAS_V, Points, bias_keys
from phimos.measured.remarks import WARNING

# A gate that changes the current by less than this does not switch it.
MIN_ON_OFF = 2

_CONTRADICTION = 1.25

SUSPECT_RATIO = 2
_MIN_PEERS = 5


def on_off_ratio(gate: Array, size: Array) -> float:
    """The current at the high end of `gate` over the least before it. One reading moves neither."""
    rising = size[np.argsort(gate, kind="stable")]
    if len(rising) >= 9:
        rising = np.median([rising[:-2], rising[1:-1], rising[2:]], axis=0)
    lowest = int(np.argmin(rising))
    return float(rising[lowest:].max() / max(rising[lowest], 1e-30))


def doubts(points: Points, floor_a: float) -> Iterator[str]:
    """Warnings about one device's I-V curves of one table."""
    size, at_zero = points.size_a, np.abs(points["vd"]) <= SAME_BIAS_V / 2
    # One reading among several may be a glitch.
    stray_a = float(np.sort(np.r_[0.0, size[at_zero]])[-1 - (np.count_nonzero(at_zero) > 2)])
    if stray_a > max(0.2 * size.max(), CHANNEL_A, 10 * floor_a):
        yield (
            f"{WARNING}{stray_a:.3g} A flows at Vds = 0, where no channel carries any: "
            "check the voltages and the columns (see --vs, --vd, --column), or the gate's leakage"
        )
    swept = (c for c in points.curves if c.swept == "vg" and len(c) >= 5 and np.ptp(c["vg"]) >= 0.5)
    best = 0.0
    for curve in swept:
        own = np.abs(curve["id"])
        if own.max() >= floor_a and abs(curve["vd"][0]) > SAME_BIAS_V:
            best = max(best, *(on_off_ratio(sign * curve["vg"], own) for sign in (1, -1)))
        if best >= MIN_ON_OFF:
            return
    if best:
        yield f"{WARNING}the gate does not switch the current: its on/off ratio is only {best:.2g}"


def contradictions(curves: list[Curve], floor_a: float) -> Iterator[tuple[str, str]]:
    """(file, warning) for each device of which two curves differ much at one bias."""
    devices: dict[Dut, list[Curve]] = defaultdict(list)
    for curve in curves:
        if "id" in curve.columns:
            devices[dut_of(curve)].append(curve)
    for device, group in devices.items():
        if len(group) < 2:
            continue
        points = Points(group)
        size, keys = points.size_a, bias_keys(points[name] for name in ("vg", "vd", "vb"))
        order = np.lexsort([size, keys])
        starts = np.flatnonzero(np.diff(keys[order], prepend=keys[order[0]] - 1))
        low, high = order[starts], order[np.r_[starts[1:], len(order)] - 1]
        # Near threshold, hysteresis and mismatch change a current by any factor.
        is_strong = size[high] >= np.maximum(
            0.7 * points.peaks(size)[points.owner[high]], 0.01 * size.max()
        )
        compared = (
            is_strong & (size[high] > 100 * floor_a) & (points.owner[low] != points.owner[high])
        )
        compared &= points.is_biased[high] & (
            np.abs(points["vg"][high]) >= 0.7 * np.abs(points["vg"]).max()
        )
        ratios = np.where(compared, size[high] / np.maximum(size[low], floor_a), 0.0)
        # One point may be a bad reading, unless the curves share no other.
        if np.count_nonzero(ratios > _CONTRADICTION) >= (1 if compared.sum() == 1 else 2):
            worst = np.argmax(ratios)
            one, other = (group[points.owner[side[worst]]].source for side in (high, low))
            rival = (
                "another curve of this file"
                if one == other
                else f"one of '{Path(*Path(other).parts[-3:])}'"
            )
            bias = ", ".join(f"V{pin}s = {points[f'v{pin}'][high[worst]]:.3g} V" for pin in "gd")
            yield (
                one,
                (
                    f"{WARNING}{device}: a curve contradicts {rival}, with {ratios[worst]:.3g} "
                    f"times its current at {bias}. Both count as one device: "
                    "is a size, bias, temperature or die missing?"
                ),
            )


def find_suspects(curves: list[Curve]) -> dict[tuple[str, Dut | None], float]:
    """Files whose current per width is far from that of their peers, with the ratio. In a file of
    several transistors, only those that are.

    Peers have the same length and temperature, and the same strongest bias. The
    usual causes are a wrong width in a file name, and wiring that limits a large array.
    """
    measured: dict[tuple[str, Dut], list[Curve]] = defaultdict(list)
    for curve in curves:
        if "id" in curve.columns:
            measured[curve.source, dut_of(curve)].append(curve)
    if len({source for source, _ in measured}) < 2 and len(measured) < _MIN_PEERS:
        return {}
    peers = defaultdict(list)
    counts = Counter(source for source, _ in measured)
    for (source, dut), own in measured.items():
        points, device = Points(own), dut.device
        gate, drain, bulk = (np.abs(points[name]).round(2) for name in ("vg", "vd", "vb"))
        density = points.size_a / (device.w_m * device.m)
        top = np.lexsort([density, -bulk, gate, gate * drain])[-1]
        key = source, dut if counts[source] > 1 else None
        peers[device.l_m, device.temp_c, gate[top], drain[top], bulk[top]].append(
            (key, float(density[top]))
        )
    suspects = {}
    for group in peers.values():
        usual = float(np.median([per_width for _, per_width in group]))
        if len(group) >= _MIN_PEERS and usual:
            for key, per_width in group:
                if not 1 / SUSPECT_RATIO < per_width / usual < SUSPECT_RATIO:
                    suspects[key] = per_width / usual
    return suspects
