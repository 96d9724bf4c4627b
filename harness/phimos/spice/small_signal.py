"""Slopes, capacitances and noise as the pins see them.

A phimos card gives them quickest as operating-point outputs. With `corsrd=1`, those describe the
device inside its series resistances. Any other model has outputs of its own meaning, so it gets
an AC and a noise analysis.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.constants import Boltzmann, zero_Celsius

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.curve import CAPACITANCES, Array, Curve, Device
from phimos.errors import SimulationError
from phimos.spice.benches import model_run
from phimos.spice.probe import polarity_of
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_each

SLOPES = {"gm": "ydg", "gmb": "ydb", "gds": "ydd"}

_OUTPUTS = ["vth", "igd", "igs", *SLOPES, "sth", "sfl", *CAPACITANCES]
_SIGNS = 2 * np.eye(4) - 1


def simulate_small_signal(
    simulator: Simulator, model: Model, biases: Sequence[Curve]
) -> list[Curve]:
    """The pin currents, `vth igd igs gm gmb gds sth sfl` and the 16 capacitances."""
    if model.card is None or model.more:
        return _analysed(simulator, model, biases)
    curves = simulate(simulator, model, biases, _OUTPUTS)
    return [_at_the_pins(simulator, model.card, curve) for curve in curves]


def _analysed(simulator: Simulator, model: Model, biases: Sequence[Curve]) -> list[Curve]:
    def has(name: str) -> bool:
        try:
            simulate(simulator, model, [biases[0].select(slice(1))], [name])
        except SimulationError:
            return False
        return True

    threshold = next(filter(has, ("vth", "von")), None)
    outputs = [*filter(None, [threshold]), *filter(has, ("igd", "igs"))]
    curves = simulate_each(simulator, model, [(each, ("ac", "noise")) for each in biases], outputs)
    # `von` has its true sign, and `vth` that of an NMOS.
    sign = polarity_of(simulator, model, biases[0].device) if threshold == "von" else 1
    return [
        curve.with_columns(
            dict.fromkeys(("igd", "igs"), np.zeros(len(curve)))
            | dict(curve.columns)
            | {name: curve[column] for name, column in SLOPES.items()}
            | {"vth": sign * curve[threshold] if threshold else np.full(len(curve), np.nan)}
        )
        for curve in curves
    ]


def _at_the_pins(simulator: Simulator, card: Card, curve: Curve) -> Curve:
    values = card.values()
    if values["corsrd"] != 1:
        return curve
    temp_k = curve.device.temp_c + curve.device.dtemp_k + zero_Celsius
    four_kt_j = values["cothrml"] * 4 * Boltzmann * temp_k
    outer = _through_resistances(
        curve.columns, *_resistances_ohm(simulator, card, curve.device), four_kt_j
    )
    return curve.with_columns({**curve.columns, **outer})


def _resistances_ohm(simulator: Simulator, card: Card, device: Device) -> tuple[float, float]:
    """Those of drain and source, through which a large gmin draws current."""
    model = Model.of_card(card)
    lines = [
        f".options gmin=1e-3 temp={float(device.temp_c)!r}",
        model.instance("1", "d0sb", device),
    ]
    [result] = simulator.run(
        [model_run(model, [*lines, "vd d 0 0", "vs s 0 0", "vb b 0 0.1"], ["op"])]
    )
    # A resistance of zero has no inner node, and ngspice may then give its name to the other.
    inner_v = (result[name][0] for name in ("n1#di", "n1#si") if name in result.vectors)
    drain, source = (
        float(next(inner_v) / result[f"v{pin}#branch"][0]) if card.values()[f"r{pin}"] else 0.0
        for pin in "ds"
    )
    return drain, source


def _through_resistances(
    inner: Mapping[str, Array], drain_ohm: float, source_ohm: float, four_kt_j: float
) -> dict[str, Array]:
    """The low-frequency terms of Y' = (1 + Y·R)⁻¹·Y, where Y = G + jωC.

    G is taken to flow from drain to source alone, as leakage drops next to nothing across R.
    Then G = path·slopesᵀ, and both inverses have a closed form.
    """
    source_s = inner["gm"] + inner["gds"] + inner["gmb"]
    slopes = np.column_stack([inner["gds"], inner["gm"], -source_s, inner["gmb"]])
    path, ohms = np.array([1, 0, -1, 0]), np.array([drain_ohm, 0, source_ohm, 0])
    feedback = 1 + inner["gds"] * drain_ohm + source_s * source_ohm
    outer_slopes = (slopes / feedback[:, None])[:, None, :]

    charges = np.column_stack([inner[name] for name in CAPACITANCES]).reshape(-1, 4, 4) * _SIGNS
    to_inner_volts = np.eye(4) - (path * ohms)[:, None] * outer_slopes
    to_pin_currents = np.eye(4) - path[:, None] * outer_slopes * ohms
    capacitances = (to_pin_currents @ charges @ to_inner_volts * _SIGNS).reshape(-1, 16)

    resistor_noise = four_kt_j * (source_ohm * source_s**2 + drain_ohm * inner["gds"] ** 2)
    return {
        **{name: inner[name] / feedback for name in ("gm", "gmb", "gds")},
        **dict(zip(CAPACITANCES, capacitances.T, strict=True)),
        "sth": (inner["sth"] + resistor_noise) / feedback**2,
        "sfl": inner["sfl"] / feedback**2,
    }
