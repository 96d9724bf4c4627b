"""Checks against what every MOSFET does: no current without Vds, and a gate that switches it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from phimos.curve import Array, Curve, Dut, dut_of
from phimos.measured.points import SAME_BIAS_V, Points, bias_keys
from phimos.measured.recordings.recording import Recording, assumed
from phimos.measured.remarks import WARNING

# A gate that changes the current by less than this does not switch it.
MIN_ON_OFF = 2

# Currents below this may be an offset or leakage.
_CHANNEL_A = 1e-7
_CONTRADICTION = 1.25

SUSPECT_RATIO = 2
_MIN_PEERS = 5


def place_source(recordings: list[Recording]) -> None:
    """Find the source of one device's I-V tables, if they give pin voltages but not the source's.

    A PMOS is often measured as it is used, with its source at the supply.
    """
    tables = [r for r in recordings if not r.states("vs") and r.states("vd") and r.states("vg")]
    if not tables or "source" in tables[0].disabled:
        return
    drain, gate, size = (np.concatenate([r.values(n) for r in tables]) for n in ("vd", "vg", "id"))
    size = np.abs(size)
    if (volts := _vanishing_voltage(drain, gate, size)) is not None:
        note = f"the current vanishes at Vd = {volts:g} V: the source is assumed there (see --vs)"
        for table in tables:
            table.put("vs", volts, assumed(note))
    elif tables[0].facts.get("type") != 1 and _is_pmos_above_ground(drain, gate, size):
        cause = (
            "the current falls as the gate rises from 0 V, as in a PMOS whose source is at the "
            "supply. Give the source's voltage, probably {options}; or --vs 0 if it is grounded"
        )
        raise tables[0].error(cause, vs=f"{max(gate.max(), drain.max()):.3g}")


def _vanishing_voltage(drain: Array, gate: Array, size: Array) -> float | None:
    """The end of the drain's range where the current is gone, if it flows at 0 V."""
    at_zero = np.abs(drain) <= SAME_BIAS_V
    if not at_zero.any() or np.max(size[at_zero]) < max(0.5 * size.max(), _CHANNEL_A):
        return None
    top = np.flatnonzero(at_zero)[np.argmax(size[at_zero])]
    is_alike = np.abs(gate - gate[top]) <= 2 * SAME_BIAS_V
    drain, size = drain[is_alike], size[is_alike]
    is_far = np.abs(drain) >= np.abs(drain).max() - 2 * SAME_BIAS_V
    if np.abs(drain).max() > 0.1 and np.median(size[is_far]) < 0.02 * size.max():
        return round(float(np.median(drain[is_far])), 3)
    return None


def _is_pmos_above_ground(drain: Array, gate: Array, size: Array) -> bool:
    if min(gate.min(), drain.min()) < -SAME_BIAS_V or np.ptp(gate) < 0.3:
        return False
    place = (gate - gate.min()) / np.ptp(gate)
    low, high = np.median(size[place <= 0.25]), np.median(size[place >= 0.75])
    return bool(low > max(10 * high, _CHANNEL_A))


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
    stray_a = float(size[at_zero].max(initial=0))
    if stray_a > max(0.2 * size.max(), _CHANNEL_A, 10 * floor_a):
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
