"""What the user told, checked: on the command line, in a call, or in one table of phimos.toml."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from phimos.errors import InputError
from phimos.measured.labels import told_meaning
from phimos.measured.options import HEURISTICS, Reading
from phimos.measured.pattern import Pattern
from phimos.measured.units import ZERO_C_K

MAX_BIAS_V = 1e3
SIZE_RANGE_M = (1e-9, 1.0)
TEMP_RANGE_C = (-ZERO_C_K, 700.0)
# The keyword argument that gives each quantity
KEYWORDS = {"w": "w_m", "l": "l_m", "temp": "temp_c"} | {f"v{pin}": f"v{pin}" for pin in "dgsb"}


@dataclass(frozen=True, eq=False)
class Told:
    """`where` names the table of phimos.toml, and is "" for options."""

    where: str = ""
    values: dict[str, float] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    pattern: Pattern | None = None
    disabled: frozenset[str] = frozenset()
    polarity: int | None = None
    floor_a: float | None = None
    skip: bool = False

    def name(self, option: str) -> str:
        """How the user wrote an option."""
        return f"{option} in {self.where}" if self.where else f"--{option}"


def told_by(reading: Reading, where: str = "") -> Told:
    given: dict[str, Any] = {key: value for key, value in reading.items() if value is not None}
    if unknown := reading.keys() - Reading.__annotations__.keys():
        known = ", ".join(Reading.__annotations__)
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}; those for data are {known}")
    values = {name: _value(name, given[key]) for name, key in KEYWORDS.items() if key in given}
    polarity, floor_a = given.get("polarity"), given.get("floor_a")
    if polarity not in (None, 1, -1):
        raise InputError(f"the polarity is 1 (NMOS) or -1 (PMOS), not {polarity!r}")
    if floor_a is not None and not _is_positive(floor_a):
        raise InputError(f"--floor {floor_a} is impossible: it is a positive current")
    try:
        pattern = Pattern(str(given["pattern"])) if "pattern" in given else None
    except ValueError as error:
        raise InputError(f"--pattern {error}") from None
    columns, disabled = _columns(given.get("columns", {})), _disabled(given.get("disable", ()))
    return Told(where, values, columns, pattern, disabled, polarity, floor_a)


def _is_positive(value: Any) -> bool:
    return isinstance(value, Real) and 0 < float(value) < math.inf


def _value(name: str, value: Any) -> float:
    if name == "temp":
        (low, high), hint = TEMP_RANGE_C, "it is in °C"
    elif name[0] == "v":
        low, high, hint = -MAX_BIAS_V, MAX_BIAS_V, "it is in volts"
    else:
        low, high, hint = SIZE_RANGE_M[0], 0.1, "it is in metres, so write 0.13u or 130n"
    if not isinstance(value, Real):
        raise InputError(f"{KEYWORDS[name]}={value!r} is not a number")
    if not low <= float(value) < high:
        raise InputError(f"--{name} {float(value):g} is impossible: {hint}")
    return float(value)


def _items(given: str | Iterable[str]) -> list[str]:
    texts = [given] if isinstance(given, str) else given
    return [item.strip() for text in texts for item in str(text).split(",")]


def _columns(given: Mapping[Any, str] | Iterable[str] | str) -> dict[str, str]:
    """From a mapping, from `V2=vg,I3=id`, or from `vg,id` in the order of the columns."""
    if isinstance(given, Mapping):
        columns = {str(key).strip(): str(value) for key, value in given.items()}
    elif not any("=" in item for item in _items(given)):
        columns = {str(position): item or "skip" for position, item in enumerate(_items(given), 1)}
    else:
        columns, pending = {}, ""
        for item in filter(None, _items(given)):
            key, equals, value = (pending + item).rpartition("=")
            pending = "" if equals else f"{value},"  # A label may hold a comma.
            columns |= {key.strip(): value.strip()} if equals else {}
        if pending:
            raise InputError(f"--column {pending[:-1]}: write NAME=MEANING, as in V2=vg")
    for key, value in columns.items():
        if key in ("", "0"):
            raise InputError(f"--column {key}={value}: give a name, or a position from 1")
        if told_meaning(value) is None:
            meanings = "vg, vd, vs, vb, id, ig, is, ib, cgg, w, l, temp, id(uA), -id, drain or skip"
            turned = f"; did you mean {value}={key}?" if told_meaning(key) else ""
            raise InputError(f"--column {key}={value}: a meaning is such as {meanings}{turned}")
    return columns


def _disabled(given: Iterable[str] | str) -> frozenset[str]:
    names = {item.lower() for item in _items(given) if item}
    if unknown := names - {"all", *HEURISTICS}:
        raise InputError(f"--disable {min(unknown)}: choose from all, {', '.join(HEURISTICS)}")
    return frozenset(HEURISTICS if "all" in names else names)
