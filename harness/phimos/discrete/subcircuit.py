"""The text of a discrete transistor's three-pin subcircuit."""

import math
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from phimos.card.card import Card
from phimos.card.numbers import format_number
from phimos.card.write import format_card
from phimos.discrete.datasheet import Datasheet
from phimos.errors import InputError

_SIZES = ("w", "l", "ad", "pd")
_DEFAULT_ABSTOL_A = 1e-12
# A hundred times the rounding of a number, as the circuit may go beyond the data
_ROUND_OFF = 2e-14


def subcircuit_name(name: str | None, output: str | PathLike[str] | None) -> str:
    """`name`, or else that of the file."""
    name = name or re.sub(r"[^a-z0-9_]", "_", Path(output or "q").stem.lower())[:60]
    if not re.fullmatch(r"\w{1,60}", name, re.ASCII):
        raise InputError(f"{name!r} cannot name a subcircuit: use letters, digits and '_'")
    return name


def subcircuit(name: str, card: Card, sheet: Datasheet, comments: Sequence[str]) -> str:
    """The card, and `name d g s` around one transistor of the size that `sheet` has."""
    values = sheet.forward[0].device.instance_parameters()
    sizes = " ".join(f"{key}={format_number(values[key])}" for key in _SIZES)
    lines = [
        "* The sizes give the right gain, and are not those of the real die.",
        f".subckt {name} d g s",
        f"n1 d g s s {card.name} {sizes}",
        f".ends {name}",
    ]
    siemens = max((curve["id"] / curve["vd"]).max() for curve in sheet.forward)
    volts = max(card.given.get("bvd", 0), *(np.abs(curve["vd"]).max() for curve in sheet.curves))
    if (tolerance_a := _ROUND_OFF * siemens * volts) > _DEFAULT_ABSTOL_A:
        lines.append("* Round-off in so small a resistance would keep ngspice from settling 1 pA.")
        lines.append(f".options abstol=1e{math.ceil(math.log10(tolerance_a))}")
    return format_card(card, comments) + "\n".join(lines) + "\n"
