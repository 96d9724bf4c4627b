"""The biases beyond those at which a transistor conducts, where circuits go too.

Each curve names its region in `source`. The curves of normal operation name none.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phimos.curve import Array, Curve, Device, Kind, bias_curve

OFF = "gate off"
CAPACITOR = "accumulation"
SWITCH = "switch"
FORWARD_BODY = "forward body"
CLAMP = "forward junction"

MOST_FORWARD_V = 0.5
MOST_CLAMPED_A = 1e-2

# Leakage counts from 1 pA for a transistor of 10 µm.
_LEAST_LEAKAGE_A_PER_M = 1e-7
_CLAMP_V = (0.5, 0.58, 0.65, 0.72, 0.78, 0.84, 0.9, 0.97, 1.1, 1.4, 2, 4, 12)


def least_leakage_a(device: Device) -> float:
    """The leakage from which a clone is judged."""
    return _LEAST_LEAKAGE_A_PER_M * device.w_m


def off_curve(device: Device, vdd_v: float, drain_share: float) -> Curve:
    """The gate at and below the source."""
    gate_v = vdd_v * np.array([-1, -0.6, -0.3, -0.12, 0])
    return _curve(OFF, "idvg", device, vg=gate_v, vd=drain_share * vdd_v)


def gate_leakage_curve(device: Device, vdd_v: float, count: int) -> Curve:
    """A capacitor's leakage, from accumulation to inversion."""
    return _curve(OFF, "idvg", device, vg=np.linspace(-vdd_v, vdd_v, count))


def forward_body_curve(device: Device, vdd_v: float, gate_v: Array, bulk_v: float) -> Curve:
    """The drain stays above the bulk, so that its junction adds nothing to the current."""
    return _curve(FORWARD_BODY, "idvg", device, vg=gate_v, vd=max(bulk_v, 0.4 * vdd_v), vb=bulk_v)


def capacitor_curves(device: Device, vdd_v: float, shares: Array) -> Iterator[Curve]:
    """The gate at `shares` of the supply below the source, without and with a drain bias."""
    yield _curve(CAPACITOR, "cv", device, vg=-vdd_v * shares)
    yield _curve(CAPACITOR, "cv", device, vg=-vdd_v * shares[::2], vd=0.6 * vdd_v)


def switch_curve(device: Device, vdd_v: float) -> Curve:
    """The gate of a switch at half the supply, from rail to rail."""
    return _curve(SWITCH, "cv", device, vg=np.linspace(-0.5, 0.5, 33) * vdd_v, vb=-0.5 * vdd_v)


def clamp_curve(device: Device) -> Curve:
    """Both junctions, far enough forward to show their resistance."""
    return replace(bias_curve("diode", device, "vb", vb=_CLAMP_V), source=CLAMP)


def injected_charge_c(switch: Curve) -> float:
    """What the gate's swing draws into drain and source."""
    return float(np.trapezoid(switch["cdg"] + switch["csg"], switch["vg"]))


def clamped_points(clamp: Curve) -> NDArray[np.intp]:
    """The points up to `MOST_CLAMPED_A`, and the next, at which the junctions conduct."""
    current_a = abs(clamp["ib"])
    return np.flatnonzero((np.append(0, current_a[:-1]) < MOST_CLAMPED_A) & (current_a > 1e-8))


def _curve(region: str, kind: Kind, device: Device, **volts: ArrayLike) -> Curve:
    return replace(bias_curve(kind, device, "vg", **volts), source=region)
