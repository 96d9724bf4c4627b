"""The voltages that a circuit's sources reach."""

import math
import re
from collections.abc import Iterable

from phimos.circuit.demands import numbers
from phimos.netlist.lexer import WORD

_PART = re.compile(
    r"(?<![\w.])(dc|ac|pulse|exp|sine?|sffm|pwl|am|tr[a-z]+|distof\d|\w+\s*=)(?!\w*[a-z])"
)


def waveform(source_text: str) -> str:
    """What follows a voltage source's name and nodes."""
    return re.sub(r"^(?:[^\s(),]+[\s(),]*){3}", "", source_text).replace("dc=", "dc ")


def is_plain(text: str) -> bool:
    """Whether a waveform has only numbers, and no parameter."""
    words = WORD.findall(_PART.sub(" ", text))
    return len(numbers(words)) == len(words)


def levels_v(text: str) -> list[float]:
    """The voltages between which a waveform moves."""
    first, *parts = _PART.split(text)
    found: list[float] = []
    for kind, rest in zip(["dc", *parts[::2]], [first, *parts[1::2]], strict=True):
        values = numbers(WORD.findall(rest))
        if kind in ("sin", "sine", "sffm") and values[1:]:
            found += [values[0] - values[1], values[0] + values[1]]
        else:
            chosen = {"dc": values[:1], "pulse": values[:2], "exp": values[:2], "pwl": values[1::2]}
            found += chosen.get(kind, [])
    return found


def span_v(levels: Iterable[float]) -> float:
    """From the lowest to the highest, ground included, in steps that let circuits share cards."""
    everywhere = [0.0, *levels]
    return math.ceil(round(10 * (max(everywhere) - min(everywhere)), 6)) / 10
