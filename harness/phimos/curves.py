"""A list of curves that prints briefly, plots itself and turns into a table."""

from collections import Counter
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np

from phimos.curve import Curve, dut_of, fixed_biases, main_column, results
from phimos.errors import InputError
from phimos.notebook import axes_or_new, pandas, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_LEGEND = 12


class Curves(list[Curve]):
    """An ordinary list of `Curve`s, as `sweep` returns it.

    For example, `sweep("idvg", "nch.lib").plot(log=True)`.
    """

    @overload
    def __getitem__(self, index: SupportsIndex) -> Curve: ...
    @overload
    def __getitem__(self, index: slice) -> "Curves": ...
    def __getitem__(self, index: SupportsIndex | slice) -> "Curve | Curves":
        if isinstance(index, slice):
            return Curves(super().__getitem__(index))
        return super().__getitem__(index)

    def __repr__(self) -> str:
        return "\n  ".join(filter(None, self._summary()))

    def plot(
        self, ax: "Axes | None" = None, y: str | None = None, *, log: bool = False, **style: Any
    ) -> "Axes":
        """Draw the column `y` of each curve against its swept pin, and return the axes.

        Only the curves that sweep the same pin as the first one with `y` are drawn. `style` goes
        to matplotlib. Colours start afresh, so two plots of the same biases match.
        """
        from matplotlib import rcParams

        y = y or (main_column(self[0]) if self else "id")
        having = [curve for curve in self if y in curve.columns]
        if not having:
            names = ", ".join(dict.fromkeys(name for curve in self for name in curve.columns))
            raise InputError(f"no curve has a column {y!r}; the columns are: {names or 'none'}")
        shown = [curve for curve in having if curve.swept == having[0].swept]
        ax = axes_or_new(ax)
        colours = rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
        known = ax.get_legend_handles_labels()[1]
        for index, (curve, label) in enumerate(zip(shown, _labels(shown), strict=True)):
            is_named = 1 < len(shown) <= _MOST_IN_LEGEND and label not in known
            own = {"label": label if is_named else None}
            if "c" not in style:
                own["color"] = colours[index % len(colours)]
            curve.plot(ax, y, log=log, **(own | style))
            if "label" in style:
                style["label"] = None
        if ax.get_legend_handles_labels()[1]:
            ax.legend(fontsize="small")
        return ax

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each point. The column `curve` numbers the curves from 1."""
        frames = [curve.to_pandas() for curve in self]
        for number, frame in enumerate(frames, 1):
            frame.insert(0, "curve", number)
        return pandas().concat(frames, ignore_index=True) if frames else pandas().DataFrame()

    def _summary(self) -> list[str]:
        if not self:
            return ["no curves"]
        kinds = ", ".join(f"{n} {kind}" for kind, n in Counter(c.kind for c in self).items())
        devices = sorted({curve.device for curve in self})
        sizes = str(devices[0])
        if len(devices) > 1:
            sizes = (
                f"{len(devices)} devices: W {span([1e6 * d.w_m for d in devices], 'µm')}, "
                f"L {span([1e6 * d.l_m for d in devices], 'µm')}, "
                f"{span([d.temp_c for d in devices], '°C')}"
            )
        biases = (
            f"{pin} {span(volts[[volts.argmin(), volts.argmax()]].tolist(), 'V')}"
            for pin in ("vd", "vg", "vs", "vb")
            if (volts := np.concatenate([curve[pin] for curve in self])).any()
        )
        names = list(dict.fromkeys(name for curve in self for name in results(curve)))
        return [
            f"{len(self)} curve{'s' * (len(self) > 1)} ({kinds}), {sum(map(len, self)):,} points",
            sizes,
            ", ".join(biases),
            f"columns: {' '.join(names[:20])}{' …' if names[20:] else ''}",
        ]


def _labels(curves: list[Curve]) -> list[str]:
    """What sets each curve apart from the others: its device, its biases, or else its source."""
    parts = [[str(dut_of(curve)).replace("$", r"\$"), *fixed_biases(curve)] for curve in curves]
    if len(set(map(tuple, parts))) < len(parts):
        for own, curve in zip(parts, curves, strict=True):
            own.insert(0, curve.source.rpartition("/")[2].replace("$", r"\$"))
    shared = set(parts[0]).intersection(*parts)
    return [", ".join(part for part in own if part not in shared) for own in parts]
