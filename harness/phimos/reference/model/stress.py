"""Layout stress, in drawn metres."""

from collections.abc import Mapping

import numpy as np

from phimos.reference.model.smooth import Values, larger

_MOST_FINGERS = 10_000


def stressed_values(card: Mapping[str, Values], Tr: Values) -> dict[str, Values]:
    """The parameters that stress changes."""
    sa, sb, sd, nf = (card[name] for name in ("sa", "sb", "sd", "nf"))
    if sa <= 0 or sb <= 0 or (nf > 1 and sd <= 0):
        return {}
    L, Wx = card["l"] / 100, max(card["w"] / 100 / nf + card["wlod"], 1e-9)
    # (18.1)
    offsets = L / 2 + np.arange(min(nf, _MOST_FINGERS)) * (sd + L)
    r = np.sum(1 / (sa + offsets) + 1 / (sb + offsets)) / nf
    r_ref = 1 / (card["saref"] + L / 2) + 1 / (card["sbref"] + L / 2)

    # (18.2)
    def size_terms(name: str, exponent: str) -> Values:
        length, width = L ** card[f"llod{exponent}"], Wx ** card[f"wlod{exponent}"]
        both = card[f"p{name}"] / (length * width)
        return 1 + card[f"l{name}"] / length + card[f"w{name}"] / width + both

    Kmu = larger(size_terms("ku0", "ku0") * (1 + card["tku0"] * (Tr - 1)), 0.01)
    Kvth = larger(size_terms("kvth0", "vth"), 0.01)
    # (18.3)
    rho, rho_ref = (larger(card["ku0"] * each / Kmu, -0.9) for each in (r, r_ref))
    fast, fast_ref = (larger(1 + card["kvsat"] * each, 0.1) for each in (rho, rho_ref))
    return {
        "vfbc": card["vfbc"] + card["kvth0"] * (r - r_ref) / Kvth,
        "muscale": card["muscale"] * (1 + rho) / (1 + rho_ref),
        "vmax": card["vmax"] * fast / fast_ref,
    }
