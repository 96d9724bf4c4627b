"""What the label of a column, a setting or a source means."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from phimos.measured.quantities import (
    CURRENTS,
    METERS,
    NUMBER,
    OTHER_GATES,
    VOLTAGES,
    is_unit_of,
    pin_of,
    split_label,
    terminal_pin,
    unit_conversion,
)

SKIP = "skip"
Tags = tuple[tuple[str, str], ...]

_MAX_LABEL = 160
_BIAS_TAG = re.compile(
    r"(?<![a-z])(v_?(?:gate|drain|source|bulk|body|[gdb]s?|s[gdb]?|sub|[bt]gs?))\s*(?:[(\[](m?v)[)\]])?\s*[=:_]?\s*"
    r"([-−+m]?(?:\d+(?:[.,p]\d+)?|\.\d+)(?:e[-+]?\d+)?)\s*(m?v\b)?",
    re.I,
)
_OTHER_TAG = re.compile(
    rf"(?<![a-z\d/])([a-z][a-z\d-]*)\s*=\s*({NUMBER}\s*(?:(?:[munµμ]?[mv]|[un]|°?[ck])\b)?)", re.I
)
# KickStart runs the step and the label together: `GATE = 1VDRAIN Current (A)`.
_GLUED_TAG = re.compile(rf"([\w -]{{1,30}}?) = ({NUMBER} ?m?V)(.*(?i:voltage|current|time).*)")
_NUMBERED = re.compile(r"(.*?[^\d\s_(])(?:\s*\((\d+)\)|[_.]?(\d+))(\s*[(\[].*)?")
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^(\[]*)[)\]]")
# Words that instruments add to a name without changing its meaning.
_FILLER = re.compile(
    r"(?<![a-z])(smu|ch(annel)?)[ _-]?\d(?!\d)|outer|total|contact|applied|programmed|forced?"
    r"|(?<![a-z])(meas(ured)?|set|read(ing|back)?|swe(ep|pt)|dc)(?![a-z])",
    re.I,
)
# A simulator's current through a source flows into its positive pin, so out of the transistor.
_SOURCE_CURRENT = re.compile(r"(-?)(?:i\(v(\w+)\)|v(\w+)#branch)", re.I)
_LOGARITHM = re.compile(r"(log(?:_?10)?|lg|ln)[\s_]*(.+)", re.I)
_DEVICE_CURRENT = re.compile(r"(i[dgsb])\([mx][\w:.]*\)|(?:i\()?@[\w.]+\[(i[dgsb])s?\]\)?", re.I)
_SUBCIRCUIT_CURRENT = re.compile(r"ix\(\w+:(\w+)\)", re.I)
_DERIVED = re.compile(
    r"max|min|lim|comp|start|stop|step|range|err|fit|std|sqrt|log|index|sat|lin|ratio|dens"
    r"|^[vi]_?(th?|ov|fb|on|off)(?![a-z])|threshold|^(val|var|ver|vec|item|iter|info|idx|in$|it$)",
    re.I,
)
_OTHER = re.compile(
    r"^(?:g_?(?:m|ds?)|r_?(?:ds|on|$)|res|cond|mob|pow|freq|temp|ln\b)|\bd[iv]|norm|/ ?w\b", re.I
)
_SIMULATED = re.compile(r"-?[vi]x?\((?!m?V\)|[munpµμ]?A[)/])", re.I)
_UNIT_LIKE = re.compile(
    r"[x×]?(?:10|1e).*|a\.? ?u\.?|arb.*|%|dB|[munpfkµμM]?(?:[AVFSsWΩ]|Hz|[oO]hms?|sec)(?:[/ ·].*)?"
)
_SCALED = re.compile(r"(.+?)\s*([x×*]\s?1(?:e|0\^)[-+−]?\d+)", re.I)
_PER_WIDTH = r"(?:(?:/|[_ ]per[_ ]|_)[mucµμ]m\d?)"
_PREFIXED = re.compile(
    rf"(?<=[\W_])(?:[munpµμ]A{_PER_WIDTH}?|A{_PER_WIDTH}|mV|[npf]F)(?![^\W_])", re.I
)
_GLUED_UNIT = re.compile(r"(?<=\w)(?:[munpµμ]A|mV)$")
_KIND_WORD = {
    "v": re.compile(r"voltage|volts?|bias|^v(?=[\W_]*\w{0,7}\W*$)|^u(?=\d|$)|(?<=^\w)v$|dcv", re.I),
    "i": re.compile(r"current|#branch|^-?i(?=[\W_]*[a-z]{0,4}\d*\W*$|\()|(?<=^\w)i$", re.I),
}


@dataclass(frozen=True)
class Meaning:
    """A name of `quantities`, or SKIP. Of several columns with one name, the lowest rank counts.

    A column with a `base` holds logarithms.
    """

    name: str
    unit: str = ""
    sign: int = 1
    rank: int = 0
    base: float = 0.0

    @property
    def is_given(self) -> bool:
        return self.rank < 0


@dataclass(frozen=True)
class Label:
    """A label without the marks of a wide table's sweep, `Id(Vd=1.2)` or `DrainI(2)`."""

    base: str
    tags: Tags = ()
    number: int | None = None


