"""What a source does that no transistor does, and that its clone therefore smooths over."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
from scipy.constants import zero_Celsius

from phimos.card.model import Model
from phimos.card.numbers import parse_number
from phimos.clone.ranges import Ranges
from phimos.clone.sample import sample
from phimos.clone.score import FLOOR_A
from phimos.curve import Curve, Device, bias_curve
from phimos.spice.simulator import Simulator

# From biases that are given as for an NMOS, to the curves of the devices that did not fail.
Simulated = Callable[[Sequence[Curve]], list[Curve]]

_LEAST_STEP = 0.01
_MOST_EDGES = 16
# ngspice lets a bin reach 1 nm past its edge.
_OFFSETS_M = np.array([-3e-9, -1.5e-9, 1.5e-9, 3e-9])
_LEAST_KINK_PER_V = 0.01
_KINK_STEP_V = 5e-5
# Phonons give 1.5 to 2.4.
_STEEPEST_MOBILITY_EXPONENT = 3.0
_LEAST_FALL = 0.002


def find_flaws(
    simulator: Simulator, model: Model, ranges: Ranges, polarity: int, sampled: Sequence[Curve]
) -> list[str]:
    """A sentence on each kind of flaw that the model has, at its worst."""

    def simulated(curves: Sequence[Curve]) -> list[Curve]:
        signed = [
            curve.with_columns({name: polarity * volts for name, volts in curve.columns.items()})
            for curve in curves
        ]
        return sample(simulator, model, signed, lambda *_: None)

    found = [
        _steps(simulated, _bin_edges(model, ranges), ranges),
        _kink(simulated, ranges),
        _cold_mobility(simulated, ranges),
        _falling_current(sampled),
    ]
    return [sentence for sentences in found for sentence in sentences]


def coldest_sound_c(simulator: Simulator, model: Model, ranges: Ranges, polarity: int) -> float:
    """The temperature below which the mobility blows up, or the lowest of the range.

    Coming from the warm end, its exponent in the temperature stays much the same until then.
    """
    cold_c, warm_c = ranges.temp_c
    temps_c = np.linspace(warm_c, cold_c, max(2, round((warm_c - cold_c) / 8))).round(1)
    gate_v = polarity * np.linspace(0, ranges.vdd_v, 16)
    devices = [Device(ranges.w_m[1], ranges.l_m[1], float(temp_c)) for temp_c in temps_c]
    wanted = [bias_curve("idvg", each, "vg", vg=gate_v, vd=polarity * 0.05) for each in devices]
    curves = sample(simulator, model, wanted, lambda *_: None)
    peaks = np.array([np.diff(abs(curve["id"])).max() for curve in curves])
    if warm_c - cold_c < 30 or len(curves) < len(wanted) or peaks.min() <= 0:
        return cold_c
    exponents = -np.diff(np.log(peaks)) / np.diff(np.log(temps_c + zero_Celsius))
    most = 2 * max(exponents[0], _STEEPEST_MOBILITY_EXPONENT)
    return float(temps_c[np.argmax(exponents > most)]) if exponents.max() > most else cold_c


def _bin_edges(model: Model, ranges: Ranges) -> dict[str, list[float]]:
    """The lengths and the widths within the ranges at which one bin ends and another starts."""
    paths = re.findall(r'^\.include "(.*)"$', model.netlist, re.MULTILINE)
    text = "".join(Path(path).read_bytes().decode("latin-1").lower() for path in paths)
    edges = {}
    for axis, (low_m, high_m) in (("l", ranges.l_m), ("w", ranges.w_m)):
        found = set()
        for number in set(re.findall(rf"\b{axis}min\s*=\s*[{{']?([\w.+-]+)", text)):
            with suppress(ValueError):
                found.add(round(parse_number(number), 12))
        inner = [m for m in sorted(found) if low_m + _OFFSETS_M[-1] < m < high_m - _OFFSETS_M[-1]]
        edges[axis] = inner[:: -(-len(inner) // _MOST_EDGES) or 1]
    return edges


def _steps(simulated: Simulated, edges: dict[str, list[float]], ranges: Ranges) -> Iterator[str]:
    """Each side of an edge is continued to it along a straight line."""
    vdd_v, steps = ranges.vdd_v, []
    shares = {"vg": [1, 1, 0.6, 0.7], "vd": [0.05, 1, 0.5, 0.5], "vb": [0, 0, 0, -0.5]}
    biases = {pin: vdd_v * np.array(each) for pin, each in shares.items()}
    temperatures_c = dict.fromkeys(ranges.temp_c)
    places = [(axis, m, temp_c) for axis in edges for m in edges[axis] for temp_c in temperatures_c]
    sides = [
        [
            Device(ranges.w_m[0], size_m, temp_c)
            if axis == "l"
            else Device(size_m, ranges.l_m[0], temp_c)
            for size_m in (edge_m + _OFFSETS_M).tolist()
        ]
        for axis, edge_m, temp_c in places
    ]
    curves = simulated([bias_curve("idvg", each, "vg", **biases) for own in sides for each in own])
    currents = {curve.device: np.maximum(abs(curve["id"]), FLOOR_A) for curve in curves}
    for (axis, edge_m, temp_c), own in zip(places, sides, strict=True):
        if all(each in currents for each in own):
            jumps = np.array([1, -2, 2, -1]) @ np.log([currents[each] for each in own])
            steps.append((float(np.expm1(abs(jumps).max())), axis.upper(), edge_m, temp_c))
    if large := [step for step in steps if step[0] > _LEAST_STEP]:
        size, axis, edge_m, temp_c = max(large)
        jumping, tried = (len({step[1:3] for step in each}) for each in (large, steps))
        yield (
            f"Steps between bins: the current jumps at {jumping} of the {tried} edges tried, by "
            f"up to {100 * size:.1f} % at {axis} = {edge_m * 1e6:g} µm and {temp_c:g} °C."
        )


def _kink(simulated: Simulated, ranges: Ranges) -> Iterator[str]:
    """Gummel's test: with Vd = −Vs = Vx, a smooth current has no term in Vx·|Vx|."""
    volts = _KINK_STEP_V * np.array([1, 2, 3, -1, -2, -3])
    devices = [Device(ranges.w_m[1], l_m) for l_m in ranges.l_m]
    curves = [bias_curve("idvd", d, "vd", vd=volts, vs=-volts, vg=ranges.vdd_v) for d in devices]
    kinks = []
    for curve in simulated(curves):
        through = curve["id"] - curve["is"]
        _, bend, slope = np.polyfit([1, 2, 3], (through[:3] - through[3:]) / [1, 2, 3], 2)
        kinks.append((abs(bend / slope) / _KINK_STEP_V if slope else 0.0, curve.device))
    if kinks and max(kinks)[0] > _LEAST_KINK_PER_V:
        size, device = max(kinks)
        yield (
            f"A kink at Vds = 0: the current's second derivative jumps by {4 * size:.2g} times "
            f"its first per volt, at {device}. Switches and mixers get a false distortion."
        )


