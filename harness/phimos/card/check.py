"""Whether names and values can work, judged by the parameter table."""

import difflib
import math

from phimos.card.card import Card
from phimos.card.numbers import format_number
from phimos.card.parameters import Parameter, load_table
from phimos.curve import Device
from phimos.errors import InputError

TEMPERATURE_RANGE_C = (-250.0, 700.0)


def why_unknown(name: str) -> str:
    """What to tell someone whose card has a name that the table lacks."""
    table = load_table()
    if name in table.instance or name == "m":
        return f"{name!r} belongs on the instance line, not in the card"
    nearest = difflib.get_close_matches(name[:40], table.model, n=1, cutoff=0)[0]
    return f"unknown parameter {name[:40]!r}; the nearest name is {nearest!r}"


def why_refused(row: Parameter, value: float) -> str | None:
    """Why the model cannot work with a value, or None if it can."""
    if math.isfinite(value) and row.allows(value):
        return None
    if row.choices:
        rule = "one of " + ", ".join(map(str, row.choices))
    else:
        low, high = row.bounds
        ends = [
            ("at least" if row.limits[0] == "[" else "above", low),
            ("at most" if row.limits[-1] == "]" else "below", high),
        ]
        limits = [f"{word} {format_number(end)}" for word, end in ends if math.isfinite(end)]
        rule = f"{' and '.join(limits)} {row.unit}".strip() if limits else "a finite number"
    return f"{row.name}={format_number(value)} cannot work: it must be {rule}"


def why_unusual(row: Parameter, value: float) -> str | None:
    """Why a value deserves a second look, or None if it does not."""
    if row.usual is None or row.usual[0] <= value <= row.usual[1]:
        return None
    low, high = map(format_number, row.usual)
    usual = f"{low} to {high} {row.unit}".rstrip()
    return f"{row.name}={format_number(value)} is outside the usual range of {usual}"


def check_card(card: Card) -> None:
    """Refuse a card, perhaps made in code, that ngspice would misread or reject."""
    rows = load_table().model
    for name, value in card.given.items():
        cause = why_refused(rows[name], value) if name in rows else why_unknown(name)
        if cause:
            raise InputError(f"model {card.name}: {cause}")


def check_device(card: Card, device: Device) -> None:
    """Refuse a transistor that cannot exist with this card."""
    rows = load_table().instance
    for name, value in device.instance_parameters().items():
        if name in rows and (cause := why_refused(rows[name], value)):
            raise InputError(cause)
    if not 0 < device.m < math.inf:
        raise InputError(f"m={device.m:g} cannot work: it must be above 0")
    coldest, hottest = TEMPERATURE_RANGE_C
    if not coldest <= (temp_c := device.temp_c + device.dtemp_k) <= hottest:
        raise InputError(f"{temp_c:g} °C is outside the limits of {coldest:g} to {hottest:g} °C")
    values = card.values()
    for size, drawn_m, edge in (
        ("length", device.l_m, "xld"),
        ("width", device.w_m / device.nf, "xwd"),
    ):
        if drawn_m + 2 * (values["xpolyd"] - max(values[edge], 0)) <= 0:
            raise InputError(
                f"model {card.name}: {edge}={format_number(values[edge])} leaves a device of "
                f"{device} no channel {size}"
            )
