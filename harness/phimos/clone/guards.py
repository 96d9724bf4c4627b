"""Made-up observations that keep a clone's channel physical, whatever its source does."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from phimos.clone.ranges import Ranges
from phimos.curve import Array, Device
from phimos.evaluator.evaluator import Evaluator
from phimos.extract.observations import Observations
from phimos.extract.terms import Rise

_BEYOND = 1.15
_STEP_V = 0.01
# The least growth of ln(Id) over one supply voltage of vd, vg and vb
_LEAST_RISE = (0.006, 0.1, 0.0)
_LEAST_A = 1e-22
# A long channel's current at Vds = 20 mV over that at 10 mV starts from the value of diffusion, at
# 27 °C, and only grows with the gate voltage.
_LONG = Device(1e-6, 10e-6)
_DIFFUSION_V = (0.01, 0.02)
_DIFFUSION_GAIN = 1.682
_GAIN_SLACK = 0.006
_GAIN_SCALE = 10.0
_GATE_STEP_V = 0.025
_AROUND_THRESHOLD_V = np.arange(-0.35, 0.8, _GATE_STEP_V)
# Just under q/kT
_MOST_EFFICIENCY_PER_V = 38.0
# Outside the ranges, the threshold stays this close to that of the nearest size inside.
_MOST_SHIFT_V = 0.6
# These shape weak inversion, and must not hide a core that is wrong there.
_HUMPS = ("wibump", "wistep", "wis")


@dataclass(frozen=True)
class _Guard(Observations):
    """Pairs of biases. Only those at which the card offends are worth differencing."""

    def varied_errors(self, evaluator: Evaluator, cards: Sequence[int]) -> dict[str, Array]:
        rise = self.rise
        assert isinstance(rise, Rise)

        def logarithms(biases: Array, some: Sequence[int]) -> Array:
            current_a = evaluator.values(self.device, biases, self.names, some)[:, 0]
            return np.log(abs(current_a) + 1e-300)

        first = logarithms(self.biases, [0])[:, 0]
        lack = (first[rise.upper] - first[rise.lower]) * rise.per_step - rise.least
        errors = np.zeros((len(lack), len(cards)))
        if (bad := (lack < 0) & (first[rise.lower] > np.log(_LEAST_A))).any():
            if len(cards) > 1:
                upper, lower = (self.biases[ends[bad]] for ends in (rise.upper, rise.lower))
                varied = (logarithms(upper, cards) - logarithms(lower, cards)) * rise.per_step
                errors[bad] = varied - varied[:, :1]
            errors[bad, 0] = lack[bad]
        return {"guard": errors}


@dataclass(frozen=True)
class _Diffusion(Observations):
    """The slope ratio and the peak of gm/Id. The biases are three drain voltages, the gate at 0."""

    def varied_errors(self, evaluator: Evaluator, cards: Sequence[int]) -> dict[str, Array]:
        with evaluator.without(_HUMPS):
            vth = evaluator.values(self.device, self.biases, ["vth"], cards)[:, 0]
            biases = np.repeat(self.biases, len(_AROUND_THRESHOLD_V), axis=0)
            biases[:, 1] = np.sign(biases[:, 0]) * np.tile(vth[0, 0] + _AROUND_THRESHOLD_V, 3)
            current_a = evaluator.values(self.device, biases, self.names, cards)[:, 0]
        low, high, saturated = np.split(np.log(abs(current_a) + 1e-300), 3)
        gain = high - low - np.log(_DIFFUSION_GAIN)
        # A pocket lets the drain lower the threshold even in a long device.
        lowered = (vth[0] - vth[1]) * (low[1] - low[0]) / _GATE_STEP_V
        beyond = abs(gain[0] - lowered / 2) - abs(lowered) / 2 - _GAIN_SLACK
        fall = (np.maximum.accumulate(gain) - gain).max(axis=0)
        steepness = np.diff(saturated, axis=0).max(axis=0) / _GATE_STEP_V / _MOST_EFFICIENCY_PER_V
        errors = _GAIN_SCALE * np.maximum([beyond, fall, steepness - 1], 0)
        errors[:, 1:] -= errors[:, :1]
        return {"guard": errors}


@dataclass(frozen=True)
class _Beyond(Observations):
    """Over a narrow range, terms of a law can cancel each other, and part wildly outside it."""

    nearest: Device = _LONG

    def varied_errors(self, evaluator: Evaluator, cards: Sequence[int]) -> dict[str, Array]:
        outside, inside = (
            evaluator.values(device, self.biases, self.names, cards)[:, 0]
            for device in (self.device, self.nearest)
        )
        errors = np.maximum(abs(outside - inside) - _MOST_SHIFT_V, 0)
        errors[:, 1:] -= errors[:, :1]
        return {"guard": errors}


def guards(ranges: Ranges, polarity: int) -> list[Observations]:
    """The current rises with Vd, Vg and Vb, and diffuses in weak inversion, as `verify` asks."""
    supply_v = ranges.vdd_v * _BEYOND
    gates = (0, 0.07, 0.14, 0.22, 0.33, 0.5, 0.75, 1)
    grid = supply_v * np.array([*product((0.12, 0.3, 0.55, 0.78, 1), gates, (0,), (0, -0.55))])
    # A dip along the gate may be narrow. The bulk seldom offends, so it is tried at few biases.
    fine = supply_v * np.array([*product((0.12, 0.5, 1), np.linspace(0, 1, 30) ** 1.5, (0,), (0,))])
    lower = (grid, np.concatenate([grid[1::4], fine]), grid[1::7])
    steps = zip(lower, _STEP_V * np.eye(4)[[0, 1, 3]], strict=True)
    biases = np.concatenate([*lower, *(points + step for points, step in steps)])
    least = np.repeat(_LEAST_RISE, [len(points) for points in lower])
    every = np.arange(len(least))
    rise = Rise(every, every + len(least), least, supply_v / _STEP_V)
    widths = dict.fromkeys((ranges.w_m[0], max(ranges.w_m[0], _LONG.w_m), ranges.w_m[1]))
    lengths = (*np.geomspace(*ranges.l_m, 4).tolist()[:-1], _LONG.l_m, 2 * ranges.l_m[1])
    sizes = product(widths, dict.fromkeys(lengths), (-40.0, 125.0))
    found: list[Observations]
    found = [_Guard(Device(*size), polarity * biases, {}, ("ids",), rise) for size in sizes]
    biases = polarity * np.array([(vd, 0.0, 0, 0) for vd in (*_DIFFUSION_V, supply_v)])
    long = [Device(w_m, _LONG.l_m) for w_m in widths]
    found += [_Diffusion(each, biases, {}, ("ids",), rise) for each in long]
    for w_m, l_m in product(widths, (ranges.l_m[0], _LONG.l_m)):
        device, nearest = Device(w_m, l_m), Device(min(w_m, ranges.w_m[1]), min(l_m, ranges.l_m[1]))
        if nearest != device:
            found.append(_Beyond(device, biases[:1], {}, ("vth",), rise, nearest=nearest))
    return found