def _cold_mobility(simulated: Simulated, ranges: Ranges) -> Iterator[str]:
    """The peak of the transconductance at a small drain voltage stands for the mobility."""
    cold_c = ranges.temp_c[0]
    warm_c = min(cold_c + 60, ranges.temp_c[1])
    if warm_c - cold_c < 10:
        return
    sizes = list(product(*(np.geomspace(*ends, 3).tolist() for ends in (ranges.w_m, ranges.l_m))))
    gate_v = np.linspace(0, ranges.vdd_v, 31)
    devices = [Device(w_m, l_m, temp_c) for w_m, l_m in sizes for temp_c in (cold_c, warm_c)]
    curves = simulated([bias_curve("idvg", each, "vg", vg=gate_v, vd=0.05) for each in devices])
    peaks = {curve.device: np.diff(abs(curve["id"])).max() for curve in curves}
    rises = [
        (peaks[cold] / peaks[warm], cold)
        for cold, warm in zip(devices[::2], devices[1::2], strict=True)
        if cold in peaks and peaks.get(warm, 0) > 0
    ]
    most = ((warm_c + zero_Celsius) / (cold_c + zero_Celsius)) ** _STEEPEST_MOBILITY_EXPONENT
    if rises and max(rises)[0] > most:
        rise, device = max(rises)
        yield (
            f"A mobility that blows up in the cold: at {device} it is {rise:.1f} times that at "
            f"{warm_c:g} °C, where silicon stays below {most:.1f}."
        )


def _falling_current(sampled: Sequence[Curve]) -> Iterator[str]:
    falls = []
    for curve in sampled:
        current_a = abs(curve["id"])
        if curve.kind == "idvd" and current_a.max() > 100 * FLOOR_A:
            fall = (np.maximum.accumulate(current_a) - current_a).max() / current_a.max()
            falls.append((float(fall), curve.device, float(curve["vg"][0])))
    if falls and max(falls)[0] > _LEAST_FALL:
        size, device, gate_v = max(falls)
        yield (
            f"A negative output conductance: the current falls by {100 * size:.1f} % as the drain "
            f"rises, at {device} and Vg = {gate_v:.3g} V. Only self-heating does that."
        )
