"""Old HiSIM 1 cards: telling them from other MOSFET models, and what their flags mean."""

from collections.abc import Mapping

from phimos.card.numbers import parse_number
from phimos.card.syntax import ModelStatement, Token

POLARITY_OF_KIND = {"nmos": 1.0, "pmos": -1.0}

# Simulators number HiSIM 1 as they like, but they agree on these.
_OTHER_LEVELS = {
    "a SPICE level 1 to 9": (1, 2, 3, 6, 9),
    "a BSIM": (4, 5, 8, 10, 14, 49, 53, 54, 57, 58, 70, 72),
    "a HiSIM2": (68,),
    "a HiSIM_HV": (73,),
    "a PSP": (69,),
}
_HISIM_LEVELS = (64, 111)
_ONLY_IN_HISIM = {"nsubc", "nsubp", "vfbc", "mueph1", "muecb0", "muesr1", "corsrd", "xld", "sc1"}
_OTHER_RELEASES = {"100", "101", "102", "110", "120"}
# What release 1.2 added, each with the value at which it changes nothing, if it has one.
ADDED_IN_1_2 = {
    "pthrou": 0.0,
    "xdiffd": 0.0,
    "kappa": 3.9,
    "cosmbi": None,
    "vdiffj": None,
    "glpart1": None,
    "glpart2": None,
}
# The parameters that act only while none of some others is 0.
_SWITCHED = {
    ("coisub", "sub1"): ("sub1", "sub2", "sub3"),
    ("coiigs", "gleak1"): ("gleak1", "gleak2", "gleak3"),
    ("cogidl", "gidl1"): ("gidl1", "gidl2", "gidl3"),
    ("coisti",): ("wvthsc", "nsti", "wsti"),
    ("conois",): ("nfalp", "nftrp", "cit"),
    ("kf",): ("af", "ef"),
}


def other_model(model: ModelStatement) -> str | None:
    """What a statement describes, if that is neither phimos nor HiSIM 1."""
    if model.kind == "phimos":
        return None
    if model.kind not in POLARITY_OF_KIND:
        return f"a model of type {model.kind[:40]!r}"
    level = _level(model.head())
    level = _level(model.tokens) if level is None else level
    for family, levels in _OTHER_LEVELS.items():
        if level in levels:
            return f"{family} card (level={level:g})"
    if level in _HISIM_LEVELS or any(token.text in _ONLY_IN_HISIM for token in model.tokens[3:]):
        return None
    return "a SPICE level 1 card" if level is None else f"a card of another model (level={level:g})"


def _level(tokens: list[Token]) -> float | None:
    words = [token.text for token in tokens if token.text != "="]
    try:
        return parse_number(words[words.index("level") + 1])
    except (ValueError, IndexError):
        return None


def is_idle(name: str, values: Mapping[str, float]) -> bool:
    """Whether a parameter belongs to an effect that a card with these `values` switches off.

    Old cards fill such parameters with anything, since HiSIM never looked at them.
    """
    return any(
        name in members and not all(values[switch] for switch in switches)
        for switches, members in _SWITCHED.items()
    )


def is_other_release(version: str) -> bool:
    """Whether `version=` names a release of HiSIM 1 whose defaults are not those of 1.1.2."""
    return version.replace(".", "") in _OTHER_RELEASES and version != "1.10"


def flag_meaning(name: str, value: float) -> float:
    """The phimos value that does what `value` did in HiSIM 1."""
    if name in ("coisub", "coiigs", "cogidl", "coisti", "conois", "coadov"):
        return float(value != 0)
    if name in ("corsrd", "cocgbo"):
        return float(value >= 1)
    if name == "coovlp":
        return float((value > 0) - (value < 0))
    return value
