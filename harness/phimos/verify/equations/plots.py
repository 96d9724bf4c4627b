"""The sweeps of one card as a plot."""

from collections.abc import Sequence

import numpy as np

from phimos.card.card import Card
from phimos.curve import CURRENTS, Array
from phimos.verify.equations.agreement import error, gate_capacitance_f
from phimos.verify.equations.sweeps import Pair, held_biases
from phimos.verify.plot import Overlay, Panel, Plot, compared

_SHOWN_TEMP_C = 27.0
_SHOWN_CAPACITANCES = ("cgg", "cgs", "cgd", "cgb", "cdg")


def sweep_plot(card: Card, pairs: Sequence[Pair]) -> Plot:
    panels = []
    for device in dict.fromkeys(pair.reference.device for pair in pairs):
        if device.temp_c != _SHOWN_TEMP_C:
            continue
        idvg, idvd, cv = (
            [p for p in pairs if (p.reference.device, p.reference.kind) == (device, kind)]
            for kind in ("idvg", "idvd", "cv")
        )
        panels += [
            _currents(card, f"Id-Vg, {device}", idvg[1::2]),
            _currents(card, f"Id-Vd, {device}", idvd[len(idvd) // 2 :]),
            _capacitances(card, f"C-V, {held_biases(cv[1].reference)}", cv[1]),
        ]
    caption = (
        f"{card.name}, short above and long below. Dots are from ngspice and lines from the "
        "reference. Beneath them is the largest error of the four currents, or that capacitance's."
    )
    return Plot(caption, panels)


def _currents(card: Card, title: str, pairs: Sequence[Pair]) -> Panel:
    is_transfer = pairs[0].reference.swept == "vg"
    factor = 1 if is_transfer else 1e6
    comparisons = [
        Overlay(
            held_biases(pair.reference),
            pair.reference[pair.reference.swept],
            factor * pair.simulated["id"],
            factor * pair.reference["id"],
            _largest_error(card, pair, CURRENTS),
        )
        for pair in pairs
    ]
    labels = ("Vg (V)", "|Id| (A)", "error") if is_transfer else ("Vd (V)", "Id (µA)", "error")
    return compared(title, labels, comparisons, log_y=is_transfer, log_error=True)


def _capacitances(card: Card, title: str, pair: Pair) -> Panel:
    unit_f = gate_capacitance_f(card, pair.reference)
    comparisons = [
        Overlay(
            name.capitalize(),
            pair.reference["vg"],
            pair.simulated[name] / unit_f,
            pair.reference[name] / unit_f,
            _largest_error(card, pair, [name]),
        )
        for name in _SHOWN_CAPACITANCES
    ]
    return compared(title, ("Vg (V)", "C / (Cox·W·L)", "error"), comparisons, log_error=True)


def _largest_error(card: Card, pair: Pair, names: Sequence[str]) -> Array:
    errors = [error(card, pair.simulated, pair.reference, name) for name in names]
    return np.asarray(np.max(errors, axis=0, initial=np.finfo(float).eps))
