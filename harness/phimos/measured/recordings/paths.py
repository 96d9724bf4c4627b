"""What the names of sheets, files and folders state, in their usual forms."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from phimos.files import readable
from phimos.measured.quantities import (
    VOLTAGES,
    ZERO_C_K,
    pin_of,
    read_polarity,
)
from phimos.measured.recordings.pattern import Facts, Pattern
from phimos.measured.recordings.recording import Origin, Recording

# Further up, a folder's name tells of the computer and not of the measurement.
MAX_FOLDERS = 4

_START = r"(?<![a-z])"
_DECIMAL = r"(\d+(?:[.p,]\d+)?)"
_SCALES = {"u": 1e-6, "n": 1e-9}
_BIAS = re.compile(
    rf"{_START}(v_?(?:[gdb]s?|s[bdg]?|sub))[ =_]{{0,3}}(-|\+|m|n|neg|minus)?"
    rf"(?:(\d+)v(\d+)|{_DECIMAL} ?(mv|v|m)?)(?![a-z\d])"
)
_PROCESS_STEP = re.compile(
    r"anneal|(?<![a-z])(rta|rtp|pda|pma|fga|ald|dep)(?![a-z])|bak(e|ing)|grow|sinter|cur(ed|ing)"
)
# What a name that holds nothing but facts consists of, besides numbers and signs
_FACT_WORDS = re.compile(
    r"(?:[^a-z]|[np](?:mos|fet|ch)|temp|deg|minus|neg|v[gdbs]{1,2}|[wltckmnpuvx])*"
)
# No bare size of a transistor is this many µm in both directions without a doubt.
_DOUBTFUL_UM = 100


def path_facts(path: Path, sheet: str, pattern: Pattern | None, disabled: frozenset[str]) -> Facts:
    """What the names of the sheet, the file and its folders state."""
    path = Path(readable(os.path.abspath(path)))  # noqa: PTH100 (a link's own name counts)
    names = [("sheet", sheet)] * bool(sheet) + [("file", re.sub(r"\.[A-Za-z]+$", "", path.name))]
    names += [("folder", folder.name) for folder in path.parents[:MAX_FOLDERS]]
    facts: Facts = {} if "names" in disabled else {**facts_in_path(names)}
    if "name-temp" in disabled:
        facts = {name: fact for name, fact in facts.items() if name != "temp"}
    if pattern:
        stated = pattern.facts(f"{path.as_posix()}/{sheet}") or {}
        pins = {pin_of(name) for name in stated if name in VOLTAGES}
        facts = {n: fact for n, fact in facts.items() if n not in VOLTAGES or pin_of(n) not in pins}
        facts |= stated
    return facts


def add_path_facts(recording: Recording, facts: Facts) -> None:
    """Take from the path whatever the content leaves open."""
    for name, (value, origin) in facts.items():
        if isinstance(value, str):
            recording.add_label(name, value, origin)
        elif not recording.stated_as(name):
            recording.put(name, value, origin)


@dataclass
class _Name:
    """What one name states. The sizes in `bare` have no unit."""

    facts: dict[str, float] = field(default_factory=dict)
    bare: set[str] = field(default_factory=set)
    temp_text: str = ""
    temperatures: int = 0


def facts_in_path(names: Sequence[tuple[str, str]]) -> dict[str, tuple[float, Origin]]:
    """What the (kind, name) of a sheet, a file and its folders state. The first to do so counts."""
    found: dict[str, tuple[float, Origin]] = {}
    bare: dict[str, str] = {}
    places: dict[str, str] = {}
    is_process = any(_PROCESS_STEP.search(text.lower()) for _, text in names[:3])
    for kind, text in names:
        name, where = _read_name(text, kind == "folder"), f"the {kind} name '{text}'"
        for key, value in name.facts.items():
            if key in found and not (found[key][1].key == "process" and found[key][0] > 125):
                continue
            places[key], origin = text, Origin("path", where)
            if key in name.bare:
                bare[key] = kind
                note = f"{key.upper()} in the {kind} name has no unit: µm assumed"
                origin = Origin("assumption", f"{where}, in µm", note)
            elif key[0] == "v":
                origin = Origin("path", where, f"{key} = {value:g} V taken from the {kind} name")
            elif key == "temp" and not name.temp_text.startswith("t"):
                origin = _doubtful_temperature(name.temp_text, where, kind)
                if is_process and name.temperatures == 1 and name.temp_text.endswith("c"):
                    origin = replace(origin, key="process")
            found[key] = value, origin
    sizes = [key for key in "wl" if key in found]
    # A lone `W3` is more likely a wafer, and so is one far from a length that has a unit.
    if len(sizes) == 1 and bare:
        del found[sizes[0]]
    elif list(bare) == ["w"] and places["w"] != places["l"]:
        del found["w"]
    elif len(bare) == 2 and min(found["w"][0], found["l"][0]) >= _DOUBTFUL_UM * 1e-6 * 0.999:
        note = (
            "W and L in the path have no unit: µm assumed; for nm, give --pattern 'W{w:nm}*L{l:nm}'"
        )
        if "folder" in bare.values():
            note = note.replace("}*L", "}/L")
        for key in "wl":
            found[key] = found[key][0], Origin("assumption", found[key][1].where, note)
    return found


def _doubtful_temperature(text: str, where: str, kind: str) -> Origin:
    note = (
        f"{text.upper()} in the {kind} name is assumed to be the measurement's temperature "
        "(if it is not, give --disable name-temp)"
    )
    return Origin("assumption", where, note)


@lru_cache(maxsize=1024)
def _read_name(text: str, is_folder: bool) -> _Name:
    name = text.lower().replace("µ", "u").replace("μ", "u").replace("−", "-")
    name = re.sub(r"(\d[un]m?|\d)x?(?=[wl]\d)", r"\1_", name)  # W10uL1u, W10xL1
    name = re.sub(r"(\d(?:m?v)?)(?=v[gdbs])", r"\1_", name)  # Vd0V05Vb0V0
    # In a folder's name, only a marked number counts, unless there is nothing else in it.
    is_plain = not is_folder or _FACT_WORDS.fullmatch(name) is not None
    found = _Name()
    _add_sizes(found, name, is_plain)
    _add_temperature(found, name, is_plain)
    for bias in _BIAS.finditer(name) if is_plain or "=" in name else ():
        label, sign, whole, part, number, unit = bias.groups()
        volts = float(f"{whole}.{part}") if whole else _decimal(number)
        volts *= (-1 if sign and sign != "+" else 1) * (1e-3 if unit in ("mv", "m") else 1)
        # `Id_Vg_2` is the second such sweep.
        if (
            not re.search(r"i_?ds?[ _-]*(vs[ _-]*)?$", name[: bias.start()])
            or unit
            or "=" in bias[0]
            or not volts.is_integer()
        ):
            found.facts[label.replace("_", "").replace("sub", "b")] = volts
    words = re.findall(rf"{_START}[np](?:mos|fet|ch(?![a-z]))", name) if not is_folder else [name]
    polarities = {read_polarity(word) for word in words if len(word) > 2 and word[0] in "np"}
    if len(polarities) == 1 and (polarity := polarities.pop()):
        found.facts["type"] = polarity
    return found


def _add_sizes(found: _Name, name: str, is_plain: bool) -> None:
    for key, word in (("w", "width"), ("l", "length")):
        start = rf"{_START}(?:{word}|{key}(?:g|ch)?)(?: ?= ?|[_ -])?"
        if size := re.search(start + r"(\d+)([un])(\d+)", name):  # 0u13
            found.facts[key] = float(f"{size[1]}.{size[3]}") * _SCALES[size[2]]
        elif size := re.search(start + _DECIMAL + r"[ _]?([un])m?(?![a-z])", name):
            found.facts[key] = _decimal(size[1]) * _SCALES[size[2]]
        elif size := re.search(start + _DECIMAL + r"(?![a-z\d.])", name):
            found.facts[key] = _decimal(size[1]) * 1e-6
            found.bare.add(key)
    if not is_plain and len(found.facts) == 1 and found.bare:
        found.facts.clear()
    for key in ("m", "nf"):
        # Away from the geometry, `M1` is more likely a module or a metal.
        after_length = r"(?<![a-z])l[\d.pun]+m?_(?:(?:m|nf)\d+_)?"
        if count := re.search(rf"{after_length}{key}(\d+)(?![\da-z.°])", name):
            found.facts[key] = float(count[1])


def _add_temperature(found: _Name, name: str, is_plain: bool) -> None:
    start = rf"(?:^|(?<=[^a-z\d.]))(?:t|temp){'?' * is_plain}=?"
    # A dash is a minus sign unless it joins two words: `x_-40C`, `T-40C`, but `run-85C`.
    minus = r"(m|n|neg|minus|(?<![a-su-z\d])-|(?<=temp)-)?"
    celsius = list(re.finditer(rf"{start}{minus}{_DECIMAL} ?(?:°|deg)?c(?![a-z\d])", name))
    kelvin = list(re.finditer(rf"{start}(){_DECIMAL} ?k(?![a-z\d])", name))
    values = [(_decimal(each[2]) * (-1 if each[1] else 1), each[0]) for each in celsius]
    values += [(_decimal(each[2]) - ZERO_C_K, each[0]) for each in kelvin]
    if values:
        # Of two, the measurement's is marked with a T, or else is one that a prober reaches.
        best = min(values, key=lambda value: (not value[1].startswith("t"), value[0] > 200))
        found.facts["temp"], found.temp_text = best
        found.temperatures = len(values)


def _decimal(text: str) -> float:
    return float(re.sub("[p,]", ".", text))
