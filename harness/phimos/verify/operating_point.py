"""The operating-point outputs against what AC analysis and the pin currents say."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.curve import CAPACITANCES, Array, Curve
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.verify.cards import EVERY_EFFECT_CARDS, nmos_biases, ratings, without_inner_nodes
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.plot import Overlay, Panel, Plot, compared

_TOLERANCE = 1e-6
_FLOOR_S = _FLOOR_A = 1e-9
_CONDUCTANCES = {"gm": "ydg", "gds": "ydd", "gmb": "ydb"}
_CURRENTS = ("ids", "isub", "igs", "igd", "igb", "igidl", "igisl", "ibs", "ibd")
_OUTPUTS = [*CAPACITANCES, *_CONDUCTANCES, *_CURRENTS, "gmid", "ft"]
_GATE_SHARES = np.linspace(-0.4, 1, 8)

_NOTE = (
    "A short device with m=3, in the linear region, in saturation and reversed. Capacitances are "
    "compared as a share of Cgg. The outputs belong to the inner nodes, which an AC analysis "
    "at the pins does not see, so a card is tried without what needs such nodes."
)


def check_operating_point(simulator: Simulator, checked: Sequence[CheckedCard]) -> Findings:
    cards = [each.card for each in checked]
    checks, panels = [], []
    for card in (*cards, *EVERY_EFFECT_CARDS):
        bare = without_inner_nodes(card)
        rated = ratings(card)
        device = replace(rated.device(rated.short_m), m=3)
        shares = np.meshgrid(_GATE_SHARES, [1, 0.05, -0.3])
        vg, vd = rated.supply_v * np.array(shares)
        biases = [nmos_biases(card, device, "vg", vg=vg, vd=vd, vb=np.minimum(vd, 0) - 0.1)]
        [outputs] = simulate(simulator, bare, biases, _OUTPUTS)
        [measured] = simulate_capacitances(simulator, bare, biases)
        checks += output_checks(card, outputs, measured)
        if card in cards:
            panels.append(_panel(card, outputs, measured))
    caption = "In saturation. Dots are outputs; lines join the results of AC analysis."
    return Findings(checks, [Plot(caption, panels, 4)], [_NOTE])


def output_checks(card: Card, outputs: Curve, measured: Curve) -> list[Check]:
    """`outputs` holds the operating point and `measured` the AC analysis, at the same biases."""
    drain_a, gate_a = card.polarity * measured["id"], card.polarity * measured["ig"]
    slopes = {
        name: _error(outputs[name], measured[entry], _FLOOR_S)
        for name, entry in _CONDUCTANCES.items()
    }
    capacitances = {
        name: (outputs[name] - measured[name]) / measured["cgg"] for name in CAPACITANCES
    }
    on = drain_a > _FLOOR_A
    gm = measured["ydg"][on]
    figures = {
        "gmid": _error(outputs["gmid"][on], gm / drain_a[on], 1e-3),
        "ft": _error(outputs["ft"][on], abs(gm) / (2 * np.pi * measured["cgg"][on]), 1.0),
    }
    # Impact ionisation feeds whichever end is the higher.
    ionised_a = np.where(card.polarity * measured["vd"] > 0, outputs["isub"], 0)
    into_drain = outputs["ids"] + ionised_a + outputs["igidl"] - outputs["igd"] - outputs["ibd"]
    currents = {
        "drain": _error(into_drain, drain_a, _FLOOR_A),
        "gate": _error(outputs["igs"] + outputs["igd"] + outputs["igb"], gate_a, _FLOOR_A),
    }
    return [
        at_most(f"{card.name}: {name}", errors, _TOLERANCE)
        for name, errors in (
            ("gm, gds and gmb", slopes),
            ("the 16 capacitances", capacitances),
            ("gm/Id and fT", figures),
            ("ids and the leakages add up to the pin currents", currents),
        )
    ]


def _error(output: Array, measured: Array, floor: float) -> Array:
    return (output - measured) / np.maximum(abs(measured), floor)


def _panel(card: Card, outputs: Curve, measured: Curve) -> Panel:
    first = slice(len(_GATE_SHARES))
    comparisons = [
        Overlay(
            name,
            outputs["vg"][first],
            outputs[name][first],
            measured[entry][first],
            _error(outputs[name], measured[entry], _FLOOR_S)[first],
        )
        for name, entry in _CONDUCTANCES.items()
    ]
    return compared(card.name, ("Vgs (V)", "|g| (S)", "error"), comparisons, log_y=True)
