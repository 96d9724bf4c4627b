"""Id-Vg, Id-Vd and C-V of one card, simulated and computed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.curve import CAPACITANCES, CURRENTS, PINS, Array, Curve, Device, bias_curve
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.verify.cards import nmos_biases, ratings
from phimos.verify.check import Check, at_most
from phimos.verify.equations.agreement import LIMITS, POTENTIALS, error, reference_curve

_FORWARD_V = 0.3
_LINEAR_V = 0.05


@dataclass(frozen=True)
class Pair:
    simulated: Curve
    reference: Curve


def sweep_pairs(
    simulator: Simulator, given: CheckedCard, temperatures_c: Sequence[float]
) -> list[Pair]:
    """ngspice reads the card's own file, and the reference takes the values that it reported."""
    card, rated = given.card, ratings(given.card)
    lengths_m = (rated.short_m, rated.long_m)
    devices = [rated.device(l_m, temp_c) for l_m in lengths_m for temp_c in temperatures_c]
    iv = [curve for device in devices for curve in _iv(card, device, rated.supply_v)]
    cv = [curve for device in devices for curve in _cv(card, device, rated.supply_v)]
    simulated = simulate(simulator, given.model, iv, POTENTIALS)
    simulated += simulate_capacitances(simulator, given.model, cv, POTENTIALS)
    pairs: list[Pair] = []
    for device in devices:
        curves = [curve for curve in simulated if curve.device == device]
        pairs += map(Pair, curves, _references(card, curves))
    return pairs


def sweep_checks(card: Card, pairs: Sequence[Pair]) -> list[Check]:
    def check(title: str, kinds: Sequence[str], names: tuple[str, ...], unit: str = "") -> Check:
        errors = {
            f"{name}, {pair.reference.device}, {held_biases(pair.reference)}": error(
                card, pair.simulated, pair.reference, name
            )
            for pair in pairs
            if pair.reference.kind in kinds
            for name in names
        }
        return at_most(f"{card.name}: {title}", errors, LIMITS[names], unit)

    return [
        check("Id-Vg, the four currents", ["idvg", "cv"], CURRENTS),
        check("Id-Vd, the four currents", ["idvd"], CURRENTS),
        check("C-V, the 16 capacitances over Cox·W·L", ["cv"], CAPACITANCES),
        check("surface potentials, vth and vdsat", ["idvg", "idvd", "cv"], POTENTIALS, "V"),
    ]


def held_biases(curve: Curve) -> str:
    pins = [pin for pin in "gdb" if f"v{pin}" != curve.swept]
    return ", ".join(f"V{pin} {curve[f'v{pin}'][0] + 0:g}" for pin in pins)


def _iv(card: Card, device: Device, supply_v: float) -> list[Curve]:
    swept_v = supply_v * np.linspace(-0.5, 1, 31)
    transfer = [
        nmos_biases(card, device, "vg", vg=swept_v, vd=vd, vb=vb)
        for vd in (_LINEAR_V, supply_v)
        for vb in (_FORWARD_V, 0, -supply_v / 2, -supply_v)
    ]
    output = [
        nmos_biases(card, device, "vd", vd=swept_v, vg=share * supply_v, vb=vb)
        for vb in (0, -supply_v / 2)
        for share in (0.4, 0.7, 1)
    ]
    return transfer + output


def _cv(card: Card, device: Device, supply_v: float) -> list[Curve]:
    gate_v = supply_v * np.linspace(-1.5, 1, 21)
    return [
        replace(nmos_biases(card, device, "vg", vg=gate_v, vd=vd, vb=vb), kind="cv")
        for vd, vb in supply_v * np.array([(0, 0), (0.5, -0.5), (-0.25, -1)])
    ]


def _references(card: Card, curves: Sequence[Curve]) -> list[Curve]:
    """For curves of one device. They are computed as one, which takes no longer than any."""
    volts: dict[str, Array] = {
        f"v{pin}": np.concatenate([curve[f"v{pin}"] for curve in curves]) for pin in PINS
    }
    whole = reference_curve(card, bias_curve("idvg", curves[0].device, "vg", **volts))
    ends = np.cumsum([len(curve) for curve in curves])
    return [
        curve.with_columns(whole.select(slice(end - len(curve), end)).columns)
        for curve, end in zip(curves, ends, strict=True)
    ]
