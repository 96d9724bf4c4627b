"""The user's pattern for paths, such as `W{w:nm}_L{l:nm}/*_{temp:K}K`."""

import re

from phimos.measured.names import DEVICE_FIELDS, VOLTAGES, canonical_name
from phimos.measured.units import read_quantity, unit_conversion

MAX_CHARACTERS = 500
MAX_WILDCARDS = 4

_FIELDS = (*DEVICE_FIELDS, *VOLTAGES, "type")
_NUMBER = r"(?<![\d.])(?P<{0}_sign>-|\+|minus|neg|m|n)?(?P<{0}>\d+(?:[.,p]\d+)?(?:e-\d+)?)(?!\d)"
_OWN_UNIT = {"w": "[un]m?|mm", "l": "[un]m?|mm", "temp": "[ck]", "v": "m?v|m"}


class Pattern:
    """`{name}` or `{name:unit}` stands for a number, and `*` for any text within one name.

    A pattern that makes no sense is a ValueError.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self._units: dict[str, str] = {}
        parts = re.split(r"(\{[^{}]*\}|\*+)", text.replace("\\", "/").replace("µ", "u"))
        if len(text) > MAX_CHARACTERS or sum(p.startswith("*") for p in parts) > MAX_WILDCARDS:
            raise ValueError(
                f"is past the limit of {MAX_CHARACTERS} characters or {MAX_WILDCARDS} *"
            )
        self._regex = re.compile(f"(?={''.join(map(self._translated, parts))})", re.I)
        if not self._units:
            raise ValueError("has no field; write it as in 'W{w:um}_L{l:nm}'")

    def _translated(self, part: str) -> str:
        if part.startswith("*"):
            return "[^/]*?"
        if not (part.startswith("{") and part.endswith("}")):
            if "{" in part or "}" in part:
                raise ValueError("has a brace without its partner")
            return re.escape(part)
        label, _, unit = part[1:-1].partition(":")
        name = canonical_name(label)
        if name not in _FIELDS or name in self._units:
            known = "w, l, temp, nf, m, vd, vg, vs, vb and type"
            raise ValueError(f"has {part}, but its fields are {known}, each at most once")
        if unit_conversion(name, unit) is None:
            raise ValueError(f"has {part}, but '{unit}' is not a unit of {name}")
        self._units[name] = unit
        if name == "type":
            return "(?P<type>[np])(?:mos|fet|ch)?"
        own = "" if unit else _OWN_UNIT.get(name, _OWN_UNIT["v"] * (name[0] == "v"))
        return _NUMBER.format(name) + (f"(?P<{name}_unit>{own})?" if own else "")

    def facts(self, path: str) -> dict[str, float] | None:
        """The values at the last place of the path that matches, in SI units and °C."""
        matches = list(self._regex.finditer(path.replace("µ", "u").replace("μ", "u")))
        if not matches:
            return None
        found, facts = matches[-1], {}
        for earlier in reversed(matches):
            # A match that starts within a sign is the same match without it.
            if all(earlier.span(name) == found.span(name) for name in self._units):
                found = earlier
        groups = found.groupdict()
        for name, unit in self._units.items():
            text = groups[name] if name == "type" else groups[name].lower().replace("p", ".")
            if groups.get(f"{name}_sign") not in (None, "+") and (name == "temp" or name[0] == "v"):
                text = f"-{text}"
            if value := read_quantity(name, unit, text + (groups.get(f"{name}_unit") or ""), True):
                facts[name] = value[0]
        return facts
