"""The usual figures of each physical transistor, and which of them stand out among their like."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from phimos.curve import Array, Curve, Device, Dut, dut_of
from phimos.extract.score import ON_CURRENT_A, scored_device
from phimos.extract.threshold import MAX_LINEAR_V, THRESHOLD_CURRENT_A, turning_on
from phimos.extract.threshold_table import sound_transfer_curves, threshold_of
from phimos.measured.dataset import CurveSet
from phimos.measured.points import SAME_BIAS_V, Points

# Each figure, and the biases at which two transistors must have it to be compared
FIGURES = {
    "vth_v": ("vds_lin_v",),
    "vth_cc_v": ("vds_lin_v",),
    "swing_v_per_dec": ("vds_lin_v",),
    "dibl_v_per_v": ("vds_lin_v", "vds_sat_v"),
    "gm_peak_s": ("vds_lin_v",),
    "ion_a": ("vgs_on_v", "vds_sat_v"),
    "ioff_a": ("vds_sat_v",),
    "ron_ohm": ("vgs_on_v", "vds_lin_v"),
}
BIASES = ("vgs_on_v", "vds_lin_v", "vds_sat_v", "vbs_v")
MIN_ALIKE = 5

# These spread by factors.
_LOGARITHMIC = ("gm_peak_s", "ion_a", "ioff_a", "ron_ohm")
# No outlier lies nearer to the median than this, in volts or as a share.
_LEAST_OFFSET_V, _LEAST_SHARE = 5e-3, 0.03
_FALSE_ALARM = 0.02
# The median absolute deviation of a normal distribution in σ, and its statistical efficiency
_MAD_PER_SIGMA, _MAD_EFFICIENCY = 0.6745, 0.37


@dataclass(frozen=True)
class TransistorFigures:
    """`values` has those of FIGURES and BIASES that the curves show."""

    dut: Dut
    values: dict[str, float]
    floor_a: float
    sources: list[str]
    outlying: list[str] = field(default_factory=list)


def characterise(dataset: CurveSet) -> list[TransistorFigures]:
    """A transistor for each die, name, size and temperature that has I-V curves."""
    duts: dict[Dut, list[Curve]] = defaultdict(list)
    for curve in dataset.curves:
        if curve.kind in ("idvg", "idvd"):
            duts[dut_of(curve)._replace(device=scored_device(curve.device))].append(curve)
    transistors = [
        TransistorFigures(
            dut,
            _figures(curves, dataset),
            max(map(dataset.floor_for, curves)),
            list(dict.fromkeys(curve.source for curve in curves)),
        )
        for dut, curves in duts.items()
    ]
    for name in FIGURES:
        _mark_outliers(transistors, name)
    return transistors


def _figures(curves: list[Curve], dataset: CurveSet) -> dict[str, float]:
    points, sign = Points(curves), dataset.polarity
    gate, drain, bulk = (sign * (points[name] - points["vs"]) for name in ("vg", "vd", "vb"))
    usable = (drain > SAME_BIAS_V) & ~points.doubtful
    if not usable.any():
        return {}
    bulk_v = bulk[usable][np.argmin(np.abs(bulk[usable]))]
    usable &= _is_at(bulk, bulk_v)
    on_v, high_v = gate[usable].max(), drain[usable].max()
    transfers = [
        curve
        for curve in sound_transfer_curves(curves, dataset)
        if _is_at(sign * (curve["vb"] - curve["vs"]), bulk_v).all() and sign * _vds_v(curve) > 0
    ]
    drains = np.array([sign * _vds_v(curve) for curve in transfers])
    low_v = drains.min() if np.any(drains <= MAX_LINEAR_V) else drain[usable].min()
    high_v = drains.max() if np.any(drains > MAX_LINEAR_V) else high_v
    if (is_high := usable & _is_at(drain, high_v)).any():
        on_v = gate[is_high].max()

    def current(gate_v: float, drain_v: float) -> float:
        return _median(points.size_a[usable & _is_at(gate, gate_v) & _is_at(drain, drain_v)])

    def along_gate(figure: Callable[[Curve, float], float | None], drain_v: float) -> float:
        chosen = (c for c, is_at in zip(transfers, _is_at(drains, drain_v), strict=True) if is_at)
        return _median(np.array([figure(c, dataset.floor_for(c)) for c in chosen], dtype=float))

    def threshold(method: str) -> Callable[[Curve, float], float | None]:
        return lambda c, floor_a: getattr(threshold_of(c, THRESHOLD_CURRENT_A, floor_a), method)

    values = {"vgs_on_v": sign * on_v, "vbs_v": sign * bulk_v}
    if low_v <= MAX_LINEAR_V:
        values |= {
            "vds_lin_v": sign * low_v,
            "vth_v": along_gate(threshold("extrapolated_v"), low_v),
            "vth_cc_v": along_gate(threshold("constant_current_v"), low_v),
            "gm_peak_s": along_gate(threshold("peak_gm_s"), low_v),
            "swing_v_per_dec": along_gate(_swing, low_v),
            "ron_ohm": low_v / (current(on_v, low_v) or np.nan),
        }
    if high_v > MAX_LINEAR_V:
        shift_v = values.get("vth_cc_v", np.nan) - along_gate(
            threshold("constant_current_v"), high_v
        )
        values |= {
            "vds_sat_v": sign * high_v,
            "dibl_v_per_v": sign * shift_v / (high_v - low_v or np.nan),
            "ion_a": current(on_v, high_v),
            "ioff_a": current(0.0, high_v),
        }
        if low_v > MAX_LINEAR_V:
            values["vth_cc_v"] = along_gate(threshold("constant_current_v"), high_v)
            values["swing_v_per_dec"] = along_gate(_swing, high_v)
    return {name: float(value) + 0.0 for name, value in values.items() if np.isfinite(value)}


def _vds_v(curve: Curve) -> float:
    return float(np.median(curve["vd"] - curve["vs"]))


def _is_at(volts: Array, level_v: float) -> np.typing.NDArray[np.bool_]:
    return np.abs(volts - level_v) <= SAME_BIAS_V


def _median(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _swing(curve: Curve, floor_a: float) -> float | None:
    """The volts per decade of the steepest tenfold rise between the floor and the on current."""
    device = curve.device
    _, gate, current = turning_on(curve)
    # Below the last reading under the floor, a current is noise or leakage.
    start = np.flatnonzero(current < 2 * floor_a).max(initial=-1) + 1
    start += int(np.argmin(current[start:])) if start < len(current) else 0
    gate, current = gate[start:], np.maximum.accumulate(current[start:])
    is_weak = current <= ON_CURRENT_A * device.m * device.w_m / device.l_m
    gate, decades = gate[is_weak], np.log10(current[is_weak])
    ends = np.searchsorted(decades, decades + 1)
    starts, ends = np.flatnonzero(ends < len(ends)), ends[ends < len(ends)]
    slopes = (gate[ends] - gate[starts]) / (decades[ends] - decades[starts])
    return float(slopes.min()) if len(slopes) else None


def _mark_outliers(transistors: list[TransistorFigures], name: str) -> None:
    """By the distance from the median, in a σ that the outliers themselves do not widen."""
    groups: dict[tuple[Device | float, ...], list[TransistorFigures]] = defaultdict(list)
    for each in transistors:
        if name in each.values:
            biases = (round(each.values.get(bias, 0.0), 2) for bias in (*FIGURES[name], "vbs_v"))
            groups[each.dut.device, *biases].append(each)
    for group in (group for group in groups.values() if len(group) >= MIN_ALIKE):
        from scipy.special import stdtrit  # It is slow to import.

        values = np.array([each.values[name] for each in group])
        least = _LEAST_OFFSET_V
        if name == "ioff_a":
            values = np.maximum(values, max(each.floor_a for each in group))
        if name in _LOGARITHMIC:
            values, least = np.log(values + 1e-30), np.log(2) if name == "ioff_a" else _LEAST_SHARE
        offsets = np.abs(values - np.median(values))
        sigmas = stdtrit(_MAD_EFFICIENCY * len(group), 1 - _FALSE_ALARM / 2 / len(group))
        limit = max(sigmas * np.median(offsets) / _MAD_PER_SIGMA, least)
        for index in np.flatnonzero(offsets > limit):
            group[index].outlying.append(name)
