"""Many curves end to end, so that a check costs the same for many short curves as for one long."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array, Curve, is_sound

# Voltages that were read back jitter by less than this.
SAME_BIAS_V = 2e-3
MIN_DRAIN_V = 0.04
# Currents below this may be an offset or leakage.
CHANNEL_A = 1e-7


class Points:
    """The columns of `curves`, each joined when it is first asked for."""

    def __init__(self, curves: list[Curve]) -> None:
        self.curves = curves
        self._columns: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            self._columns[name] = np.concatenate([curve.columns[name] for curve in self.curves])
        return self._columns[name]

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """The first point of each curve, and the end of the last."""
        return np.cumsum([0, *map(len, self.curves)])

    @cached_property
    def owner(self) -> NDArray[np.intp]:
        """The index of each point's curve."""
        return np.repeat(np.arange(len(self.curves)), np.diff(self.starts))

    @cached_property
    def size_a(self) -> Array:
        return np.abs(self["id"])

    @cached_property
    def doubtful(self) -> NDArray[np.bool_]:
        return ~np.concatenate(list(map(is_sound, self.curves)))

    @cached_property
    def is_biased(self) -> NDArray[np.bool_]:
        return np.abs(self["vd"] - self["vs"]) >= MIN_DRAIN_V - 1e-9

    def peaks(self, values: Array) -> Array:
        """The largest of `values` in each curve."""
        return np.maximum.reduceat(values, self.starts[:-1])

    def without(self, dropped: NDArray[np.bool_]) -> "Points":
        """The same curves without some points. A curve that has none left is gone."""
        if not dropped.any():
            return self
        curves: list[Curve | None] = list(self.curves)
        for index in np.unique(self.owner[dropped]):
            kept = ~dropped[self.starts[index] : self.starts[index + 1]]
            curves[index] = self.curves[index].select(kept) if kept.any() else None
        return Points([curve for curve in curves if curve is not None])


def threshold_current_a(curve: Curve) -> float:
    """The current at which the curve's transistor begins to conduct."""
    return CHANNEL_A * curve.device.m * curve.device.w_m / curve.device.l_m


def bias_keys(voltages: Iterable[Array]) -> NDArray[np.int64]:
    """One number for each point, the same for points whose voltages round to the same 10 mV."""
    keys = np.zeros(1, np.int64)
    for volts in voltages:
        keys = keys * 200_003 + np.round(
            np.clip(np.nan_to_num(volts), -1e3, 1e3) * 100 + 0.13
        ).astype(np.int64)
    return keys
