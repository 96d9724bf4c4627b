"""Holding a card to an off state that stays off, where no measurement does."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from phimos.curve import Curve, Device
from phimos.extract.observations import Observations
from phimos.extract.pool import Pool
from phimos.extract.terms import Ceiling
from phimos.measured.dataset import CurveSet

# The current that a square of channel may pass in any case
_ALLOWED_A = 1e-10
# The off current may be this many times that at the lowest measured gate voltage. Below that
# voltage it must fall by a decade in this many volts, which the hottest transistor does.
_MARGIN = 100.0
_DECADE_V = 0.25
_SAME_GATE_V = 0.05


def highest_drain_v(dataset: CurveSet) -> float:
    """The largest forward Vds of any curve."""
    return max(float((dataset.polarity * (c["vd"] - c["vs"])).max()) for c in dataset.curves)


def off_states(dataset: CurveSet, up_to_v: float) -> list[Observations]:
    """For each transistor: its gate at 0 V, or as far below as it was measured."""
    by_device: dict[Device, list[Curve]] = defaultdict(list)
    for curve in dataset.curves:
        if curve.kind in ("idvg", "idvd"):
            by_device[curve.device].append(curve)
    found = []
    for device, curves in by_device.items():
        gate_v = dataset.polarity * np.concatenate([c["vg"] - c["vs"] for c in curves])
        amps = np.concatenate([np.abs(c["id"]) + dataset.floor_for(c) for c in curves])
        lowest_v = float(gate_v.min())
        seen_a = amps[gate_v < lowest_v + _SAME_GATE_V].max()
        most_a = _MARGIN * seen_a * 10 ** (-max(lowest_v, 0) / _DECADE_V)
        most_a = max(most_a, _ALLOWED_A * device.m * device.w_m / device.l_m)
        found.append(off_state(device, dataset.polarity, min(lowest_v, 0), up_to_v, most_a))
    return found


def off_state(
    device: Device, polarity: int, gate_v: float, up_to_v: float, most_a: float
) -> Observations:
    """Voltages are given as for an NMOS."""
    biases = polarity * np.array([(share * up_to_v, gate_v, 0, 0) for share in (0.3, 0.6, 1)])
    return Observations(device, biases, {}, rise=Ceiling(most_a))


def worst_leak(
    pool: Pool, given: Mapping[str, float], held: Sequence[Observations], times: float = 10.0
) -> str:
    """In words, the largest current of an off state that is over `times` its ceiling, if any."""
    currents = pool.map(given, lambda model, each: model.at(each.device, each.biases)[0], held)
    leaks = [
        (float(np.nan_to_num(np.abs(amps).max(), nan=np.inf)), each.device, each.biases[-1])
        for amps, each in zip(currents, held, strict=True)
        if isinstance(each.rise, Ceiling) and not np.abs(amps).max() <= times * each.rise.most_a
    ]
    if not leaks:
        return ""
    amps_a, device, (vd, vg, _, _) = max(leaks, key=lambda leak: leak[0])
    return f"{amps_a:.2g} A at Vgs = {vg + 0:g} V and Vds = {vd:g} V ({device})"
