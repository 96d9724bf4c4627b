"""The quantities of a measurement: their common names, their spellings and their units."""

import math
import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from phimos.card.numbers import parse_number
from phimos.curve import Array
from phimos.errors import InputError

VOLTAGES = (
    *("vg", "vd", "vs", "vb"),
    *("vgs", "vds", "vbs", "vsg", "vsd", "vsb"),
    *("vgb", "vdb"),
)
CURRENTS = ("id", "ig", "is", "ib")
LENGTHS = ("w", "l", "pd", "ps")
AREAS = ("ad", "as")
# What tells one device from another, and the field of Device that takes it.
DEVICE_FIELDS = {
    "w": "w_m",
    "l": "l_m",
    "temp": "temp_c",
    "nf": "nf",
    "m": "m",
    "ad": "ad_m2",
    "as": "as_m2",
    "pd": "pd_m",
    "ps": "ps_m",
}
# Columns of text.
LABELS = ("type", "die", "device")
# A back gate and a top gate. Either is the gate if there is no other.
OTHER_GATES = ("vbg", "vtg")
GATES = ("vg", "vgs", "vsg", "vgb")
# The pins that a meter drives and senses, by the capacitance's name, in order of preference.
METERS = {
    "cgg": ("g", "dsb"),
    "cgc": ("g", "ds"),
    "cgb": ("b", "g"),
    "cgd": ("d", "g"),
    "cgs": ("s", "g"),
    "cbd": ("d", "b"),
    "cbs": ("s", "b"),
    "cp": ("g", "dsb"),
    "ciss": ("g", "dsb"),
    "coss": ("d", "gsb"),
    "crss": ("d", "g"),
}
# A datasheet's capacitances, which are measured along the drain voltage with the gate at 0 V
DATASHEET_METERS = ("ciss", "coss", "crss")

PIN_WORDS = {
    "g": ("gate",),
    "d": ("drain",),
    "s": ("source",),
    "b": ("bulk", "body", "sub", "subs", "substrate", "well", "nwell", "pwell"),
}
_OTHER_NAMES = {
    "id": ("ids", "isd", "drainsourcecurrent", "sourcedraincurrent", "channelcurrent"),
    "ig": ("igs", "gateleakage", "gateleakagecurrent", "gatesourcecurrent"),
    "ib": ("ibs",),
    "vbg": ("vbgs", "vbackgate", "backgatev", "backgatevoltage", "bottomgatevoltage"),
    "vtg": ("vtgs", "vfg", "vtopgate", "topgatev", "topgatevoltage", "frontgatevoltage"),
    "w": ("width", "wg", "wdrawn", "gatewidth", "channelwidth", "wtotal", "wch"),
    "l": ("length", "lg", "ldrawn", "gatelength", "channellength", "lch"),
    "temp": ("t", "temperature", "tamb", "tchuck", "tj", "chucktemperature", "chucktemp"),
    "nf": ("fingers", "nfingers"),
    "m": ("mult", "multiplier"),
    "type": ("polarity", "devicetype", "channeltype"),
    "die": (
        *(
            "chip",
            "site",
            "reticle",
            "wafer",
            "lot",
            "dieid",
            "chipid",
            "siteid",
            "waferid",
            "lotid",
        ),
        *("dieno", "dienumber", "diename", "diex", "diey", "xdie", "ydie", "dierow", "diecol"),
    ),
    "device": (
        *("model", "dut", "sample", "transistor", "module", "subsite"),
        *("deviceid", "deviceno", "devicename", "dutid"),
    ),
    "cgg": ("cg", "cgate", "gatecapacitance"),
    "vgb": ("dcvgb",),
    "cp": ("c", "cap", "capacitance", "cdata", "cpab", "cparallel", "cm"),
    "cgb": ("cpgb",),
    "cgc": ("cgsd", "cgds"),
}

