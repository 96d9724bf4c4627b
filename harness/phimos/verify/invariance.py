"""What must not change the result: swapping source and drain, the polarity, or copies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.curve import PINS, Array, Curve
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate_capacitances
from phimos.verify.cards import EVERY_EFFECT_CARDS, mirrored, nmos_biases, ratings, two_sided
from phimos.verify.check import Findings, at_most
from phimos.verify.plot import Panel, Plot, Trace

TOLERANCE = 1e-6

_COPIES = 100
_FLOORS = {f"i{pin}": 1e-13 for pin in PINS} | {f"c{i}{j}": 1e-20 for i in PINS for j in PINS}
_SWAP = str.maketrans("ds", "sd")
# Shares of the supply at drain, gate and bulk: accumulation to strong inversion, either way round.
_BIASES = np.array(
    [
        (0.3, -1.0, 0.0),
        (1.0, 0.0, -0.5),
        (0.05, 0.3, 0.0),
        (1.0, 0.4, 0.05),
        (0.0, 0.7, 0.0),
        (-0.4, 0.5, -0.5),
        (0.1, 1.0, -0.5),
        (1.0, 1.0, 0.0),
    ]
)

_NOTE = (
    "The four currents and the 16 capacitances from AC analysis of a short device with unequal "
    "junctions. A difference of less than 1e-13 A or 1e-20 F counts as within the limit."
)


def check_invariance(simulator: Simulator, checked: Sequence[CheckedCard]) -> Findings:
    cards = [each.card for each in checked]
    checks, panels = [], []
    for card in (*cards, *EVERY_EFFECT_CARDS):
        plain, variants = _variants(simulator, two_sided(card))
        traces, numbers = [], np.linspace(1, len(_BIASES), len(_BIASES))
        for colour, (label, columns) in enumerate(variants.items()):
            errors = {name: _difference(columns[name], plain[name], name) for name in _FLOORS}
            checks.append(at_most(f"{card.name}: {label}", errors, TOLERANCE))
            worst = np.max(list(errors.values()), axis=0)
            shown = np.maximum(worst, np.finfo(float).eps)
            traces.append(Trace(numbers + colour / 8, shown, label, colour, "dots"))
        traces.append(Trace(numbers[[0, -1]], np.full(2, TOLERANCE), "limit", 6, "dashes"))
        panels.append(Panel(card.name, "bias number", "largest difference", traces, log_y=True))
    caption = "From accumulation at bias 1 to strong inversion at bias 8."
    return Findings(checks, [Plot(caption, panels, 4)], [_NOTE])


def _difference(variant: Array, plain: Array, name: str) -> Array:
    return abs(variant - plain) / np.maximum(abs(plain), _FLOORS[name] / TOLERANCE)


def _variants(simulator: Simulator, card: Card) -> tuple[Curve, dict[str, Mapping[str, Array]]]:
    """The plain run, and the columns of the others turned back into its terms."""
    rated = ratings(card)
    device = rated.device(rated.short_m)
    device = replace(device, ad_m2=2 * device.ad_m2, pd_m=1.5 * device.pd_m)
    turned = replace(
        device, ad_m2=device.as_m2, as_m2=device.ad_m2, pd_m=device.ps_m, ps_m=device.pd_m
    )
    vd, vg, vb = rated.supply_v * _BIASES.T
    biases = nmos_biases(card, device, "vg", vd=vd, vg=vg, vb=vb)
    many = replace(biases, device=replace(device, m=_COPIES))
    plain, copies = simulate_capacitances(simulator, card, [biases, many])
    [swapped] = simulate_capacitances(
        simulator, mirrored(card), [nmos_biases(card, turned, "vg", vs=vd, vg=vg, vb=vb)]
    )
    # The default of bb depends on the polarity.
    opposite = card.updated(type=-card.polarity, bb=card.values()["bb"])
    [reverse] = simulate_capacitances(
        simulator, opposite, [nmos_biases(opposite, device, "vg", vd=vd, vg=vg, vb=vb)]
    )
    return plain, {
        "source and drain swapped": {name: swapped[name.translate(_SWAP)] for name in _FLOORS},
        "polarity reversed": {
            name: -reverse[name] if name[0] == "i" else reverse[name] for name in _FLOORS
        },
        f"m={_COPIES}": {name: copies[name] / _COPIES for name in _FLOORS},
    }
