"""Dropping dead devices, wild readings and points at compliance."""

import math
from collections import defaultdict
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve, Device, Dut, dut_of
from phimos.errors import InputError
from phimos.measured.points import SAME_BIAS_V, Points, bias_keys
from phimos.measured.recordings.options import POWER_WIDTH_M
from phimos.measured.remarks import WARNING, counted
from phimos.measured.sweeps.bursts import bursts, settling
from phimos.measured.sweeps.compliance import at_compliance, clipping_level
from phimos.measured.sweeps.measurement import Measurement, doubting, fixed_bias
from phimos.measured.sweeps.physics import doubts
from phimos.measured.sweeps.polarity import drives_gate
from phimos.measured.sweeps.spikes import offsets, spikes, wild_readings

# 50 mA/µm is some twenty times what any MOSFET carries.
_MAX_CURRENT_A_PER_M = 5e4
# Mobility times Cox: in silicon, and the most in any material
_SILICON_A_PER_V2, _MOST_A_PER_V2 = (2e-6, 1e-3), 0.02
# Any power transistor carries more.
_POWER_A = 0.01
OPEN = "dead: the drain current never rises above the noise floor"
SHORTED = "dead: the gate is shorted, its current rivals the drain's"

_CLEARLY_ON = 100
# A spike this far off is far beyond any model's error, if enough points show the curve.
_LARGE_SPIKE, _FEWEST_POINTS = 0.08, 10


def screen(measurements: list[Measurement], left_out: list[str]) -> list[Measurement]:
    """Drop dead devices, wild readings and points at compliance. Returns what has curves left."""
    screens = [
        [_Screen(each, p, left_out) for p in _by_device(each.points)] for each in measurements
    ]
    transistors: dict[Dut, dict[str, list[_Screen]]] = defaultdict(lambda: defaultdict(list))
    for each in chain.from_iterable(screens):
        if each.measurement.is_transistor:
            each.drop_wild_readings()
            transistors[each.dut][each.measurement.recording.place].append(each)
    for places in transistors.values():
        _drop_dead(list(places.values()))
    for measurement, own in zip(measurements, screens, strict=True):
        for each in own:
            each.finish()
        curves = [curve for each in own for curve in each.points.curves]
        measurement.points = own[0].points if len(own) == 1 else Points(curves)
    return [each for each in measurements if each.points.curves]


def _drop_dead(places: list[list["_Screen"]]) -> None:
    """Judge one transistor by all its sweeps in a file, however the file lays them out."""
    whole = Points([c for screens in places for each in screens for c in each.points.curves])
    for screens in places:
        curves = [curve for each in screens for curve in each.points.curves]
        if not curves or not screens[0].measurement.may("dead"):
            continue
        points = screens[0].points if len(screens) == 1 else Points(curves)
        floor_a = screens[0].measurement.floor_a
        reason = why_dead(points, floor_a)
        if not reason and not drives_gate(points) and why_dead(whole, floor_a) == SHORTED:
            reason = SHORTED
        if reason and not (reason == OPEN and is_only_off(points, whole, floor_a)):
            screens[0].drop_all(reason)
            for each in screens:
                each.points = Points([])


def check_width(measurements: list[Measurement]) -> None:
    """`--w 0.5` is a power transistor's half metre, or a slip for 0.5u. The current tells."""
    wide = [
        each
        for each in measurements
        if each.is_transistor
        and each.may("units")
        and each.recording.origins["w"].kind == "option"
        and each.recording.facts["w"] >= POWER_WIDTH_M
    ]
    if wide and (peak_a := max(each.points.size_a.max() for each in wide)) < _POWER_A:
        width_m, option = wide[0].recording.facts["w"], wide[0].recording.origins["w"].where
        raise InputError(
            f"{option} {width_m:g} is in metres, too wide for {peak_a:.2g} A: write {width_m:g}u "
            "if it is in µm, or give --disable units"
        )


def _by_device(points: Points) -> list[Points]:
    devices: dict[Device, list[Curve]] = defaultdict(list)
    last, group = None, []
    for curve in points.curves:
        if curve.device is not last:
            last, group = curve.device, devices[curve.device]
        group.append(curve)
    return [points] if len(devices) == 1 else list(map(Points, devices.values()))


