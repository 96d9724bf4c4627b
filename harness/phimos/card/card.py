"""A model card."""

import textwrap
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from phimos import notebook
from phimos.card.parameters import load_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phimos.curve import Device

_MOST_VALUES_SHOWN = 16

# A `.model` may name this module for `phimos`. It gives the same numbers, and has fewer effects.
FAST_MODULE = "phimos_fast"
RANGE_PARAMETERS = ("fitlmin", "fitlmax", "fitwmin", "fitwmax", "fittmin", "fittmax")


@dataclass(frozen=True, repr=False)
class Card:
    """A named set of parameter values. `given` holds those that the card states, in lower case.

    For example, `Card("nch", {"type": 1, "tox": 2.5e-9}).updated(nsubc=3e17).values()["vmax"]`.
    """

    name: str
    given: Mapping[str, float]

    @property
    def polarity(self) -> int:
        """1 for NMOS, −1 for PMOS."""
        return int(self.given.get("type", 1))

    def values(self) -> dict[str, float]:
        """Every parameter, with defaults for those that the card leaves out."""
        return load_table().complete(self.given)

    def updated(self, **changes: float) -> Self:
        """A copy with some values changed."""
        return replace(self, given={**self.given, **changes})

    def plot(
        self,
        ax: "Axes | None" = None,
        device: "Device | None" = None,
        *,
        log: bool = True,
        **style: Any,
    ) -> "Axes":
        """Draw Id-Vg at a low and a high Vds, by default at 1/1 µm, and return the axes.

        For example, `card.plot(device=Device(10e-6, 0.13e-6))`. `sweep` gives other curves.
        """
        # About the supply that such an oxide is made for
        supply_v = self.polarity * max(1.2, round(self.values()["tox"] / 2.4e-9, 1))
        biases = {"vg": [supply_v * step / 120 for step in range(121)]}
        biases["vd"] = [0.05 * self.polarity, supply_v]
        curves = notebook.sweep("idvg", self, *([device] if device else []), **biases)
        drawn: Axes = curves.plot(ax, log=log, **style)
        return drawn

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each parameter that the card states, under its name."""
        rows, defaults = load_table().model, Card("", {"type": self.polarity}).values()
        table = {
            name: (value, defaults.get(name), rows[name].unit, rows[name].group, rows[name].meaning)
            for name, value in self.given.items()
            if name in rows
        }
        columns = ["value", "default", "unit", "group", "meaning"]
        return notebook.pandas().DataFrame.from_dict(table, orient="index", columns=columns)

    def __repr__(self) -> str:
        values = [f"{name}={value:.6g}" for name, value in self.given.items() if name != "type"]
        if more := len(values[_MOST_VALUES_SHOWN:]):
            values[_MOST_VALUES_SHOWN:] = [f"and {more} more in .given"]
        head = f"{'PMOS' if self.polarity < 0 else 'NMOS'} card {self.name}:"
        return textwrap.fill(" ".join([head, *values]), 96, subsequent_indent="  ")


def with_ranges(
    card: Card, l_m: Collection[float], w_m: Collection[float], temp_c: Collection[float]
) -> Card:
    """A copy that warns outside these lengths, widths of a finger and temperatures."""
    ends = (float(f"{end(each):.6g}") for each in (l_m, w_m, temp_c) for end in (min, max))
    return card.updated(**dict(zip(RANGE_PARAMETERS, ends, strict=True)))
