"""The sizes, temperatures and biases at which a model is sampled."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from phimos.clone import plane
from phimos.clone.ranges import Ranges
from phimos.curve import Array, Curve, Device, Kind, bias_curve

_LINEAR_V = 0.05
# Thresholds lie below this, so the gate is stepped finely up to it.
_FINE_UP_TO_V = 1.5
_FINE_STEP_V = 0.075
# A diffusion reaches this many of the shortest lengths from the gate.
_DIFFUSION = 2.5
_HELD_OUT_DEVICES = 24
# One set of biases is too sparse for a fit, so a single device gets several.
_LEAST_BIAS_SETS = 3

# Of the steps that spread points evenly in up to four dimensions, those of Roberts' sequence
_STRIDES = 1.1673039782614187 ** -np.arange(1, 5)


def fitting_curves(ranges: Ranges, polarity: int) -> list[Curve]:
    """The biases to fit to. Devices get different ones, which together cover the range."""
    curves: list[Curve] = []
    devices = _fitted_devices(ranges)
    for number, device in enumerate(devices * math.ceil(_LEAST_BIAS_SETS / len(devices))):
        shares = (0.5 + number * _STRIDES) % 1
        curves += _plane_curves(device, ranges, number, shares)
        curves += _current_curves(device, ranges.vdd_v, shares)
        if number % 3 == 0:
            curves += _noise_curves(device, ranges.vdd_v, shares)
        if number % 4 == 0:
            curves += _capacitance_curves(device, ranges.vdd_v, shares)
    # Some capacitances belong to the outer fingers alone.
    for l_share, fingers in ((0, 2), (0, 8), (0.3, 4)):
        device = _device(ranges, l_share, 0.6, _room_c(ranges), fingers)
        curves += _capacitance_curves(device, ranges.vdd_v, np.full(4, 0.5))
    return _signed([*curves, *_junction_curves(ranges)], polarity)


def held_out_curves(ranges: Ranges, polarity: int) -> list[Curve]:
    """Even sweeps at seeded random sizes and temperatures, which no fit sees."""
    random, vdd_v = np.random.default_rng(0), ranges.vdd_v
    sweep_v, curves = np.linspace(0, vdd_v, 37), []
    # A Latin hypercube, so that every part of each range has a device
    strata = [random.permutation(_HELD_OUT_DEVICES) for _ in range(3)]
    shares = (np.transpose(strata) + random.random((_HELD_OUT_DEVICES, 3))) / _HELD_OUT_DEVICES
    for number, (l_share, w_share, t_share) in enumerate(shares):
        temp_c = round(float(np.interp(t_share, (0, 1), ranges.temp_c)), 1)
        device = _device(ranges, l_share, w_share, temp_c)
        for vd, vb in product((_LINEAR_V, vdd_v), (0, -0.5 * vdd_v)):
            curves.append(bias_curve("idvg", device, "vg", vg=sweep_v, vd=vd, vb=vb))
        for share in (0.4, 0.6, 0.8, 1):
            curves.append(bias_curve("idvd", device, "vd", vd=sweep_v, vg=share * vdd_v))
        curves += [plane.off_curve(device, vdd_v, 1), plane.gate_leakage_curve(device, vdd_v, 18)]
        forward_v = plane.MOST_FORWARD_V / (1 + number % 2)
        curves.append(plane.forward_body_curve(device, vdd_v, sweep_v[::2], forward_v))
        if number % 3 == 0:
            curves += plane.capacitor_curves(device, vdd_v, np.linspace(0, 1, 25))
            curves += [plane.switch_curve(device, vdd_v), plane.clamp_curve(device)]
            for vd in (0, 0.5 * vdd_v):
                curves.append(bias_curve("cv", device, "vg", vg=sweep_v, vd=vd))
            curves.append(bias_curve("noise", device, "vg", vg=sweep_v[3::2], vd=0.5 * vdd_v))
    device = _device(ranges, 0.1, 0.7, float(np.interp(0.85, (0, 1), ranges.temp_c)))
    for kind in _JUNCTION_KINDS:
        curves.append(bias_curve(kind, device, "vb", vb=-sweep_v[1::2]))
    return _signed(curves, polarity)


def _fitted_devices(ranges: Ranges) -> list[Device]:
    """A grid at room temperature, and the corners and a scatter at others.

    Short devices are many, and the shortest most, as nearly all transistors of a circuit are those.
    """
    coldest_c, hottest_c = ranges.temp_c
    lengths, widths = np.linspace(0, 1, 11) ** 1.3, np.linspace(0, 1, 6) ** 1.2
    grid = [(l_share, w_share, _room_c(ranges)) for l_share, w_share in product(lengths, widths)]
    shortest = [(0.07, 27), (0.22, 27), (0.1, hottest_c), (0.2, coldest_c), (0.42, 27)]
    shortest += [(0.25, hottest_c), (0.06, coldest_c), (0.6, hottest_c), (0.6, coldest_c)]
    grid += [(0, w_share, float(np.clip(t, *ranges.temp_c))) for w_share, t in shortest]
    edges = product((0, 0.12, 0.45, 1), (0, 0.35, 1), ranges.temp_c)
    scatter = (
        (l_share**1.3, w_share**1.2, round(coldest_c + (hottest_c - coldest_c) * third / 3, 1))
        for number in range(1, 36)
        for l_share, w_share in [(number * _STRIDES[2:]) % 1]
        for third in [(0, 3, 2, 0, 3)[number % 5]]
    )
    return list(dict.fromkeys(_device(ranges, *place) for place in (*grid, *edges, *scatter)))


def _room_c(ranges: Ranges) -> float:
    return float(np.clip(27.0, *ranges.temp_c))


def _device(
    ranges: Ranges, l_share: float, w_share: float, temp_c: float, fingers: int = 1
) -> Device:
    def between(ends: tuple[float, float], share: float) -> float:
        return float(np.clip(float(f"{ends[0] * (ends[1] / ends[0]) ** share:.3g}"), *ends))

    w_m, reach_m = fingers * between(ranges.w_m, w_share), _DIFFUSION * ranges.l_m[0]
    return _with_junctions(w_m, between(ranges.l_m, l_share), temp_c, fingers, w_m, reach_m)


def _with_junctions(
    w_m: float, l_m: float, temp_c: float, fingers: int, side_m: float, reach_m: float
) -> Device:
    """Junctions are always stated, as libraries fill in different ones where they are not."""
    area_m2, edge_m = side_m * reach_m, 2 * (side_m + reach_m)
    return Device(w_m, l_m, float(temp_c), fingers, 1.0, area_m2, area_m2, edge_m, edge_m)


def _gate_steps(vdd_v: float, share: float, coarseness: float = 1.0, vb: float = 0.0) -> Array:
    """From 0 to the supply, with the steps between them moved by `share` of one."""
    # A reverse body bias raises the threshold.
    fine_v = min(_FINE_UP_TO_V - 0.25 * vb, 0.7 * vdd_v)
    fine_steps = max(fine_v / _FINE_STEP_V, 11)
    knots = np.array([0, fine_steps, fine_steps + 4 + min(vdd_v, 5)]) / coarseness
    places = [0, *np.arange(0.25 + 0.75 * share, knots[-1] - 0.25), knots[-1]]
    return np.asarray(np.interp(places, knots, [0, fine_v, vdd_v]))


def _current_curves(device: Device, vdd_v: float, shares: Array) -> Iterator[Curve]:
    first, second, third, fourth = shares
    for number, (vd, vb) in enumerate(
        [
            (_LINEAR_V, 0),
            (vdd_v, 0),
            (_LINEAR_V + 0.1 * second, -vdd_v * (0.15 + 0.85 * first**1.5)),
            (vdd_v * (0.25 + 0.75 * third**0.5), -vdd_v * (0.1 + 0.8 * (1 - first) ** 1.5)),
        ]
    ):
        gate_v = _gate_steps(vdd_v, (fourth + number / 4) % 1, 1.3 if number == 2 else 1, vb)
        yield bias_curve("idvg", device, "vg", vg=gate_v, vd=vd, vb=vb)
    drain_v = _LINEAR_V + (vdd_v - _LINEAR_V) * np.linspace(0, 1, 12) ** 1.5
    # The first three lie near threshold, where amplifiers work.
    near_v = min(_FINE_UP_TO_V, 0.65 * vdd_v)
    gates_v = [near_v * (0.3 + 0.35 * second), near_v * (0.65 + 0.35 * third)]
    gates_v += [near_v * (0.4 + 0.5 * fourth)]
    gates_v += [near_v + (vdd_v - near_v) * 0.6 * fourth, vdd_v * (1 - 0.25 * first**2)]
    for number, vg in enumerate(gates_v):
        vb = -0.4 * vdd_v * first if number == int(8 * fourth) else 0
        yield bias_curve("idvd", device, "vd", vd=drain_v, vg=vg, vb=vb)


def _plane_curves(device: Device, ranges: Ranges, number: int, shares: Array) -> Iterator[Curve]:
    first, second, third, fourth = shares
    vdd_v = ranges.vdd_v
    yield plane.off_curve(device, vdd_v, 1 - 0.6 * second**2)
    if number % 2 == 0:
        gate_v = _gate_steps(vdd_v, third, 3)
        yield plane.forward_body_curve(device, vdd_v, gate_v, plane.MOST_FORWARD_V - 0.3 * first**2)
    if number % 3 == 0:
        yield plane.gate_leakage_curve(device, vdd_v, 10 + number % 2 * 2)
    if number % 4 == 0:
        steps = np.minimum((np.arange(9) + fourth) / 8.5, 1) ** 1.6
        yield from plane.capacitor_curves(device, vdd_v, np.append(0, steps))
    if number % 8 == 0 or (number % 2 == 0 and device.l_m == ranges.l_m[0]):
        yield plane.switch_curve(device, vdd_v)
    if number % 7 == 0:
        yield plane.clamp_curve(device)


def _noise_curves(device: Device, vdd_v: float, shares: Array) -> Iterator[Curve]:
    gate_v = _gate_steps(vdd_v, shares[3], 2)[2:]
    yield bias_curve("noise", device, "vg", vg=gate_v, vd=vdd_v * (0.25 + 0.5 * shares[0]))
    yield bias_curve("noise", device, "vg", vg=gate_v[::-3], vd=0.1)


def _capacitance_curves(device: Device, vdd_v: float, shares: Array) -> Iterator[Curve]:
    first, second, _, fourth = shares
    gate_v = _gate_steps(vdd_v, fourth, 1.7)
    yield bias_curve("cv", device, "vg", vg=gate_v)
    vd, vb = vdd_v * (0.2 + 0.8 * first), -vdd_v * max(second - 0.6, 0)
    yield bias_curve("cv", device, "vg", vg=gate_v, vd=vd, vb=vb)


_JUNCTION_KINDS: tuple[Kind, ...] = ("cv", "diode")


def _junction_curves(ranges: Ranges) -> Iterator[Curve]:
    """A large square, a long strip and a gate's edge, which tell the junction's parts apart."""
    w_m, l_m = ranges.w_m[1], ranges.l_m[0]
    bulk_v = np.concatenate([[0.3, 0.15], -ranges.vdd_v * np.linspace(0.15, 1, 7) ** 2])
    shapes = ((100e-6, 100e-6), (5e-3, 0.2e-6), (0.5 * w_m, 0.1e-6))
    temperatures_c = dict.fromkeys((*ranges.temp_c, _room_c(ranges)))
    for temp_c, shape, kind in product(temperatures_c, shapes, _JUNCTION_KINDS):
        device = _with_junctions(w_m, l_m, temp_c, 1, *shape)
        forward_v = [0.6, 0.45] if kind == "diode" else []
        yield bias_curve(kind, device, "vb", vb=[*forward_v, *bulk_v])


def _signed(curves: list[Curve], polarity: int) -> list[Curve]:
    return [
        curve.with_columns({name: polarity * volts + 0.0 for name, volts in curve.columns.items()})
        for curve in curves
    ]
