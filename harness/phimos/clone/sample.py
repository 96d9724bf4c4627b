"""Simulating the planned curves with the model that is cloned, and with its clone."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.clone import plane
from phimos.clone.ranges import Ranges
from phimos.curve import Array, Curve, Device, bias_curve
from phimos.errors import InputError, PhimosError
from phimos.spice.device_array import Analysis
from phimos.spice.probe import SizeFailure, polarity_of
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import OnFailure, pin_biases, simulate, simulate_each

_ANALYSES: dict[str, tuple[Analysis, ...]] = {"cv": ("ac",), "noise": ("noise",)}
_JUNCTIONS = {"ad", "as", "pd", "ps"}
# A model that fails at more devices than this is not flawed here and there, but out of its range.
_MOST_FAILURES = 8
_MOST_LOST_A = 1e-8
_LOWER_CLAMPS_V = (0.9, 0.78, 0.65)


def checked_polarity(simulator: Simulator, model: Model, ranges: Ranges) -> int:
    """The model's polarity, once it is known to have a model for the corners of the ranges."""

    def refuse_unless_local(_: Device, error: PhimosError) -> None:
        if isinstance(error, InputError) and not isinstance(error, SizeFailure):
            raise error

    middle = Device(*((low * high) ** 0.5 for low, high in (ranges.w_m, ranges.l_m)))
    corners = [Device(*size) for size in product(ranges.w_m, ranges.l_m)]
    trials = [bias_curve("idvg", device, "vg") for device in corners]
    sample(simulator, model, trials, refuse_unless_local)
    return polarity_of(simulator, model, middle)


def sample(
    simulator: Simulator,
    model: Card | Model,
    curves: Iterable[Curve],
    on_failure: OnFailure | None = None,
) -> list[Curve]:
    """Each curve with the results that its kind calls for."""
    wishes = [(curve, _ANALYSES.get(curve.kind, ())) for curve in curves]
    return simulate_each(simulator, model, wishes, on_failure=on_failure)


def sample_source(
    simulator: Simulator, model: Model, curves: Sequence[Curve]
) -> tuple[list[Curve], list[str]]:
    """Those of the curves that the model can give, and why any others are left out."""
    notes, failures = [], []
    # Where a range is a single value, the plan repeats itself.
    curves = list({(c.kind, c.device, pin_biases(c).tobytes()): c for c in curves}.values())
    if model.kind == "subckt" and not model.arguments.keys() >= _JUNCTIONS:
        notes.append(f"{model.device} takes no ad, as, pd and ps, so junctions are not cloned.")
        bare: dict[str, Any] = dict.fromkeys(("ad_m2", "as_m2", "pd_m", "ps_m"), 0.0)
        curves = [replace(c, device=replace(c.device, **bare)) for c in curves if c.swept != "vb"]
    if fingered := [curve for curve in curves if curve.device.nf > 1]:
        try:
            simulate(simulator, model, [curve.select(slice(1)) for curve in fingered])
        except InputError:
            notes.append(f"{model.device} takes no fingers, so only single ones are cloned.")
            curves = [curve for curve in curves if curve.device.nf == 1]

    def leave_out(device: Device, error: PhimosError) -> None:
        failures.append(f"{device} is left out: {str(error).removeprefix(f'{model.path}: ')}")
        if len(failures) > _MOST_FAILURES:
            raise type(error)(
                f"{error}; {_MOST_FAILURES} other devices failed, so narrow the ranges"
            )

    clamped = {curve.device for curve in curves if curve.source == plane.CLAMP}
    stuck: set[Device] = set()

    def try_lower(device: Device, error: PhimosError) -> None:
        if device not in clamped:
            leave_out(device, error)
        else:
            stuck.add(device)

    found = sample(simulator, model, curves, try_lower)
    # A junction that is far forward may not converge, which is no reason to lose the rest.
    for most_v in _LOWER_CLAMPS_V:
        again = [_up_to(curve, most_v) for curve in curves if curve.device in stuck]
        stuck.clear()
        on_failure = leave_out if most_v == _LOWER_CLAMPS_V[-1] else try_lower
        if again and (more := sample(simulator, model, again, on_failure)):
            found += more
            notes.append(
                f"Some of the source's junctions converge only up to {most_v:g} V forward."
            )
    if any(map(_loses_drain_current, found)):
        notes.append(
            "Part of the source's drain current reaches no other pin, as with round-off in a tiny "
            "resistance. That part is not cloned."
        )
        found = [each.with_columns({**each.columns, "id": _from_others(each)}) for each in found]
    return found, [*notes, *failures]


def _from_others(curve: Curve) -> Array:
    return -(curve["ig"] + curve["is"] + curve["ib"])


def _loses_drain_current(curve: Curve) -> bool:
    """Round-off grows with a pin's voltage, so a bulk that is not at ground may be to blame."""
    is_lost = ~np.isclose(curve["id"], _from_others(curve), rtol=1e-3, atol=_MOST_LOST_A)
    return bool((is_lost & (curve["vb"] == 0)).any())


def _up_to(curve: Curve, most_v: float) -> Curve:
    return curve.select(abs(curve["vb"]) <= most_v) if curve.source == plane.CLAMP else curve
