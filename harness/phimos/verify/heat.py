"""Self-heating against its definition: a plain device that is warmer by its power times Rth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.curve import CURRENTS, PINS, Array
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import EVERY_EFFECT_CARDS, nmos_biases, ratings, without_inner_nodes
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.plot import Overlay, Plot, compared

_RTH0_K_CM_W = 5.0
_DRAIN_V = np.linspace(0.1, 1.5, 8)
_TOLERANCE = 1e-6
_MOST_RISE_K = 300.0

_NOTE = (
    "A short NMOS and PMOS with every effect on. The power is taken from the pins' currents and "
    "voltages. For the runaway, the thermal resistance is far too large and the junctions leak."
)


def check_heat(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    currents: dict[str, Array] = {}
    rises, comparisons, runaways = {}, [], {}
    for stated in EVERY_EFFECT_CARDS:
        plain = without_inner_nodes(stated).updated(xwd=0, xpolyd=0)
        card = plain.updated(coselfheat=1, rth0=_RTH0_K_CM_W, shemax=_MOST_RISE_K)
        rated = ratings(card)
        device = rated.device(rated.short_m)
        biases = nmos_biases(card, device, "vd", vd=_DRAIN_V, vg=1.5)
        [heated] = simulate(simulator, card, [biases], ["dtsh"])
        power_w = sum(heated[f"i{pin}"] * heated[f"v{pin}"] for pin in PINS)
        rises[card.name] = heated["dtsh"] * 100 * device.w_m / (power_w * _RTH0_K_CM_W) - 1

        points = [
            replace(biases.select(slice(at, at + 1)), device=replace(device, dtemp_k=rise_k))
            for at, rise_k in enumerate(heated["dtsh"].tolist())
        ]
        warmed = simulate(simulator, plain, points)
        expected = {name: np.concatenate([each[name] for each in warmed]) for name in CURRENTS}
        errors = {name: heated[name] / expected[name] - 1 for name in CURRENTS}
        currents |= {f"{card.name}, {name}": error for name, error in errors.items()}
        found_ua, expected_ua = (1e6 * abs(each["id"]) for each in (heated, expected))
        comparisons.append(Overlay(card.name, _DRAIN_V, found_ua, expected_ua, errors["id"]))

        [runaway] = simulate(simulator, card.updated(rth0=1e4, js0=1), [biases], ["dtsh"])
        runaways[card.name] = runaway["dtsh"][-1]
    checks = [
        at_most("the rise is power times thermal resistance", rises, _TOLERANCE),
        at_most(
            "the currents are a plain device's at the raised temperature", currents, _TOLERANCE
        ),
        *(
            Check(
                f"{name}: a runaway ends near shemax", rise_k, _MOST_RISE_K, 0.9 * _MOST_RISE_K, "K"
            )
            for name, rise_k in runaways.items()
        ),
    ]
    panel = compared("|Vgs| = 1.5 V", ("|Vds| (V)", "|Id| (µA)", "error"), comparisons)
    plot = Plot("Dots heat themselves; lines are plain devices with dtemp.", [panel], 2)
    return Findings(checks, [plot], [_NOTE])
