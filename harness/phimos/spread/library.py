"""The library of a wafer: one subcircuit, in a section for each corner and each kind of draw."""

from collections.abc import Iterable

import numpy as np

from phimos.card.card import Card
from phimos.card.write import format_card
from phimos.curve import Array
from phimos.spread.statistics import Statistics

SECTIONS = {
    "tt": "the median transistor",
    "ss": "a slow die: threshold and on current at 3 sigma",
    "ff": "a fast die: the same the other way",
    "mc": "a new die at each reset",
    "mismatch": "the median die, on which each transistor is drawn anew at each reset",
    "mc_mismatch": "both draws",
}

_CORNER_SIGMAS = 3
_ARGUMENTS = {"w": "1u", "l": "1u", "nf": 1, "m": 1, "ad": 0, "as": 0, "pd": 0, "ps": 0}


def slow_corner(found: Statistics, slopes: Array) -> Array:
    """The shifts that put both the threshold and the on current at 3σ.

    Both shifts at their own 3σ would put the current further out. `slopes` are those of ln(Id).
    """
    sigmas = np.array([each.dies.value for each in found.splits])
    threshold, mobility = slopes * sigmas
    current = np.sqrt(
        abs(threshold**2 + mobility**2 + 2 * found.correlations[0] * threshold * mobility)
    )
    share = np.clip((-current - threshold) / mobility, -1, 1) if mobility else 0.0
    return np.asarray(_CORNER_SIGMAS * sigmas * [1, share])


def library_text(
    name: str, card: Card, found: Statistics, slow: Array, comments: Iterable[str]
) -> str:
    """Each section is whole, so that the file works under any name."""
    die, own = [f"{name}_die1", f"{name}_die2"], ["draw1", "draw2"]
    draws = _correlated(found.correlations[0], die)
    between = [
        f"{each.dies.value:.4g}*{draw}" for each, draw in zip(found.splits, draws, strict=True)
    ]
    draws = _correlated(found.correlations[1], own)
    within = [
        f"sqrt({each.mismatch.value**2:.4g}/(w*l*m*1e12){floor})*{draw}"
        for each, draw in zip(found.splits, draws, strict=True)
        for floor in [f"+{each.floor**2:.4g}" if each.floor else ""]
    ]
    shifts = {
        "tt": [],
        "ss": [f"{value:.4g}" for value in slow],
        "ff": [f"{-value:.4g}" for value in slow],
        "mc": between,
        "mismatch": within,
        "mc_mismatch": [f"{first}+{second}" for first, second in zip(between, within, strict=True)],
    }
    lines = [f"* {line}".rstrip() for text in comments for line in text.splitlines()]
    for section, meaning in SECTIONS.items():
        lines += ["", f"* {section}: {meaning}", f".lib {section}"]
        # ngspice draws a random .param anew at each use, but not a second that copies it.
        for draw in die if section.startswith("mc") else ():
            lines += [f".param {draw}_draw=agauss(0,1,1)", f".param {draw}={{{draw}_draw}}"]
        header = [f"{key}={value}" for key, value in _ARGUMENTS.items()]
        header += [f"{draw}={{agauss(0,1,1)}}" for draw in own if section.endswith("mismatch")]
        passed = " ".join(f"{key}={{{key}}}" for key in _ARGUMENTS)
        lines += [f".subckt {name} d g s b {' '.join(header)}", f"n1 d g s b {card.name} {passed}"]
        if moved := shifts[section]:
            lines += [f"+ delvto={{{moved[0]}}}", f"+ mulu0={{exp({moved[1]})}}"]
        lines += [f".ends {name}", format_card(card).rstrip(), f".endl {section}"]
    return "\n".join(lines) + "\n"


def _correlated(correlation: float, draws: list[str]) -> list[str]:
    """A draw for each shift, from two that are independent."""
    return [
        draws[0],
        f"({correlation:.3f}*{draws[0]}+{(1 - correlation**2) ** 0.5:.3f}*{draws[1]})",
    ]