ZERO_C_K = 273.15
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
_UNIT_WORDS = {
    r"[µμ]|micro-?(?!n)": "u",
    r"kilo": "k",
    r"milli-?": "m",
    r"nano-?": "n",
    r"pico-?": "p",
    r"microns?": "um",
    r"met(er|re)s?": "m",
    r"volts?": "v",
    r"amp(ere)?s?": "a",
    r"farads?": "f",
    r"kelvin": "k",
    r"celsius": "c",
    r"(?<=a)(?:[\s_]+per[\s_]+|_|[\s·.*]*(?=.m\^?[-−]1$))(.m)(?:\^?[-−]1)?$": r"/\1",
    r"deg(rees?)?|[°\s^_]": "",
}
# No transistor is a centimetre long or wide, so a bare number above this is not in metres.
LARGEST_BARE_M = 0.01


_NAMES = (*VOLTAGES, *OTHER_GATES, *CURRENTS, *DEVICE_FIELDS, *METERS, *LABELS)


def _spellings() -> dict[str, str]:
    known = {name: name for name in _NAMES}
    for name, others in _OTHER_NAMES.items():
        known.update(dict.fromkeys(others, name))
    for pin, words in PIN_WORDS.items():
        for word in words:
            for form in (f"v{word}", f"{word}v", f"{word}voltage", f"{word}bias", f"u{pin}"):
                known[form] = f"v{pin}"
            known[f"voltage{word}"] = f"v{pin}"
            for form in (f"i{word}", f"{word}i", f"{word}current", f"current{word}"):
                known[form] = f"i{pin}"
    for pin, word in (("g", "gate"), ("d", "drain"), ("b", "bulk"), ("b", "body")):
        for form in (f"u{pin}s", f"{word}sourcevoltage", f"{word}tosourcevoltage"):
            known[form] = f"v{pin}s"
    return known


_KNOWN = _spellings()


@lru_cache(maxsize=4096)
def canonical_name(text: str) -> str:
    """The common name for `V_GS`, `Drain current`, `|Id|` and the like, or "" if there is none."""
    bare = re.sub(r"[\s_.,|(){}$-]", "", text.lower())
    return _KNOWN.get(bare) or _KNOWN.get(re.sub(r"^abs|abs$|meas(ured)?$", "", bare), "")


def pin_of(voltage: str) -> str:
    """The pin that a voltage's name sets: `g` for `vg`, `vgs` and `vsg`."""
    return voltage[2] if voltage in ("vsg", "vsd", "vsb") else voltage[1]


def terminal_pin(word: str) -> str:
    """`d` for `Drain`, or "" if the word names no terminal."""
    bare = word.strip().lower()
    return next((pin for pin, words in PIN_WORDS.items() if bare in words), "")


def read_number(text: str, path: str | Path, line: int) -> float:
    """A number with a decimal point or comma, and perhaps a SPICE suffix."""
    try:
        return parse_number(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"'{text[:40]}' is not a number", path, line) from None


@lru_cache(maxsize=4096)
def split_label(label: str) -> tuple[str, str]:
    """The common name and the unit of `Id (µA)`, `Vg [V]`, `Id_nA` or `Vd/mV`.

    The name is "" for a label that is none of ours.
    """
    label = re.sub(r"(?<=A)(?:[_ ]per[_ ]|_(?=[umµμ]m\b))", "/", label.strip()[:80], flags=re.I)
    if name := canonical_name(label):
        return name, ""
    forms = (r"(.+?)[(\[{]([^(\[{]*)[)\]}]", r"(.+?)(?:/| in |,)(.+)", r"(.+)[_ ](\S+)")
    for position, form in enumerate(forms):
        found = re.fullmatch(form, label)
        name = canonical_name(found[1]) if found else ""
        # Only brackets promise a unit: `Id_fit` and `Id/Ig` are other quantities.
        if found and name and (position == 0 or is_unit_of(name, found[2])):
            return name, found[2].strip()
    return "", ""


@lru_cache(maxsize=4096)
def _plain_unit(unit: str) -> str:
    unit = unit.lower()
    for word, short in _UNIT_WORDS.items():
        unit = re.sub(word, short, unit)
    return unit


