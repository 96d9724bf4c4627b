"""`--pattern`: the user's own word on what a path states."""

import re
from dataclasses import replace

from phimos.measured.quantities import (
    DEVICE_FIELDS,
    LABELS,
    VOLTAGES,
    canonical_name,
    read_quantity,
    unit_conversion,
)
from phimos.measured.recordings.recording import Origin

MAX_CHARACTERS = 500
MAX_WILDCARDS = 4

_FIELDS = (*DEVICE_FIELDS, *VOLTAGES, *LABELS)
_NUMBER = r"(?<![\d.])(?P<{0}_sign>-|\+|minus|neg|m|n)?(?P<{0}>\d+(?:[.,p]\d+)?(?:e-\d+)?)(?!\d)"
_OWN_UNIT = {"w": "[un]m?|mm", "l": "[un]m?|mm", "temp": "[ck]", "v": "m?v|m"}

Facts = dict[str, tuple[float | str, Origin]]


class Pattern:
    """`{name}` or `{name:unit}` stands for a number, and `*` for any text within one name.

    `{-name}` is the number with the other sign. `{die}` and `{device}` stand for text.
    A pattern that makes no sense is a ValueError.
    """

    def __init__(self, text: str, option: str = "--pattern") -> None:
        self.text, self.option = text, option
        self._units: dict[str, str] = {}
        self._negated: set[str] = set()
        parts = re.split(r"(\{[^{}]*\}|\*+)", text.replace("\\", "/").replace("µ", "u"))
        wildcards = [p for p in parts if p.startswith("*") or p.lower() in ("{die}", "{device}")]
        if len(text) > MAX_CHARACTERS or len(wildcards) > MAX_WILDCARDS:
            raise ValueError(
                f"is past the limit of {MAX_CHARACTERS} characters, "
                f"or {MAX_WILDCARDS} of *, {{die}} and {{device}}"
            )
        parts = list(filter(None, parts))
        pieces = map(self._translated, ["*", *parts], parts, [*parts[1:], "*"])
        self._regex = re.compile(f"(?={''.join(pieces)})", re.I)
        if not self._units:
            raise ValueError("has no field; write it as in 'W{w:um}_L{l:nm}'")

    def _translated(self, before: str, part: str, after: str) -> str:
        if part.startswith("*"):
            return "[^/]*?"
        if not (part.startswith("{") and part.endswith("}")):
            if "{" in part or "}" in part:
                raise ValueError("has a brace without its partner")
            return re.escape(part)
        label, _, unit = part[1:-1].partition(":")
        name = canonical_name(label)
        if name not in _FIELDS or name in self._units:
            known = "w, l, temp, nf, m, vd, vg, vs, vb, type, die and device"
            raise ValueError(f"has {part}, but its fields are {known}, each at most once")
        if unit_conversion(name, unit) is None:
            raise ValueError(f"has {part}, but '{unit}' is not a unit of {name}")
        self._units[name] = unit
        if name == "type":
            return "(?P<type>[np])(?:mos|fet|ch)?"
        if name in LABELS:
            # Where the pattern leaves an end open, the text is one word, or a folder's whole name.
            start = "(?<![^/])" if after[0] == "/" else "(?<![^/_ ])"
            end = r"(?=[/_ (]|\.[a-z]+/|$)"
            return f"{start * (before[0] == '*')}(?P<{name}>[^/]+?){end * (after[0] == '*')}"
        if label.strip().startswith("-"):
            if name != "temp" and name not in VOLTAGES:
                raise ValueError(f"has {part}, but {name} has no sign")
            self._negated.add(name)
        own = "" if unit else _OWN_UNIT.get(name, _OWN_UNIT["v"] * (name[0] == "v"))
        return _NUMBER.format(name) + (f"(?P<{name}_unit>{own})?" if own else "")

    def facts(self, path: str) -> Facts | None:
        """The values at the last place of the path that matches, in SI units and °C."""
        matches = list(self._regex.finditer(path.replace("µ", "u").replace("μ", "u")))
        if not matches:
            return None
        found, origin = matches[-1], Origin("path", f"{self.option} '{self.text}'")
        facts: Facts = {}
        for earlier in reversed(matches):
            # A match that starts within a sign is the same match without it.
            if all(earlier.span(name) == found.span(name) for name in self._units):
                found = earlier
        groups = found.groupdict()
        for name, unit in self._units.items():
            if name in ("die", "device"):
                facts[name] = groups[name], origin
                continue
            text = groups[name] if name == "type" else groups[name].lower().replace("p", ".")
            has_minus = groups.get(f"{name}_sign") not in (None, "+")
            if has_minus != (name in self._negated) and (name == "temp" or name[0] == "v"):
                text = f"-{text}"
            if value := read_quantity(name, unit, text + (groups.get(f"{name}_unit") or "")):
                facts[name] = value[0] + 0.0, replace(origin, is_bare=value[1])
        return facts
