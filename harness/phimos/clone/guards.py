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
_LEAST_A = 1e-18
# A long channel in weak inversion conducts by diffusion. Its current at Vds = 20 mV is then 1.68
# times that at 10 mV, at 27 °C.
_LONG = Device(1e-6, 10e-6)
_DIFFUSION_V = (0.01, 0.02)
_DIFFUSION_GAIN = 1.682
_DIFFUSION_WEIGHT = 3.0
_BELOW_THRESHOLD_V = 0.33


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


def guards(ranges: Ranges, polarity: int, observed: Sequence[Observations]) -> list[Observations]:
    """The current rises with Vd, Vg and Vb, and diffuses in weak inversion, as `verify` asks."""
    supply_v = ranges.vdd_v * _BEYOND
    gates = (0, 0.07, 0.14, 0.22, 0.33, 0.5, 0.75, 1)
    grid = supply_v * np.array([*product((0.12, 0.3, 0.55, 0.78, 1), gates, (0,), (0, -0.55))])
    every = np.arange(len(grid))
    # The gate and the bulk seldom offend, so they are tried at fewer biases.
    lower = (every, every[::3], every[1::7])
    steps = zip(lower, _STEP_V * np.eye(4)[[0, 1, 3]], strict=True)
    biases = np.concatenate([grid, *(grid[points] + step for points, step in steps)])
    least = np.repeat(_LEAST_RISE, [len(points) for points in lower])
    rise = Rise(np.concatenate(lower), np.arange(len(grid), len(biases)), least, supply_v / _STEP_V)
    widths = dict.fromkeys((ranges.w_m[0], max(ranges.w_m[0], _LONG.w_m), ranges.w_m[1]))
    lengths = (*np.geomspace(*ranges.l_m, 4).tolist()[:-1], _LONG.l_m, 2 * ranges.l_m[1])
    sizes = product(widths, dict.fromkeys(lengths), (-40.0, 125.0))
    found = [(Device(*size), biases, rise) for size in sizes]

    weak_v = polarity * _long_threshold_v(observed) - _BELOW_THRESHOLD_V
    biases = np.array([(vd, weak_v, 0, 0) for vd in _DIFFUSION_V])
    least = _DIFFUSION_WEIGHT * np.log(_DIFFUSION_GAIN) * np.array([1, -1])
    rise = Rise(np.array([0, 1]), np.array([1, 0]), least, _DIFFUSION_WEIGHT)
    found += [(Device(w_m, _LONG.l_m), biases, rise) for w_m in widths]
    return [_Guard(device, polarity * own, {}, ("ids",), rise) for device, own, rise in found]


def _long_threshold_v(observed: Sequence[Observations]) -> float:
    """That of the longest transistor near room temperature, without body bias."""
    found = [
        (abs(each.device.temp_c - _LONG.temp_c) > 30, -each.device.l_m, abs(vb), vg)
        for each in observed
        if "threshold" in each.terms
        for _, vg, _, vb in each.biases[each.terms["threshold"].points[:, 0]]
    ]
    return float(min(found)[-1]) if found else 0.0
