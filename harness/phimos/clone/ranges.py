"""The supply, sizes and temperatures over which a model is cloned."""

import math
from dataclasses import dataclass

from phimos.errors import InputError

DEFAULT_TEMP_C = (-40.0, 125.0)

_SUPPLY_LIMITS_V = (0.3, 20.0)
_SIZE_LIMITS_M = (5e-9, 5e-3)
_TEMP_LIMITS_C = (-100.0, 250.0)


@dataclass(frozen=True)
class Ranges:
    """Each pair is (lowest, highest), and the two may be equal. `w_m` is that of one finger."""

    vdd_v: float
    l_m: tuple[float, float]
    w_m: tuple[float, float]
    temp_c: tuple[float, float] = DEFAULT_TEMP_C

    def __post_init__(self) -> None:
        low_v, high_v = _SUPPLY_LIMITS_V
        if not (isinstance(self.vdd_v, int | float) and low_v <= self.vdd_v <= high_v):
            cause = f"must lie between {low_v:g} and {high_v:g} V, and is positive for a PMOS too"
            raise InputError(f"the supply of {self.vdd_v} V {cause}")
        for name, words, limits, unit in (
            ("l_m", "lengths", _SIZE_LIMITS_M, "m; 0.13u is 0.13 µm"),
            ("w_m", "widths", _SIZE_LIMITS_M, "m; 0.13u is 0.13 µm"),
            ("temp_c", "temperatures", _TEMP_LIMITS_C, "°C"),
        ):
            try:
                low, high = map(float, getattr(self, name))
            except (TypeError, ValueError):
                raise InputError(f"the {words} must be two numbers, lowest and highest") from None
            if not all(math.isfinite(end) and limits[0] <= end <= limits[1] for end in (low, high)):
                cause = f"must lie between {limits[0]:g} and {limits[1]:g} {unit}"
                raise InputError(f"the {words} {low:g} to {high:g} {cause}")
            object.__setattr__(self, name, (min(low, high), max(low, high)))

    def __str__(self) -> str:
        def span(ends: tuple[float, float], scale: float = 1.0) -> str:
            return " to ".join(dict.fromkeys(f"{end * scale:g}" for end in ends))

        sizes = f"L {span(self.l_m, 1e6)} µm, W {span(self.w_m, 1e6)} µm"
        return f"{self.vdd_v:g} V, {sizes}, {span(self.temp_c)} °C"
