"""Old HiSIM 1 cards: telling them from other MOSFET models, and what their flags mean."""

from phimos.card.numbers import parse_number
from phimos.card.syntax import ModelStatement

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


def other_model(model: ModelStatement) -> str | None:
    """What a statement describes, if that is neither phimos nor HiSIM 1."""
    if model.kind == "phimos":
        return None
    if model.kind not in POLARITY_OF_KIND:
        return f"a model of type {model.kind[:40]!r}"
    words = [token.text for token in model.body if token.text != "="]
    try:
        level = parse_number(words[words.index("level") + 1])
    except (ValueError, IndexError):
        return None if _ONLY_IN_HISIM.intersection(words) else "a SPICE level 1 card"
    for family, levels in _OTHER_LEVELS.items():
        if level in levels:
            return f"{family} card (level={level:g})"
    is_hisim = level in _HISIM_LEVELS or _ONLY_IN_HISIM.intersection(words)
    return None if is_hisim else f"a card of another model (level={level:g})"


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
