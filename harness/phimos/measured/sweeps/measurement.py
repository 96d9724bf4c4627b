"""The curves of one recording, as the checks of the third step change them."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Curve
from phimos.measured.points import SAME_BIAS_V, Points
from phimos.measured.recordings.recording import Recording


@dataclass(eq=False)
class Measurement:
    """`flipped` names the columns whose sign was restored."""

    recording: Recording
    points: Points
    floor_a: float = 0.0
    flipped: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    @property
    def is_transistor(self) -> bool:
        return "id" in self.points.curves[0].columns

    def may(self, guess: str) -> bool:
        return guess not in self.recording.disabled


def doubting(points: Points, doubtful: NDArray[np.bool_]) -> Points:
    """The same curves, with more readings marked as doubtful."""
    curves, marked = list(points.curves), points.doubtful | doubtful
    for index in np.unique(points.owner[doubtful]):
        own = marked[points.starts[index] : points.starts[index + 1]]
        curves[index] = replace(curves[index], doubtful=own)
    return Points(curves)


def fixed_bias(curve: Curve) -> str:
    """What tells an I-V curve from the others of its file, as `Vgs = 1.2 V, Vbs = -1 V`."""
    volts = {pin: round(float(np.median(curve[pin])), 3) + 0.0 for pin in ("vg", "vd", "vb")}
    return ", ".join(
        f"V{pin[1]}s = {value:g} V"
        for pin, value in volts.items()
        if pin != curve.swept and (pin != "vb" or abs(value) > SAME_BIAS_V)
    )
