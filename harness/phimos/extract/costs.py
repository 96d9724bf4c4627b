"""Each curve's share of a score."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from phimos.curve import Curve, Device, dut_of
from phimos.extract.score import FIGURES, GOOD_FIT, CurveCost, DeviceScore, score_devices
from phimos.notebook import span

_MOST_KEPT = 20


def costliest_curves(
    measured: Sequence[Curve], simulated: Sequence[Curve], floor_for: Callable[[Curve], float]
) -> list[CurveCost]:
    """Each figure of a device is shared among its curves, as they add to it."""
    members: dict[Device, list[tuple[Curve, DeviceScore]]] = defaultdict(list)
    for data, model in zip(measured, simulated, strict=True):
        for alone in score_devices([data], [model], floor_for):
            members[alone.device].append((data, alone))
    curves, costs = [], []
    for whole in score_devices(measured, simulated, floor_for):
        if own := members[whole.device]:
            parts = np.array([_parts(alone) for _, alone in own])
            worth = [(getattr(whole.figures, name) or 0) / GOOD_FIT[name] for name in FIGURES]
            costs += list(parts / (parts.sum(axis=0) + 1e-300) @ worth)
            curves += own
    shares = np.array(costs) / (sum(costs) or 1)
    return [
        CurveCost(curve.source, str(dut_of(curve)), sweep_name(curve), alone.figures, float(share))
        for at in np.argsort(-shares, kind="stable")[:_MOST_KEPT]
        for (curve, alone), share in [(curves[at], shares[at])]
    ]


def sweep_name(curve: Curve) -> str:
    """Such as `Id-Vg at Vds = 0.05 V, Vbs = -1 V`."""
    fixed = [
        f"V{name[1]}s = {span(curve[name].round(3).tolist(), 'V')}"
        for name in ("vg", "vd", "vb")
        if name != curve.swept and (name != "vb" or curve[name].round(3).any())
    ]
    return f"Id-V{curve.swept[1]} at {', '.join(fixed)}"


def _parts(alone: DeviceScore) -> list[float]:
    on, sub, gm, gds = (getattr(alone.figures, name) or 0.0 for name in FIGURES)
    count = alone.on_points
    # A median does not care how far off the points beyond it are.
    return [count * on**2, alone.sub_points * sub**2, count * min(gm, 1), count * min(gds, 1)]
