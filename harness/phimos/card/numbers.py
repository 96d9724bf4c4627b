"""Numbers as SPICE writes them."""

import math
import re

_EXPONENTS = {"t": 12, "g": 9, "meg": 6, "k": 3, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_MIL_M = 25.4e-6
_MAX_LENGTH = 100

# SPICE skips any letters after a number. Only units pass here, so that a typo is noticed.
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d+\.?\d*|\.\d+))(?:[ed](?P<exponent>[+-]?\d+))?"
    r"(?:(?P<scale>meg|mil|[tgkmunpf])(?:m|f|a)?|(?P<atto>a)f?)?(?:v|volts?|ev|s|hz|ohms?|c)?",
    re.ASCII,
)
_TYPOGRAPHY = str.maketrans({"µ": "u", "μ": "u", "−": "-"})


def parse_number(text: str) -> float:
    """The value of a number with an optional SPICE suffix and unit, in any case.

    >>> parse_number("0.13um"), parse_number("1M"), parse_number("1Meg")
    (1.3e-07, 0.001, 1000000.0)
    """
    plain = text.strip().translate(_TYPOGRAPHY).lower()
    match = _NUMBER.fullmatch(plain) if len(plain) <= _MAX_LENGTH else None
    if match is None:
        raise ValueError(f"{text[:_MAX_LENGTH]!r} is not a number")
    shift = -18 if match["atto"] else _EXPONENTS.get(match["scale"], 0)
    # Scaling the exponent, not the value, makes 2.5n the same float as 2.5e-9.
    value = float(f"{match['digits']}e{int(match['exponent'] or 0) + shift}")
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return value * _MIL_M if match["scale"] == "mil" else value


def format_number(value: float) -> str:
    """A short text that `parse_number` reads back as exactly `value`.

    >>> format_number(2.5e-9), format_number(1.8e7), format_number(300.0)
    ('2.5e-9', '1.8e7', '300')
    """
    text = repr(float(value))
    if 1e5 <= abs(value) < 1e16:
        digits = text.lstrip("-").replace(".", "").rstrip("0")
        text = f"{value:.{len(digits) - 1}e}"
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa.removesuffix(".0")
