"""Options whose values take SPICE suffixes."""

import math
from typing import Any

import typer

from phimos.card.numbers import parse_number

MAX_VALUES = 100_001


def spice_number(text: str | float) -> float:
    """For `typer.Option(parser=...)`, which also hands it the default."""
    try:
        return parse_number(text) if isinstance(text, str) else text
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def spice_values(text: str) -> list[float]:
    """The values of a list `0.05,1.2`, whose items may be ranges `START:STOP:STEP`."""
    values: list[float] = []
    for item in text.split(","):
        numbers = [spice_number(part) for part in item.split(":")]
        if len(numbers) == 1:
            values += numbers
            continue
        if len(numbers) != 3 or numbers[2] == 0:
            raise typer.BadParameter(f"{item!r} is not START:STOP:STEP with a step other than 0")
        start, stop, step = numbers
        step = math.copysign(step, stop - start)
        steps = (stop - start) / step + 1e-9
        if len(values) + steps >= MAX_VALUES:
            raise typer.BadParameter(f"{text!r} has more than the limit of {MAX_VALUES} values")
        # Rounding at the step's own scale makes 0.1 + 0.2 the 0.3 that was meant.
        digits = 9 - math.floor(math.log10(abs(step)))
        values += [round(start + index * step, digits) + 0.0 for index in range(int(steps) + 1)]
    return values


def number_option(*flags: str, help: str) -> Any:
    """An option for one number, as in `Annotated[float, number_option("--l", help="...")]`."""
    return typer.Option(*flags, parser=spice_number, metavar="VALUE", help=help)