def suffix_factor(name: str, suffix: str) -> float | None:
    """The factor to SI of what follows a number in a cell: a unit, or a bare SPICE prefix."""
    if (plain := _plain_unit(suffix)) in _PREFIXES and (plain not in "af" or name in AREAS):
        return _PREFIXES[plain]
    factor, offset = unit_conversion(name, suffix) or (None, 0.0)
    return None if offset else factor


def per_width_factor(name: str, unit: str) -> float | None:
    """The factor that leads from a unit such as µA/µm to A/m; None for any other unit."""
    current, _, width = _plain_unit(unit).partition("/")
    if name in CURRENTS and current.endswith("a") and width.endswith("m"):
        above, below = unit_conversion(name, current), unit_conversion("w", width)
        return above[0] / below[0] if above and below else None
    return None


def is_unit_of(name: str, unit: str) -> bool:
    return unit_conversion(name, unit) is not None or per_width_factor(name, unit) is not None


def unit_conversion(name: str, unit: str) -> tuple[float, float] | None:
    """The factor and offset that lead to SI or °C, or None if the unit does not suit the name."""
    unit = _plain_unit(unit)
    if unit in ("", "-", "1"):
        return 1.0, 0.0
    if name == "temp":
        return {"c": (1.0, 0.0), "k": (1.0, -ZERO_C_K), "f": (5 / 9, -160 / 9)}.get(unit)
    # A positive power of ten may as well be what the values were multiplied by.
    if scaled := re.fullmatch(r"[x×*]?(?:1?e|10\**)[-−](\d\d?)(\D*)", unit):
        factor = unit_conversion(name, scaled[2])
        return (factor[0] * float(f"1e-{scaled[1]}"), 0.0) if factor else None
    prefixes = _PREFIXES | ({"c": 1e-2} if name in LENGTHS + AREAS else {"k": 1e3})
    for names, base, power in (
        (VOLTAGES + OTHER_GATES, "v", 1),
        (CURRENTS, "a", 1),
        (tuple(METERS), "f", 1),
        (LENGTHS, "m", 1),
        (AREAS, "m2", 2),
    ):
        if name in names and unit.endswith(base) and unit.removesuffix(base) in prefixes:
            return prefixes[unit.removesuffix(base)] ** power, 0.0
    return None


def to_si(values: Array, name: str, unit: str) -> Array:
    """Values in SI units or °C. A unit that does not suit the name is a ValueError."""
    if (conversion := unit_conversion(name, unit)) is None:
        raise ValueError(f"'{unit}' is not a unit of {name}")
    return values * conversion[0] + conversion[1]


def read_polarity(text: str) -> int | None:
    text = text.strip().lower()
    if re.fullmatch(r"\+?1(\.0*)?|n|n[-_ ]?(mos(fet)?|fet|ch|channel|type)", text):
        return 1
    if re.fullmatch(r"-1(\.0*)?|p|p[-_ ]?(mos(fet)?|fet|ch|channel|type)", text):
        return -1
    return None


def read_quantity(name: str, unit: str, text: str) -> tuple[float, bool] | None:
    """A setting such as `10 um` in SI units or °C, and whether it is bare: without any unit.

    None if it is not a number.
    """
    if name == "type":
        return (polarity, False) if (polarity := read_polarity(text)) else None
    found = re.fullmatch(rf"({NUMBER})(\s*)(.*)", text.strip().replace("−", "-")[:80])
    if not found:
        return None
    value, suffix = float(found[1].replace(",", ".")), found[3].strip("()[] ")
    # `8m` is SPICE's 8 mm, but `1e-6 m` and `1e-6m` are metres.
    is_milli = suffix == "m" and not found[2] and value > LARGEST_BARE_M
    if suffix and (is_milli or unit_conversion(name, suffix) is None):
        if _plain_unit(suffix) not in _PREFIXES:
            raise ValueError(f"'{suffix}' is not a unit of {name}")
        value, unit = value * _PREFIXES[_plain_unit(suffix)], "1"
    elif suffix:
        unit = suffix
    if not math.isfinite(value):
        raise ValueError(f"'{text[:40]}' is not a finite number")
    return float(to_si(np.array(value), name, unit)), not unit