@lru_cache(maxsize=8192)
def take_apart(label: str) -> Label:
    label = label.strip()[:_MAX_LABEL]
    if glued := _GLUED_TAG.fullmatch(label):
        return Label(glued[3].strip(), ((glued[1], glued[2]),))
    numbered = _NUMBERED.fullmatch(label)
    if numbered and (numbered[2] or not split_label(label)[0]):
        base = numbered[1] + (numbered[4] or "")
        if split_label(base)[0] in VOLTAGES + CURRENTS or (numbered[2] and len(base) > 1):
            return Label(base, number=int(numbered[2] or numbered[3]))
    tags, rest = find_tags(label)
    if not tags:
        return Label(label)
    rest = re.sub(r"[(\[][\s,;]*[)\]]|@|\b(at|for)\b|[,;]", " ", rest).strip(" _:-")
    return Label(f"Id {rest}".strip() if not rest or rest[0] in "([" else rest, tags)


def find_tags(text: str) -> tuple[Tags, str]:
    """The (name, value) of each `Vd=0.05` or `L = 1 um` in a label, and the rest of it."""
    tags = [
        (name, value.lower().translate(str.maketrans("−m,p", "--..")) + (unit or before))
        for name, before, value, unit in _BIAS_TAG.findall(text)
    ]
    rest = _BIAS_TAG.sub("", text)
    return (*tags, *_OTHER_TAG.findall(rest)), _OTHER_TAG.sub("", rest)


def without_unit(label: str) -> tuple[str, str]:
    found = _BRACKETED.fullmatch(label) or re.fullmatch(r"(.+?)\s*[/_]([munpµμ]?[VA])", label)
    if found and _is_our_unit(found[2]):
        return found[1], found[2]
    return label, ""


@lru_cache(maxsize=8192)
def unit_in(label: str) -> str:
    """The unit that a label states anywhere, even one that is no MOSFET's, such as `s`; or ""."""
    if _SIMULATED.match(label) and not without_unit(label)[1].strip("VAva"):
        return ""
    if scaled := _SCALED.fullmatch(label.strip()):
        return scaled[2] + unit_in(scaled[1])
    if unit := without_unit(label.strip())[1] or split_label(label)[1]:
        return unit if _UNIT_LIKE.fullmatch(unit) or _is_our_unit(unit) else ""
    found = [text.strip() for text in re.findall(r"[(\[{]([^)\]}]+)", label)]
    found = [text for text in found if _UNIT_LIKE.fullmatch(text) or _is_our_unit(text)]
    found += _PREFIXED.findall(label) or _GLUED_UNIT.findall(label)
    return re.sub("[_ ]per[_ ]|_", "/", found[0], flags=re.I) if found else ""


def _is_our_unit(unit: str) -> bool:
    return any(is_unit_of(name, unit) for name in ("vg", "id", "cp", "w", "temp"))


def is_derived(label: str) -> bool:
    """Whether the label is that of a quantity which is computed, or is no pin's."""
    return bool(_DERIVED.search(bare := without_unit(label.strip())[0]) or _OTHER.search(bare))


@lru_cache(maxsize=8192)
def electrical_kind(label: str) -> str:
    """`v` if the label looks like some voltage's, `i` if like some current's, or else ""."""
    bare, unit = without_unit(label.strip())
    if _DERIVED.search(bare):
        return ""
    if (unit := unit or unit_in(label)).strip("-1 "):
        return "v" if is_unit_of("vg", unit) else "i" if is_unit_of("id", unit) else ""
    return next((kind for kind in "iv" if _KIND_WORD[kind].search(bare)), "")


def channel_of(label: str) -> str:
    """What a source's voltage and current share: `3` for `V3` and `I3`."""
    bare = without_unit(label.strip())[0]
    if kind := electrical_kind(bare):
        bare = _KIND_WORD[kind].sub("", bare, count=1)
    return re.sub(r"[\W_]", "", bare.lower())


def short_name(label: str) -> str:
    """The label as `--column` takes it, without its unit."""
    return without_unit(label.strip())[0]


