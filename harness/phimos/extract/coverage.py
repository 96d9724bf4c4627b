"""What a data set covers, and so what can be fitted to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phimos.curve import Device
from phimos.extract.observations import Observations
from phimos.extract.threshold import MAX_LINEAR_V

DEVICE_SETS = ("all", "room", "wide", "long", "middle", "short")
NEEDS = {
    "lengths": "several lengths",
    "widths": "several widths",
    "temperatures": "several temperatures",
    "body_bias": "several body biases",
    "drain_bias": "both low and high drain bias",
    "resistance": "several lengths, or both low and high drain bias",
    "saturation": "high drain bias",
    "subthreshold": "subthreshold current",
    "off_leakage": "drain leakage above the floor",
    "gate_current": "gate current above the floor",
    "avalanche": "bulk current above the floor, or more than 2.5 V on the drain",
    "diode": "junction current",
    "diode_temperatures": "junction current at several temperatures",
    "gate_capacitance": "gate C-V",
    "overlap": "C-V of a short transistor",
    "junction_capacitance": "junction C-V",
}

_ROOM_C = 27.0
_AVALANCHE_V = 2.5
# A subthreshold current grows some 30 times faster than this.
_FLAT_PER_V = 0.5
_MIN_POINTS_ABOVE_FLOOR = 5
# Beyond this length, the overlaps are lost in the gate's own capacitance.
_MAX_OVERLAP_LENGTH_M = 2e-6


@dataclass(frozen=True)
class Coverage:
    """`transistors` are the devices with I-V data, and `has` the `NEEDS` that the data meet."""

    transistors: list[Device]
    junctions: list[Device]
    has: set[str]
    shortest_m: float
    narrowest_m: float
    supply_v: float

    def sizes(self, tox_m: float) -> dict[str, float]:
        """The smallest sizes of the process: those measured, unless the oxide says smaller."""
        return {
            "shortest": min(self.shortest_m, 80 * tox_m),
            "narrowest": min(self.narrowest_m, 150 * tox_m),
        }

    def devices(self, name: str) -> set[Device]:
        """One of `DEVICE_SETS`. From "room" on, each is part of the one before."""
        if name == "all":
            return set(self.transistors)
        nearest = min(abs(device.temp_c - _ROOM_C) for device in self.transistors)
        room = {d for d in self.transistors if abs(d.temp_c - _ROOM_C) <= nearest + 5}
        widest = max(_finger_m(device) for device in room)
        wide = {device for device in room if _finger_m(device) >= 0.2 * widest}
        lengths = [device.l_m for device in wide]
        long = {device for device in wide if device.l_m >= 0.4 * max(lengths)}
        short = {device for device in wide if device.l_m <= 2.5 * min(lengths)}
        middle = wide - long - short or wide
        return {"room": room, "wide": wide, "long": long, "middle": middle, "short": short}[name]


def coverage_of(observations: Sequence[Observations], polarity: int) -> Coverage:
    """Look the data over. At least one device must have an on current."""

    def having(*kinds: str) -> list[Observations]:
        return [observed for observed in observations if observed.terms.keys() & kinds]

    transistors = [observed.device for observed in having("on", "sub")]
    gates = [observed.device for observed in having("gate_capacitance")]
    diodes = [observed.device for observed in having("diode")]
    on_biases = np.concatenate([o.biases[o.terms["on"].points[:, 0]] for o in having("on")])
    vds, vgs, _, vbs = (polarity * (on_biases - on_biases[:, [2]])).T
    facts = {
        "lengths": _spread([device.l_m for device in transistors]) > 1.3,
        "widths": _spread([_finger_m(device) for device in transistors]) > 1.3,
        "temperatures": np.ptp([device.temp_c for device in transistors]) > 15,
        "body_bias": np.ptp(vbs) > 0.1,
        "drain_bias": np.abs(vds).min() <= MAX_LINEAR_V < np.abs(vds).max(),
        "saturation": np.abs(vds).max() > MAX_LINEAR_V,
        "subthreshold": having("sub"),
        "off_leakage": sum(map(_leaky_points, having("sub"))) >= _MIN_POINTS_ABOVE_FLOOR,
        "gate_current": _is_seen("gate_current", having("gate_current")),
        "avalanche": np.abs(vds).max() > _AVALANCHE_V
        or _is_seen("bulk_current", having("bulk_current")),
        "diode": diodes,
        "diode_temperatures": diodes and np.ptp([device.temp_c for device in diodes]) > 15,
        "gate_capacitance": gates,
        "overlap": any(device.l_m <= _MAX_OVERLAP_LENGTH_M for device in gates),
        "junction_capacitance": having("junction_capacitance"),
    }
    facts["resistance"] = facts["lengths"] or facts["drain_bias"]
    return Coverage(
        transistors=transistors,
        junctions=[observed.device for observed in having("junction_capacitance")],
        has={name for name, holds in facts.items() if holds},
        shortest_m=min(device.l_m for device in transistors + gates),
        narrowest_m=min(_finger_m(device) for device in transistors + gates),
        supply_v=float(max(vgs.max(), 0.5)),
    )


def _finger_m(device: Device) -> float:
    return device.w_m / device.nf


def _spread(sizes: Sequence[float]) -> float:
    return max(sizes) / min(sizes)


def _leaky_points(observed: Observations) -> int:
    """Subthreshold points at which the current no longer falls as the gate turns further off."""
    term = observed.terms["sub"]
    moved = np.diff(observed.biases[term.points[:, 0]], axis=0)
    gate_only = (moved[:, 1] != 0) & ~moved[:, [0, 2, 3]].any(axis=1)
    growth = np.diff(np.log(np.abs(term.measured))) * np.sign(moved[:, 1] * term.measured[1:])
    return int(np.sum(gate_only & (growth < _FLAT_PER_V * np.abs(moved[:, 1]))))


def _is_seen(kind: str, observations: Sequence[Observations]) -> bool:
    terms = [observed.terms[kind] for observed in observations]
    seen = [np.abs(term.measured) > 3 * term.floor for term in terms if term.floor is not None]
    return sum(map(np.count_nonzero, seen)) >= _MIN_POINTS_ABOVE_FLOOR