class _Screen:
    """The checks of one device's curves in one table."""

    def __init__(self, measurement: Measurement, points: Points, left_out: list[str]) -> None:
        self.measurement, self.points, self.dut = measurement, points, dut_of(points.curves[0])
        self._recording, self._floor_a = measurement.recording, measurement.floor_a
        self._left_out = left_out

    def _may(self, guess: str) -> bool:
        return self.measurement.may(guess) and bool(self.points.curves)

    def drop_wild_readings(self) -> None:
        if self._may("spikes"):
            wild = wild_readings(self.points["id"], self.points.owner, self._floor_a)
            self._drop(wild, "ten times off the readings on both sides", tell_bias=True)
        if self._may("spikes"):
            far = bursts(self.points, self._floor_a) | settling(self.points, self._floor_a)
            self._drop(far, "far off the rest of the sweep", tell_bias=True)

    def finish(self) -> None:
        if not self.points.curves:
            return
        first, limits = self.points.curves[0], dict(self._recording.compliance_a)
        if is_transistor := "id" in first.columns:
            if self._may("dead"):
                cause = "of sweeps that stay under the noise floor where another conducts"
                self._drop(lost_contact(self.points, self._floor_a), cause)
            self._check_current_unit()
            if self._may("compliance") and (level := clipping_level(self.points)):
                limits["id"] = level
        elif first.kind == "diode":
            limits = {"ib": min(limits.get(n, math.inf) for n in ("ib", f"i{first.swept[1]}"))}
        elif self._may("dead") and self.points["c"].max() <= 0:
            self.drop_all("dead: the capacitance is never positive")
        if self._may("compliance"):
            self._drop(at_compliance(self.points, limits), "at compliance")
        if is_transistor and self._may("spikes"):
            self._doubt_spikes()
        if is_transistor and self.points.curves and not self.points.doubtful.all():
            sound = self.points.without(self.points.doubtful)
            self.measurement.notes += doubts(sound, self._floor_a)

    def drop_all(self, cause: str) -> None:
        self._left_out.append(f"{self._recording.place}: {self.dut}: {cause}")
        self.points = Points([])

    def _drop(self, points: NDArray[np.bool_], cause: str, tell_bias: bool = False) -> None:
        if count := int(np.count_nonzero(points)):
            where = f", {self._first_bias(points)}" if tell_bias else ""
            lost = f"{counted(count, 'point')} {cause}{where}"
            self._left_out.append(f"{self._recording.place}: {self.dut}: {lost}")
            self.points = self.points.without(points)

    def _first_bias(self, points: NDArray[np.bool_]) -> str:
        first = np.argmax(points)
        curve = self.points.curves[self.points.owner[first]]
        bias = f"V{curve.swept[1]}s = {self.points[curve.swept][first]:.3g} V"
        lead = "the first at" if np.count_nonzero(points) > 1 else "at"
        return f"{lead} {bias} of the curve at {fixed_bias(curve)}"

    def _doubt_spikes(self) -> None:
        points = self.points
        swept = np.concatenate([curve[curve.swept] for curve in points.curves])
        found = spikes(swept, points["id"], points.owner, self._floor_a) & ~points.doubtful
        if found.any():
            # Along the drain voltage, a kink or a trap's switching makes small true steps.
            least = np.maximum(_LARGE_SPIKE * points.size_a, 3 * self._floor_a)
            is_transfer = np.array([curve.swept == "vg" for curve in points.curves])
            is_clear = points.is_biased & (np.diff(points.starts) >= _FEWEST_POINTS)[points.owner]
            is_clear &= offsets(points["id"], points.owner) > least
            found &= is_transfer[points.owner] | is_clear
        if count := int(np.count_nonzero(found)):
            self.measurement.notes.append(
                f"{counted(count, 'reading')} off the curve, {self._first_bias(found)}: "
                "plotted, but neither fitted nor scored"
            )
            self.points = doubting(points, found)

    def _check_current_unit(self) -> None:
        points, device = self.points, self.dut.device
        origin, top = self._recording.origins["id"], np.argmax(points.size_a)
        peak_a, gate_v, drain_v = (abs(float(points[name][top])) for name in ("id", "vg", "vd"))
        squares = device.m * device.w_m / device.l_m
        gain = peak_a / squares / max(gate_v * min(drain_v, gate_v / 2), 1e-9)
        if peak_a <= _MAX_CURRENT_A_PER_M * device.w_m * device.m:
            if origin.is_bare and gate_v > 0.5 and drain_v > 0.01 and gain > _MOST_A_PER_V2:
                cause = f"{peak_a:.3g} A is too much for {device}: check the size, and the unit"
                self.measurement.notes.append(f"{WARNING}{cause} (see --column)")
            return
        cause = f"{peak_a:g} A is impossible for {device}; check the width"
        if not origin.is_bare:
            raise self._recording.error(f"{cause} and the current's unit")
        cause += ", and put the unit in the header, as in Id (mA), or give it with "
        for unit, factor in (("mA", 1e-3), ("uA", 1e-6), ("nA", 1e-9)):
            if _SILICON_A_PER_V2[0] < gain * factor < _SILICON_A_PER_V2[1]:
                cause += f"{{options}} if it is {unit}, as it would be in silicon"
                raise self._recording.error(cause, column=f"{origin.key or 'Id'}=id({unit})")
        raise self._recording.error(f"{cause}the option --column")


def why_dead(points: Points, floor_a: float) -> str | None:
    """Why one device's I-V curves are not those of a working transistor, or None if they are."""
    biased = points.is_biased
    if not biased.any():
        return None
    current = points.size_a[biased]
    if current.max() < floor_a:
        return OPEN
    if all("ig" in curve.columns for curve in points.curves):
        # Two readings among many may be glitches.
        gate_a = np.sort(np.abs(points["ig"]))[-1 - min(len(biased) // 10, 2)]
        if gate_a > max(0.5 * current.max(), 1e-6):
            return SHORTED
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