@lru_cache(maxsize=8192)
def usual_meaning(label: str) -> Meaning | None:
    """What a label means without the user's word."""
    if found := _LOGARITHM.fullmatch(label):
        inner = usual_meaning(re.sub(r"^\((.*?)\)(\s*[(\[].*)?$", r"\1\2", found[2]))
        base = math.e if found[1].lower() == "ln" else 10.0
        return replace(inner, rank=8, base=base) if inner and inner.name == "id" else None
    if found := _SOURCE_CURRENT.fullmatch(label):
        word = (found[2] or found[3]).lower()
        name = split_label(f"i{word}")[0] or split_label(word)[0] or {"dd": "id"}.get(word, "")
        return Meaning(name, sign=1 if found[1] else -1, rank=4) if name in CURRENTS else None
    if (found := _DEVICE_CURRENT.fullmatch(label)) and not without_unit(label)[1]:
        return Meaning((found[1] or found[2]).lower())
    if found := _SUBCIRCUIT_CURRENT.fullmatch(label):
        return usual_meaning(f"I{found[1]}")
    name, unit = split_label(label)
    if label == "t" or (re.match(r"t\b", label, re.I) and not unit_conversion(name, unit)):
        return None  # A time.
    if name:
        # `Id` outranks `Ids`, and both outrank `abs(Id)`.
        is_alias = not re.match(rf"{'_?'.join(name)}(?![a-z])", label, re.I)
        return Meaning(name, unit, rank=is_alias + 2 * bool(re.search(r"abs|\|", label, re.I)))
    plain = _FILLER.sub("", label).strip(" _:-")
    bare, unit = without_unit(plain)
    if (pin := terminal_pin(bare)) and unit and (kind := electrical_kind(plain)):
        return Meaning(kind + pin, unit, rank=4)
    name, unit = split_label(plain)
    return Meaning(name, unit, rank=4) if name in VOLTAGES + CURRENTS else None


def given_meaning(text: str) -> Meaning | None:
    """The right side of `--column`: `vg`, `id(uA)`, `-id`, `drain` or `skip`."""
    text = text.strip()
    if text.lower() in (SKIP, "ignore", "none", "_"):
        return Meaning(SKIP, rank=-1)
    if pin := terminal_pin(text):
        return Meaning(pin, rank=-1)
    name, unit = split_label(re.sub(r":(.+)", r"(\1)", text.removeprefix("-")))
    if not name or not is_unit_of(name, unit):
        return None
    return Meaning(name, unit, -1 if text[0] == "-" else 1, rank=-1)


def _key(label: str) -> str:
    return re.sub(r"[\s_]", "", label.lower())


class Vocabulary:
    """The usual names, and over them the user's own. `used` gathers the keys that applied."""

    def __init__(self, user: Mapping[str, str]) -> None:
        self.used: set[str] = set()
        self._given: dict[str, tuple[str, Meaning]] = {}
        self._pins: dict[str, tuple[str, str]] = {}
        for key, text in user.items():
            if meaning := given_meaning(text):
                self._given[_key(key)] = key, meaning
                name = meaning.name
                if not key.isdigit() and (len(name) == 1 or name in VOLTAGES + CURRENTS):
                    pin = name if len(name) == 1 else pin_of(name)
                    self._pins[channel_of(key)] = key, pin

    def of(self, label: str, position: int | None = None, kind: str = "") -> Meaning | None:
        """The meaning of a label. `position` counts from 0; `kind` is `v` or `i`, if known."""
        base = take_apart(label).base
        usual = usual_meaning(base)
        if not self._given and not kind:
            return usual
        bare, unit = without_unit(base)[0], unit_in(base)
        kind = kind or electrical_kind(base)
        for key in (str(position + 1) if position is not None else None, label, base, bare):
            if key and _key(key) in self._given:
                given, meaning = self._given[_key(key)]
                self.used.add(given)
                name = (kind or "v") + meaning.name if len(meaning.name) == 1 else meaning.name
                unit = meaning.unit or unit or (usual.unit if usual else "")
                return replace(meaning, name=name, unit=unit, base=usual.base if usual else 0.0)
        if usual or not kind:
            return usual
        if channel_of(base) in self._pins:
            given, pin = self._pins[channel_of(base)]
            self.used.add(given)
            return Meaning(kind + pin, unit, rank=5)
        pin = terminal_pin(bare)
        return Meaning(kind + pin, unit, rank=5) if pin else None

    def kind(self, label: str) -> str:
        """`v` for a voltage, `i` for a current or capacitance, named or not; or else ""."""
        if (meaning := self.of(label)) is None:
            return electrical_kind(take_apart(label).base)
        if meaning.name in VOLTAGES + OTHER_GATES:
            return "v"
        return "i" if meaning.name in (*CURRENTS, *METERS) else ""
