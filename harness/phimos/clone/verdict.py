"""Whether a clone can stand for its source."""

from collections.abc import Iterator

import numpy as np

from phimos.clone.score import Errors
from phimos.extract.score import FIGURES
from phimos.extract.verdict import Verdict

# The errors beyond which a clone is doubtful, and has failed. A model has neither noise nor
# mismatch, so the first are tighter than those for measurements.
_LIMITS = {
    "on": ("the on current", 0.05, 0.20),
    "sub": ("the subthreshold current", 0.15, 0.60),
    "gm": ("gm", 0.05, 0.20),
    "gds": ("gds", 0.20, np.inf),
    "gate capacitance": ("the gate's capacitance", 0.10, np.inf),
    "Cgg from accumulation": ("Cgg from accumulation to inversion", 0.10, np.inf),
    "forward voltage": ("the junctions' forward voltage", 0.10, np.inf),
    "forward-body current": ("the current with a forward body bias", 0.25, np.inf),
    "low off current": ("the off current", 1.0, np.inf),
    "low gate leakage": ("the gate's leakage", 1.0, np.inf),
}


def judge(held_out: Errors) -> Verdict:
    """The verdict on a clone, from its errors where it was not fitted."""
    if not held_out.devices:
        summary = "The source conducts at no bias that was held out; do not use the card."
        return Verdict("failed", summary, [], [])
    errors = {name: getattr(held_out.figures, name) or 0.0 for name in FIGURES} | held_out.others
    warnings = list(_large(errors))
    if any(errors.get(name, 0) > most for name, (_, _, most) in _LIMITS.items()):
        summary = (
            "The card does not describe its source; do not use it. Check that the source is one "
            "MOSFET, with its pins in the order d g s b, and that the ranges suit it."
        )
        return Verdict("failed", summary, warnings, [])
    if warnings:
        summary = "Look at the report before you use the card; narrower ranges give a closer fit."
        return Verdict("doubtful", summary, warnings, [])
    return Verdict("good", "The card follows its source within its ranges.", [], [])


def _large(errors: dict[str, float]) -> Iterator[str]:
    for name, (words, most, _) in _LIMITS.items():
        if (error := errors.get(name, 0)) > most:
            amount = f"{error:.2f} decades" if name == "sub" else f"{100 * error:.0f} %"
            yield f"{words} is off by {amount} at the held-out devices"
