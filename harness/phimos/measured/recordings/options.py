"""The user's options, checked: from the command line, a call, or one table of phimos.toml."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from phimos.errors import InputError
from phimos.measured.exclusion import Exclusion, exclusions
from phimos.measured.keywords import HEURISTICS, DataKeywords
from phimos.measured.labels import given_meaning
from phimos.measured.quantities import VOLTAGES, ZERO_C_K
from phimos.measured.recordings.pattern import Pattern
from phimos.measured.recordings.recording import Origin, Recording

MAX_BIAS_V = 1e3
SIZE_RANGE_M = (1e-9, 100.0)
# Only a power transistor is wider, and none is longer.
POWER_WIDTH_M = 0.1
TEMP_RANGE_C = (-ZERO_C_K, 700.0)
# The keyword argument that gives each quantity
KEYWORDS = {"w": "w_m", "l": "l_m", "temp": "temp_c"} | {f"v{pin}": f"v{pin}" for pin in "dgsb"}


@dataclass(frozen=True, eq=False)
class UserOptions:
    """`where` names the table of phimos.toml, and is "" for options."""

    where: str = ""
    values: dict[str, float] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    pattern: Pattern | None = None
    disabled: frozenset[str] = frozenset()
    polarity: int | None = None
    floor_a: float | None = None
    exclusions: tuple[Exclusion, ...] = ()
    table_start: int | None = None
    skip: bool = False

    def name(self, option: str) -> str:
        """How the user wrote an option."""
        return f"{option} in {self.where}" if self.where else f"--{option}"


def checked_options(reading: DataKeywords, where: str = "") -> UserOptions:
    given: dict[str, Any] = {key: value for key, value in reading.items() if value is not None}
    if unknown := reading.keys() - DataKeywords.__annotations__.keys():
        known = ", ".join(DataKeywords.__annotations__)
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}; those for data are {known}")
    values = {name: _value(name, given[key]) for name, key in KEYWORDS.items() if key in given}
    polarity, floor_a = given.get("polarity"), given.get("floor_a")
    if polarity not in (None, 1, -1):
        raise InputError(f"the polarity is 1 (NMOS) or -1 (PMOS), not {polarity!r}")
    if floor_a is not None and not _is_positive(floor_a):
        raise InputError(f"--floor {floor_a} is impossible: it is a positive current")
    try:
        pattern = (
            Pattern(str(given["pattern"]), UserOptions(where).name("pattern"))
            if "pattern" in given
            else None
        )
    except ValueError as error:
        raise InputError(f"--pattern {error}") from None
    columns, disabled = _columns(given.get("columns", {})), _disabled(given.get("disable", ()))
    if (start := given.get("table_start")) is not None and (
        type(start) is not int or not 0 < start < 2**31
    ):
        raise InputError(f"--table-start {start} is impossible: it is a line's number, from 1")
    rules = exclusions(given.get("exclude", ()), UserOptions(where).name("exclude"))
    return UserOptions(where, values, columns, pattern, disabled, polarity, floor_a, rules, start)


def _is_positive(value: Any) -> bool:
    return isinstance(value, Real) and 0 < float(value) < math.inf


def _value(name: str, value: Any) -> float:
    if name == "temp":
        (low, high), hint = TEMP_RANGE_C, "it is in °C"
    elif name[0] == "v":
        low, high, hint = -MAX_BIAS_V, MAX_BIAS_V, "it is in volts"
    else:
        low, high, hint = SIZE_RANGE_M[0], POWER_WIDTH_M, "it is in metres, so write 0.13u or 130n"
        high *= 100 if name == "w" else 1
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
        if given_meaning(value) is None:
            meanings = "vg, vd, vs, vb, id, ig, is, ib, cgg, w, l, temp, id(uA), -id, drain or skip"
            turned = f"; did you mean {value}={key}?" if given_meaning(key) else ""
            raise InputError(f"--column {key}={value}: a meaning is such as {meanings}{turned}")
    return columns


def _disabled(given: Iterable[str] | str) -> frozenset[str]:
    names = {item.lower() for item in _items(given) if item}
    if unknown := names - {"all", *HEURISTICS}:
        raise InputError(f"--disable {min(unknown)}: choose from all, {', '.join(HEURISTICS)}")
    return frozenset(HEURISTICS if "all" in names else names)


def apply_option(recordings: list[Recording], name: str, value: float, user: UserOptions) -> None:
    """An option supplies what files do not state, and replaces a value that all files share."""
    option = user.name(name)
    own = [(each, each.stated_as(name)) for each in recordings]
    # A sweep of this very voltage has no value to share.
    own = [(each, names) for each, names in own if not _is_swept(each, names)]
    stated = {
        float(f"{each.facts.get(names[0], np.nan):.9g}") if names else np.inf for each, names in own
    }
    is_shared = len(stated) == 1 and not np.isnan(min(stated))
    for recording, names in own:
        if not names:
            recording.put(name, value, Origin("option", option))
            continue
        old = recording.values(names[0])
        if np.allclose(old, value, rtol=1e-9, atol=2e-3 * (name[0] == "v")):
            if recording.origins[names[0]].kind in ("assumption", "path"):
                recording.origins[names[0]] = Origin("option", option)
        elif user.where and recording.origins[names[0]].kind == "option":
            continue  # A more specific entry has spoken.
        elif is_shared:
            for spelt in names:
                del recording.facts[spelt], recording.origins[spelt]
            note = f"{option} {value:g} replaces the stated {old[0]:g}"
            recording.put(name, value, Origin("option", option, note))
        else:
            recording.notes.append(f"{option} is not applied where a file states its own")


def _is_swept(recording: Recording, names: list[str]) -> bool:
    columns = [recording.columns[n] for n in names if n in VOLTAGES and n in recording.columns]
    return any(np.ptp(volts) > 0.01 for volts in columns)
