"""Gummel's test and its twin for charges: Vd = Vx and Vs = −Vx, with gate and bulk fixed."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.curve import Array, Curve
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import EVERY_EFFECT_CARDS, nmos_biases, ratings, symmetric
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.equations.agreement import FLOOR_A
from phimos.verify.plot import Panel, Plot, Trace

CURRENT_ORDER, CHARGE_ORDER = 4, 2
JUMP_LIMIT_PERCENT = 2.0

_ODD_LIMIT = 1e-6
_STEPS_EACH_WAY = 110
_STEPS_PER_WIDTH = 50
_USUAL_WIDTH_V = 0.01
_RATIOS = (("cgs", "cgd"), ("css", "cdd"))

_NOTE = (
    "Ix = (Id − Is)/2 and the ratios (Cgs − Cgd)/(Cgs + Cgd) and (Css − Cdd)/(Css + Cdd) must be "
    "odd in Vx, and their derivatives must pass smoothly through zero. A jump is given as a share "
    "of that derivative's peak. Each card is tried short and long, in weak, moderate and strong "
    "inversion, with a drain like its source."
)


def check_symmetry(simulator: Simulator, checked: Sequence[CheckedCard]) -> Findings:
    cards = [each.card for each in checked]
    checks, panels = [], []
    for card in (*cards, *EVERY_EFFECT_CARDS):
        vx, curves = _sweeps(simulator, symmetric(card))
        currents = {place: (each["id"] - each["is"]) / 2 for place, each in curves.items()}
        # If Ix is odd, it follows from Is alone. That has no round-off from inner nodes, which
        # would drown the fourth derivative, because the bench's ground is at the source.
        exact = {place: (each["is"][::-1] - each["is"]) / 2 for place, each in curves.items()}
        ratios = {
            f"{first} and {second}, {place}": _ratio(each, first, second)
            for first, second in _RATIOS
            for place, each in curves.items()
        }
        if card.values()["corg"] or card.values()["corbnet"]:
            currents = {place: _without_round_off(currents[place], exact[place]) for place in exact}
        checks += symmetry_checks(f"{card.name}: Ix", vx, currents, CURRENT_ORDER, exact)
        checks += symmetry_checks(f"{card.name}: charge", vx, ratios, CHARGE_ORDER)
        if card in EVERY_EFFECT_CARDS:
            continue
        shown = {place.rpartition(", ")[2]: place for place in list(curves)[:3]}
        for name, values, orders in (
            ("Ix", exact, (2, 3, 4)),
            ("δCg", {place: _ratio(each, *_RATIOS[0]) for place, each in curves.items()}, (2,)),
        ):
            short = {label: card.polarity * values[place] for label, place in shown.items()}
            panels += [_panel(card.name, name, vx, short, order) for order in orders]
    caption = "Derivatives for the short device, each over its peak."
    return Findings(checks, [Plot(caption, panels, columns=4)], [_NOTE])


def symmetry_checks(
    name: str,
    vx: Array,
    cases: Mapping[str, Array],
    order: int,
    finer: Mapping[str, Array] | None = None,
) -> list[Check]:
    """Whether each case is odd on the even grid `vx`, and it or its `finer` copy is smooth."""
    odd = {place: (y + y[::-1]) / np.max(abs(y)) for place, y in cases.items()}
    jumps = {
        f"derivative {each}, {place}": 100 * largest_jump(vx, y, each)
        for place, y in (finer or cases).items()
        for each in range(1, order + 1)
    }
    return [
        at_most(f"{name} is odd", odd, _ODD_LIMIT),
        at_most(f"{name} has no jump up to derivative {order}", jumps, JUMP_LIMIT_PERCENT, "%"),
    ]


def largest_jump(x: Array, y: Array, order: int) -> float:
    """The size of a jump in a derivative, over that derivative's peak.

    Four more differences remove whatever is smooth over a few steps and leave a jump standing.
    """
    step = x[1] - x[0]
    unit_jump = np.maximum(np.arange(-8, 9), 0) ** order / math.factorial(order)
    jump = np.max(abs(np.diff(y, order + 4))) / np.max(abs(np.diff(unit_jump, order + 4)))
    # A curve that is all but straight has only round-off in its higher derivatives.
    straight = np.max(abs(np.diff(y))) * (step / np.ptp(x)) ** (order - 1)
    return float(jump / max(np.max(abs(np.diff(y, order))), straight))


def _sweeps(simulator: Simulator, card: Card) -> tuple[Array, dict[str, Curve]]:
    rated = ratings(card)
    width_v = min(card.values()["vzadd0"], _USUAL_WIDTH_V)
    vx: Array = np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1.0) * (width_v / _STEPS_PER_WIDTH)
    devices = [rated.device(rated.short_m), rated.device(rated.long_m)]
    at_rest = simulate(
        simulator, card, [nmos_biases(card, each, "vg") for each in devices], ["vth"]
    )
    plans = {}
    for device, point in zip(devices, at_rest, strict=True):
        vth = point["vth"][0]
        for region, vg, vb in (
            ("weak", vth - 0.1, 0),
            ("moderate", vth + 0.1, 0),
            ("strong", max(rated.supply_v, vth + 0.6), -0.3),
        ):
            biases = nmos_biases(card, device, "vd", vd=vx, vs=-vx, vg=vg, vb=vb)
            plans[f"{device}, {region}"] = biases
    curves = simulate(simulator, card, plans.values(), [*_RATIOS[0], *_RATIOS[1]])
    return vx, dict(zip(plans, curves, strict=True))


def _without_round_off(current_a: Array, exact_a: Array) -> Array:
    """The resistors of gate and substrate turn the round-off of a voltage into up to 1 fA."""
    return np.where(abs(current_a - exact_a) < FLOOR_A, exact_a, current_a)


def _ratio(curve: Curve, first: str, second: str) -> Array:
    total = curve[first] + curve[second]
    # Below threshold a long device has next to none of either. Their sum may then pass through
    # zero, and that pole says nothing about symmetry.
    size = np.max(abs(total))
    return (curve[first] - curve[second]) / (total if np.ptp(total) < 0.75 * size else size)


def _panel(title: str, name: str, vx: Array, cases: Mapping[str, Array], order: int) -> Panel:
    middle_mv = 1e3 * (vx[order:] + vx[:-order]) / 2
    derivatives = {label: np.diff(y, order) for label, y in cases.items()}
    traces = [
        Trace(middle_mv, y / np.max(abs(y)), label, colour)
        for colour, (label, y) in enumerate(derivatives.items())
    ]
    power = "  ²³⁴"[order]
    return Panel(title, "Vx (mV)", f"d{power}{name} / dVx{power}", traces)
