"""Geometry, temperature, bias and polarity as labs write them into file names."""

import re
from pathlib import Path

from phimos.measured.quantities import ZERO_C_K, read_polarity

_START = r"(?<![a-z])"
_DECIMAL = r"(\d+(?:[.p,]\d+)?)"
_SCALES = {"u": 1e-6, "n": 1e-9}


def facts_in_name(path: Path) -> tuple[dict[str, float], dict[str, str]]:
    """What the name states, and a note for each value that rests on an assumption."""
    name = re.sub(r"\.[a-z]+$", "", path.name.lower()).replace("µ", "u").replace("μ", "u")
    name = re.sub(r"(\d[un]m?|\d)x?(?=[wl]\d)", r"\1_", name)  # W10uL1u, W10xL1
    facts: dict[str, float] = {}
    notes: dict[str, str] = {}
    for key in "wl":
        start = rf"{_START}{key}g?[=_-]?"
        if found := re.search(start + r"(\d+)([un])(\d+)", name):  # 0u13
            facts[key] = float(f"{found[1]}.{found[3]}") * _SCALES[found[2]]
        elif found := re.search(start + _DECIMAL + r"[ _]?([un])m?(?![a-z])", name):
            facts[key] = _decimal(found[1]) * _SCALES[found[2]]
        elif found := re.search(start + _DECIMAL + r"(?![a-z\d.])", name):
            facts[key] = _decimal(found[1]) * 1e-6
            notes[key] = f"{key.upper()} in the file name has no unit: µm assumed"
    if len(facts) == 1 and notes:
        facts.clear()  # A lone `W3` is more likely a wafer.
    for key in ("m", "nf"):
        # Away from the geometry, `M1` is more likely a module or a metal.
        after_length = r"(?<![a-z])l[\d.pun]+m?_(?:(?:m|nf)\d+_)?"
        if found := re.search(rf"{after_length}{key}(\d+)(?![\da-z.°])", name):
            facts[key] = float(found[1])
    facts.update(_temperature(name))
    for found in re.finditer(
        rf"{_START}(v(?:[gdb]s?|s[bdg]))[=_]?(-|m|n|neg)?{_DECIMAL}(mv|v|m)?(?![a-z\d])", name
    ):
        sign = -1 if found[2] else 1
        facts[found[1]] = sign * _decimal(found[3]) * (1e-3 if found[4] in ("mv", "m") else 1)
    words = re.findall(rf"{_START}[np](?:mos|fet|ch(?![a-z]))", name) or [path.parent.name]
    polarities = {read_polarity(word) for word in words if len(word) > 2}
    if len(polarities) == 1 and (polarity := polarities.pop()):
        facts["type"] = polarity
    return facts, notes


def _temperature(name: str) -> dict[str, float]:
    start = r"(?:^|(?<=[^a-z\d.]))(?:t|temp)?=?"
    # A dash is a minus sign unless it joins two words: `x_-40C`, `T-40C`, but `run-85C`.
    minus = r"(m|n|neg|minus|(?<![a-su-z\d])-|(?<=temp)-)?"
    if found := re.search(rf"{start}{minus}{_DECIMAL} ?(?:°|deg)?c(?![a-z\d])", name):
        return {"temp": _decimal(found[2]) * (-1 if found[1] else 1)}
    if found := re.search(rf"{start}{_DECIMAL} ?k(?![a-z\d])", name):
        return {"temp": _decimal(found[1]) - ZERO_C_K}
    return {}


def _decimal(text: str) -> float:
    return float(re.sub("[p,]", ".", text))
