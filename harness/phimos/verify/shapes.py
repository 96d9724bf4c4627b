"""The shapes that a transistor's curves must have: slope ratio, tree top, positive slopes."""

import math
from collections.abc import Sequence

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.curve import Array, Curve
from phimos.reference.silicon import BOLTZMANN_J_K, CHARGE_C
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.verify.cards import EVERY_EFFECT_CARDS, TEMPERATURES_C, nmos_biases, ratings
from phimos.verify.check import Check, Findings
from phimos.verify.plot import Panel, Plot, Trace

LOW_V, HIGH_V = 0.01, 0.02
GATE_STEP_V = 0.01
TEMP_C = 27.0
THERMAL_V = BOLTZMANN_J_K * (TEMP_C + 273.15) / CHARGE_C

_WEAK_RANGE_V = 0.35
_RATIO_SLACK = 0.02
_LEAKAGES = ("isub", "igd", "igidl", "ibd")
_LEAKAGE_SHARE = 1e-3
# A long channel in saturation has a gds of zero, give or take round-off.
_ROUND_OFF_PER_V = 1e-9

_NOTE = (
    "The slope ratio (I2 + I1)(V2 − V1)/((I2 − I1)(V2 + V1)), at Vds = 10 and 20 mV, must fall "
    "from the value of pure diffusion towards 1. gm/Id must have one rounded peak below q/kT. "
    "Both are taken from the channel current of a long device. gm and gds must be positive from "
    "zero to the supply, short and long, cold and hot, wherever the drain's leakage is slight."
)
# Trench edges and uneven doping give real devices a hump in weak inversion.
_HUMPS = ("coisti", "wibump", "wistep", "wis")
_EDGE_NOTE = "A card may ask for a hump, so " + ", ".join(_HUMPS) + " are 0 for two shapes of: {}."


def check_shapes(simulator: Simulator, checked: Sequence[CheckedCard]) -> Findings:
    cards = [each.card for each in checked]
    checks, ratio_panels, tree_panels = [], [], []
    plain = [_without_humps(card) for card in cards]
    for card, shaped in zip(
        (*cards, *EVERY_EFFECT_CARDS), (*plain, *EVERY_EFFECT_CARDS), strict=True
    ):
        gate_v, curves = _transfer_curves(simulator, shaped)
        low_a, high_a, saturated_a = (curve["ids"] for curve in curves)
        checks += slope_ratio_checks(card.name, low_a, high_a, _lowering_v(card, *curves[:2]))
        checks += tree_top_checks(card.name, saturated_a)
        checks += _positive_slopes(simulator, card)

        label = "Vgs (V)" if card.polarity > 0 else "−Vgs (V)"
        ends, middles = gate_v[[0, -1]], gate_v[1:] - GATE_STEP_V / 2
        ratio = [
            Trace(gate_v, slope_ratio(low_a, high_a)),
            Trace(ends, np.full(2, diffusion_ratio()), "diffusion", 1, "dashes"),
            Trace(ends, np.ones(2), "drift", 2, "dashes"),
        ]
        tree = [
            Trace(middles, efficiency(saturated_a)),
            Trace(ends, np.full(2, 1 / THERMAL_V), "q/kT", 1, "dashes"),
        ]
        ratio_panels.append(Panel(card.name, label, "slope ratio", ratio))
        tree_panels.append(Panel(card.name, label, "gm/Id (1/V)", tree))
    edged = [card.name for card, shaped in zip(cards, plain, strict=True) if card != shaped]
    notes = [_NOTE, _EDGE_NOTE.format(", ".join(edged))] if edged else [_NOTE]
    plots = [Plot("Slope ratio.", ratio_panels, 4), Plot("Tree top.", tree_panels, 4)]
    return Findings(checks, plots, notes)


def _without_humps(card: Card) -> Card:
    """A law's terms go with their parameter."""
    given = card.given.items()
    return Card(card.name, {k: v for k, v in given if not v or k.partition("_")[0] not in _HUMPS})


def slope_ratio(low_a: Array, high_a: Array) -> Array:
    return (high_a + low_a) * (HIGH_V - LOW_V) / ((high_a - low_a) * (HIGH_V + LOW_V))


def diffusion_ratio(gain: float = 1.0) -> float:
    """The slope ratio of a current in proportion to 1 − exp(−Vds·q/kT), times `gain` at 20 mV."""
    low_a, high_a = -np.expm1(-np.array([LOW_V, HIGH_V]) / THERMAL_V)
    return float(slope_ratio(low_a, gain * high_a))


def efficiency(current_a: Array) -> Array:
    """gm/Id between gate voltages `GATE_STEP_V` apart."""
    return np.diff(np.log(current_a)) / GATE_STEP_V


