"""Made-up observations that keep a card physical between and beyond the measured devices."""

from itertools import product

import numpy as np

from phimos.curve import Device
from phimos.extract.coverage import Coverage
from phimos.extract.observations import Observations
from phimos.extract.terms import Rise

_TEMPERATURES_C = (-55.0, 150.0)
_BEYOND = 1.1
_STEP_V = 0.01
# The least growth of ln(Id) over one supply voltage of vd, vg and vb
_LEAST_RISE = (0.005, 0.1, 0.0)


def guard_observations(found: Coverage, polarity: int) -> list[Observations]:
    """Biases at which the current must rise with Vd, Vg and Vb, on a grid of sizes."""
    supply_v = found.supply_v * _BEYOND
    grid = product((0.04, 0.25, 0.45, 0.7, 1), (0.3, 0.45, 0.65, 0.85, 1), (0,), (0, -1))
    biases = np.array(list(grid)) * supply_v
    steps = _STEP_V * np.eye(4)[[0, 1, 3]]
    count = len(biases)
    rise = Rise(
        lower=np.tile(np.arange(count), len(steps)),
        upper=np.arange(count, count * (1 + len(steps))),
        least=np.repeat(_LEAST_RISE, count),
        per_step=supply_v / _STEP_V,
    )
    stepped = polarity * np.concatenate([biases, *(biases + step for step in steps)])
    lengths = _across([device.l_m for device in found.transistors], 4)
    widths = _across([device.w_m / device.nf for device in found.transistors], 3)
    return [
        Observations(Device(w_m, l_m, temp_c), stepped, {}, rise=rise)
        for w_m, l_m, temp_c in product(widths, lengths, _TEMPERATURES_C)
    ]


def _across(sizes: list[float], count: int) -> list[float]:
    return [float(size) for size in np.geomspace(min(sizes) / _BEYOND, 2 * max(sizes), count)]
