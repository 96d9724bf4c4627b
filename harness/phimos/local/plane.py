"""The biases that a card is fitted to and tested at."""

from dataclasses import dataclass

import numpy as np

from phimos.curve import Array
from phimos.local.source import B, D, G, S, Source

# What an oxide bears, with a margin. A transistor may see less than its circuit's whole supply.
_OXIDE_V, _OXIDE_V_M = 0.7, 0.45e9
_LEAST_SPAN_V = 1.2
# Nodes overshoot their supplies by this share and this voltage.
_OVERSHOOT, _OVERSHOOT_V = 0.08, 0.2


@dataclass(frozen=True)
class Plane:
    """All biases whose pins lie within `span_v` of each other, and whose junctions are forward
    biased by no more than `forward_v`."""

    span_v: float
    forward_v: float

    @classmethod
    def of(cls, source: Source) -> "Plane":
        """For the circuit's supply and temperature."""
        span_v = max((1 + _OVERSHOOT) * source.conditions.span_v + _OVERSHOOT_V, _LEAST_SPAN_V)
        if oxides_m := source.stated("tox", "toxe", "toxo"):
            span_v = min(span_v, _OXIDE_V + _OXIDE_V_M * oxides_m[-1])
        # A junction conducts sooner when it is hot.
        forward_v = np.clip(0.55 - 0.002 * source.conditions.temp_c, 0.2, 0.5)
        return cls(round(span_v, 2), round(float(forward_v), 2))

    def holds(self, volts: Array) -> np.ndarray:
        """Which biases are inside."""
        forward_v = volts[:, B] - volts[:, [D, S]].min(axis=1)
        return np.asarray((np.ptp(volts, axis=1) <= self.span_v) & (forward_v <= self.forward_v))

    def gate_sweeps(self) -> Array:
        """Three of them, at a small Vds, from no body bias to half the span."""
        gate_v = np.linspace(-0.4, 0.3 + 0.5 * self.span_v, 24)
        return np.array(
            [[(0.1, vg, 0, -vsb * self.span_v) for vg in gate_v] for vsb in (0, 0.2, 0.5)]
        )

    def junction_sweep(self, count: int, reach: float = 1.0) -> Array:
        """The bulk alone moves."""
        volts = np.zeros((count, 4))
        steps = np.linspace(0, 1, count) ** 2
        volts[:, B] = self.forward_v - steps * (reach * self.span_v + self.forward_v)
        return volts

    def scattered(self, first: int, count: int, threshold: "Threshold", spill: float) -> Array:
        """Points of one sequence, crowded where circuits work and where currents bend.

        A share `spill` of them may lie outside, so that a fit stays calm there.
        """
        numbers = np.arange(first + 1, first + count + 1)
        gate, drain, body, side, outer = (_halton(numbers, base) for base in (2, 3, 5, 7, 11))
        span = self.span_v
        vsb = np.interp(body, [0, 0.08, 0.16, 0.4, 0.5, 0.8, 1], [-1, -0.2, 0, 0, 0.08, 0.4, 0.97])
        vsb *= np.where(vsb < 0, self.forward_v, span)
        is_outer = outer < spill
        room = np.where(is_outer, 1.3 * span, span - np.maximum(vsb, 0))
        vds = 0.002 + (room - 0.002) * drain**1.7
        low = np.where(is_outer, -room, np.maximum(vds, -vsb) - span)
        edge = threshold.at(vsb)
        knots = np.column_stack([low, edge - 0.7, edge - 0.25, edge + 0.3, room])
        knots = np.clip(knots, low[:, None], room[:, None])
        # Where the threshold is out of reach, the points spread out and do not pile up at an end.
        knots += 0.1 * (np.linspace(low, room, 5).T - knots)
        place = np.interp(gate, [0, 0.16, 0.28, 0.6, 1], range(5))
        step, row = np.minimum(place.astype(int), 3), np.arange(count)
        vgs = knots[row, step] + (place - step) * (knots[row, step + 1] - knots[row, step])
        # The lower end is at ground, where its current is exact.
        volts = np.column_stack([vds, vgs, 0 * vds, -vsb])
        return np.asarray(
            np.round(np.where(side[:, None] < 0.5, volts, volts[:, [S, G, D, B]]), 5), dtype=float
        )


def _halton(numbers: np.ndarray, base: int) -> Array:
    """Each number's digits, mirrored at the point. scipy.stats would take a second to load."""
    places = base ** np.arange(16)
    return np.asarray((numbers[:, None] // places % base) @ (1 / (base * places)))


@dataclass(frozen=True)
class Threshold:
    """A transistor's threshold voltage at a few body biases."""

    vsb_v: Array
    vth_v: Array

    def at(self, vsb_v: Array) -> Array:
        """By the square-root law."""
        line = np.polyfit(np.sqrt(0.9 + self.vsb_v), self.vth_v, 1)
        return np.asarray(np.polyval(line, np.sqrt(0.9 + vsb_v)), dtype=float)