def slope_ratio_checks(name: str, low_a: Array, high_a: Array, lowering_v: Array) -> list[Check]:
    """The currents are at `LOW_V` and `HIGH_V`, from weak to strong inversion.

    `lowering_v` spans how far the threshold may fall from the one drain voltage to the other.
    """
    ratio = slope_ratio(low_a, high_a)
    gains = np.exp(efficiency(low_a)[0] * lowering_v)
    starts = [diffusion_ratio(gain) for gain in (1, *gains)]
    least, most = min(starts), max(starts)
    expected = f"pure diffusion gives {diffusion_ratio():.3f}"
    rise = np.max(ratio - np.minimum.accumulate(ratio))
    return [
        Check(
            f"{name}: slope ratio in weak inversion",
            float(ratio[0]),
            most + _RATIO_SLACK,
            least - _RATIO_SLACK,
            detail=expected,
        ),
        Check(f"{name}: slope ratio in strong inversion", float(ratio[-1]), 1.05, 0.98),
        Check(f"{name}: slope ratio never rises", float(rise), 0.005),
        Check(f"{name}: slope ratio has no corner", _sharpest_bend(ratio - 1), 2, unit="%"),
    ]


def tree_top_checks(name: str, current_a: Array) -> list[Check]:
    gain = efficiency(current_a) * THERMAL_V
    # The depth of the deepest valley, which is nil if there is one peak.
    rim = np.minimum(np.maximum.accumulate(gain), np.maximum.accumulate(gain[::-1])[::-1])
    valley = 100 * np.max(rim - gain) / gain.max()
    return [
        Check(f"{name}: peak of gm/Id, over q/kT", float(gain.max()), 1),
        Check(f"{name}: gm/Id has no second peak", float(valley), 0.1, unit="%"),
        Check(f"{name}: gm/Id has no corner", _sharpest_bend(gain), 2, unit="%"),
    ]


def _lowering_v(card: Card, low: Curve, high: Curve) -> Array:
    """The least and the most by which the threshold falls between 10 and 20 mV.

    A pocket lets the drain lower it even in a long device. And the source's potential is rounded
    off over `vzadd0`, which acts through at most the body factor m − 1.
    """
    width_v = card.values()["vzadd0"]
    rounding_v = width_v * (math.exp(-LOW_V / (2 * width_v)) - math.exp(-HIGH_V / (2 * width_v)))
    body_factor = 1 / (efficiency(low["ids"])[0] * THERMAL_V) - 1
    fall_v = low["vth"][0] - high["vth"][0]
    return np.array([fall_v, fall_v + body_factor * rounding_v])


def _sharpest_bend(values: Array) -> float:
    """The largest second difference, in percent of the largest value."""
    return float(100 * np.max(abs(np.diff(values, 2))) / np.max(abs(values)))


def _transfer_curves(simulator: Simulator, card: Card) -> tuple[Array, list[Curve]]:
    rated = ratings(card)
    device = rated.device(rated.long_m, TEMP_C)
    [at_rest] = simulate(simulator, card, [nmos_biases(card, device, "vg")], ["vth"])
    vth = at_rest["vth"][0]
    gate_v = vth + np.arange(-_WEAK_RANGE_V, 0.8, GATE_STEP_V)
    drains_v = (LOW_V, HIGH_V, rated.supply_v)
    biases = [nmos_biases(card, device, "vg", vg=gate_v, vd=vd) for vd in drains_v]
    return gate_v, simulate(simulator, card, biases, ["ids", "vth"])


def _positive_slopes(simulator: Simulator, card: Card) -> list[Check]:
    rated = ratings(card)
    shares = np.meshgrid(np.linspace(0, 1, 9), [0.04, 0.12, 0.3, 0.6, 1], [0, -0.5])
    vg, vd, vb = rated.supply_v * np.array(shares)
    biases = [
        nmos_biases(card, rated.device(l_m, temp_c), "vg", vg=vg, vd=vd, vb=vb)
        for l_m in (rated.short_m, rated.long_m)
        for temp_c in TEMPERATURES_C
    ]
    curves = simulate(simulator, card, biases, ["ids", "gm", "gds", *_LEAKAGES])
    normal = [
        curve.select(_LEAKAGE_SHARE * curve["ids"] > sum(abs(curve[name]) for name in _LEAKAGES))
        for curve in curves
    ]
    return [_least_slope(card.name, normal, slope) for slope in ("gm", "gds")]


def _least_slope(name: str, curves: Sequence[Curve], slope: str) -> Check:
    least, place = math.nan, "leakage hides the channel at every bias"
    points = [(each, index) for each in curves for index in range(len(each))]
    if points:
        ratios = np.concatenate([each[slope] / each["ids"] for each in curves])
        least, (curve, index) = float(ratios.min()), points[ratios.argmin()]
        volts = (f"V{pin} = {curve[f'v{pin}'][index] + 0:.3g}" for pin in "gdb")
        place = ", ".join([str(curve.device), *volts])
    return Check(f"{name}: least {slope}/Id", least, low=-_ROUND_OFF_PER_V, unit="/V", detail=place)
