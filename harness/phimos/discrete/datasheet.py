"""A datasheet's curves, sorted by the plot that they come from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phimos.curve import Array, Curve, Device
from phimos.errors import InputError
from phimos.measured.dataset import CurveSet

# The pins that a meter drives and senses for each capacitance
METERS = {"Ciss": ("g", "dsb"), "Coss": ("d", "gsb"), "Crss": ("d", "g")}

# Nobody can read less than this share of a linear axis. A logarithmic plot has many points there,
# which rise steadily.
_READABLE = 0.01
_MANY = 0.2


@dataclass(frozen=True)
class Datasheet:
    """`forward` are the output and transfer curves, and `reverse` those of the body diode.

    `gate_on_f` is Ciss at Vds = 0 with the gate on, which only a model can tell.
    """

    polarity: int
    forward: list[Curve]
    reverse: list[Curve]
    capacitances: list[Curve]
    left_out: list[str]
    gate_on_f: float | None = None

    @property
    def curves(self) -> list[Curve]:
        return [*self.forward, *self.reverse, *self.capacitances]

    def capacitance(self, name: str) -> tuple[Array, Array]:
        """|Vds| in rising order, and the farads of one of `METERS`."""
        own = [curve for curve in self.capacitances if capacitance_name(curve) == name]
        volts, farads = (np.concatenate([[], *(c[key] for c in own)]) for key in ("vd", "c"))
        order = np.argsort(np.abs(volts))
        return np.abs(volts)[order], farads[order]

    def on_die(self, die: Device) -> "Datasheet":
        """The same curves, as those of a transistor of this size."""

        def sized(curves: Sequence[Curve]) -> list[Curve]:
            return [replace(c, device=replace(die, temp_c=c.device.temp_c)) for c in curves]

        forward, reverse = sized(self.forward), sized(self.reverse)
        return replace(
            self, forward=forward, reverse=reverse, capacitances=sized(self.capacitances)
        )


def capacitance_name(curve: Curve) -> str | None:
    """Which of `METERS` a curve is."""
    pins = tuple(map(set, curve.meter or ()))
    return next((name for name, meter in METERS.items() if tuple(map(set, meter)) == pins), None)


def sorted_sheet(dataset: CurveSet) -> Datasheet:
    """Sort the curves, and drop the points that no plot could have shown."""
    forward: list[Curve] = []
    reverse: list[Curve] = []
    capacitances, left_out = [], []
    by_file = defaultdict(list)
    for curve in dataset.curves:
        if curve.kind in ("idvg", "idvd") and not (curve["vb"] - curve["vs"]).any():
            by_file[curve.source, curve.device].append(curve)
        elif capacitance_name(curve) and (curve["c"] > 0).any():
            capacitances.append(curve.select(curve["c"] > 0))
        else:
            cause = "a datasheet has only drain current, Ciss, Coss and Crss, and no bulk pin"
            left_out.append(f"{curve.source}: a {curve.kind} curve; {cause}")
    for (source, _), curves in by_file.items():
        for sign, kept in ((1, forward), (-1, reverse)):
            parts = [curve.select(sign * dataset.polarity * curve["vd"] > 0) for curve in curves]
            readable = list(_readable(parts, sign * dataset.polarity))
            kept += readable
            if lost := sum(map(len, parts)) - sum(map(len, readable)):
                left_out.append(f"{source}: {lost} of its points, too near the axis of a plot")
    if len({volts for curve in forward for volts in curve["vg"].round(2).tolist()}) < 3:
        raise InputError(
            "a discrete transistor needs a transfer curve, or output curves at three gate voltages"
        )
    return Datasheet(dataset.polarity, forward, reverse, capacitances, left_out)


def _readable(curves: Sequence[Curve], sign: int) -> Iterator[Curve]:
    curves = [c.select(np.argsort(np.abs(c[c.swept]), kind="stable")) for c in curves]
    currents = [sign * curve["id"] for curve in curves]
    least_a = _READABLE * np.concatenate(currents).max(initial=0)
    low = [amps[amps < least_a] for amps in currents]
    is_steady = all((amps > 0).all() and (amps[1:] > 0.9 * amps[:-1]).all() for amps in low)
    if is_steady and sum(map(len, low)) > _MANY * sum(map(len, curves)):
        least_a = 0
    for curve, amps in zip(curves, currents, strict=True):
        if (amps > least_a).any():
            yield curve.select(amps > least_a)
