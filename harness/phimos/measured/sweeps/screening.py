"""Dropping dead devices, wild readings and points at compliance."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve, Device, Dut, dut_of
from phimos.measured.points import SAME_BIAS_V, Points, bias_keys
from phimos.measured.recordings.recording import Recording
from phimos.measured.remarks import counted
from phimos.measured.sweeps.physics import doubts
from phimos.measured.sweeps.spikes import spikes, wild_readings

# 50 mA/µm is some twenty times what any MOSFET carries.
_MAX_CURRENT_A_PER_M = 5e4
OPEN = "dead: the drain current never rises above the noise floor"

_CLEARLY_ON = 100
_AT_LIMIT = 0.995
_FLAT = 1e-3
_COURSE_POINTS = 5
_MAX_FLAT_TOPS = 200
_USUAL_LIMITS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


@dataclass
class Measurement:
    recording: Recording
    points: Points
    floor_a: float = 0.0

    @property
    def is_transistor(self) -> bool:
        return "id" in self.points.curves[0].columns


def screen(measurements: list[Measurement], left_out: list[str]) -> list[Measurement]:
    """Drop dead devices, wild readings and points at compliance. Returns what has curves left."""
    parts = [_by_device(each.points) for each in measurements]
    transistors: dict[Dut, list[Curve]] = defaultdict(list)
    for each, devices in zip(measurements, parts, strict=True):
        for points in devices if each.is_transistor else ():
            transistors[dut_of(points.curves[0])] += points.curves
    all_points = cache(lambda device: Points(transistors[device]))
    kept = []
    for each, devices in zip(measurements, parts, strict=True):
        left = [_Screen(each, p, left_out).run(all_points(dut_of(p.curves[0]))) for p in devices]
        curves = [curve for points in left for curve in points.curves]
        each.points = left[0] if len(left) == 1 else Points(curves)
        kept += [each] if curves else []
    return kept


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
        self._recording, self._floor_a = measurement.recording, measurement.floor_a
        self._points, self._left_out = points, left_out
        self._dut = dut_of(points.curves[0])

    def run(self, whole_device: Points) -> Points:
        first, limits = self._points.curves[0], dict(self._recording.compliance_a)
        if "id" in first.columns:
            self._screen_transistor(whole_device, limits)
            return self._points
        if first.kind == "diode":
            limits = {"ib": min(limits.get(n, math.inf) for n in ("ib", f"i{first.swept[1]}"))}
        elif self._may("dead") and self._points["c"].max() <= 0:
            self._drop_all("dead: the capacitance is never positive")
        if self._may("compliance"):
            self._drop(at_compliance(self._points, limits), "at compliance")
        return self._points

    def _may(self, heuristic: str) -> bool:
        return heuristic not in self._recording.disabled and bool(self._points.curves)

    def _screen_transistor(self, whole_device: Points, limits: dict[str, float]) -> None:
        floor_a = self._floor_a
        if self._may("spikes"):
            wild = wild_readings(self._points["id"], self._points.owner, floor_a)
            self._drop(wild, "ten times off the readings on both sides", tell_bias=True)
        if self._may("dead"):
            reason = why_dead(self._points, floor_a)
            if reason and not (reason == OPEN and is_only_off(self._points, whole_device, floor_a)):
                self._drop_all(reason)
                return
            cause = "of sweeps that stay under the noise floor where another conducts"
            self._drop(lost_contact(self._points, floor_a), cause)
        self._check_current_unit()
        if self._may("compliance"):
            if level := clipping_level(self._points):
                limits["id"] = level
            self._drop(at_compliance(self._points, limits), "at compliance")
        if self._may("spikes"):
            self._note_spikes()
        if self._points.curves:
            self._recording.notes += doubts(self._points, floor_a)

    def _drop_all(self, cause: str) -> None:
        self._left_out.append(f"{self._recording.place}: {self._dut}: {cause}")
        self._points = Points([])

    def _drop(self, points: NDArray[np.bool_], cause: str, tell_bias: bool = False) -> None:
        if count := int(np.count_nonzero(points)):
            where = f", {self._first_bias(points)}" if tell_bias else ""
            lost = f"{counted(count, 'point')} {cause}{where}"
            self._left_out.append(f"{self._recording.place}: {self._dut}: {lost}")
            self._points = self._points.without(points)

    def _first_bias(self, points: NDArray[np.bool_]) -> str:
        first = np.argmax(points)
        bias = ", ".join(f"V{pin}s = {self._points[f'v{pin}'][first]:.3g} V" for pin in "gd")
        return f"the first at {bias}" if np.count_nonzero(points) > 1 else f"at {bias}"

    def _note_spikes(self) -> None:
        found = spikes(self._points["id"], self._points.owner, self._floor_a)
        found &= np.array([c.swept == "vg" for c in self._points.curves])[self._points.owner]
        if count := int(np.count_nonzero(found)):
            self._recording.notes.append(
                f"{counted(count, 'reading')} off the curve, {self._first_bias(found)}: "
                "kept, but not used for thresholds"
            )

    def _check_current_unit(self) -> None:
        device, peak_a = self._dut.device, float(self._points.size_a.max())
        if peak_a > _MAX_CURRENT_A_PER_M * device.w_m * device.m:
            label = self._recording.origins["id"].key or "Id"
            cause = (
                f"{peak_a:g} A is impossible for {device}; check the width, and put the unit in "
                "the header, as in Id (uA), or give it, as in {options}"
            )
            raise self._recording.error(cause, column=f"{label}=id(uA)")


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
