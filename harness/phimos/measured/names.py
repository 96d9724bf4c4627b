"""The names that labs give to columns and settings, and the common name of each."""

import re
from functools import lru_cache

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
LABELS = ("type", "device")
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
}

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
    "temp": ("t", "temperature", "tamb", "tchuck", "chucktemperature", "chucktemp"),
    "nf": ("fingers", "nfingers"),
    "m": ("mult", "multiplier"),
    "type": ("polarity", "devicetype", "channeltype"),
    "device": ("model", "dut", "die", "site", "sample", "deviceid", "devicename"),
    "cgg": ("cg", "cgate", "gatecapacitance"),
    "vgb": ("dcvgb",),
    "cp": ("c", "cap", "capacitance", "cdata", "cpab", "cparallel", "cm"),
    "cgb": ("cpgb",),
    "cgc": ("cgsd", "cgds"),
}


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
