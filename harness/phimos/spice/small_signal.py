"""Operating-point outputs as the pins see them.

With `corsrd=1`, the model's own outputs describe the device inside its series resistances.
"""

from collections.abc import Mapping

import numpy as np
from scipy.constants import Boltzmann, zero_Celsius

from phimos.card.card import Card
from phimos.curve import CAPACITANCES, Array, Curve
from phimos.spice import benches
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate

_OUTPUTS = ["vth", "igd", "igs", "gm", "gmb", "gds", "sth", "sfl", *CAPACITANCES]
_SIGNS = 2 * np.eye(4) - 1


def simulate_small_signal(simulator: Simulator, card: Card, biases: Curve) -> Curve:
    """The pin currents, `vth igd igs gm gmb gds sth sfl` and the 16 capacitances."""
    [curve] = simulate(simulator, card, [biases], _OUTPUTS)
    values = card.values()
    if values["corsrd"] != 1:
        return curve
    [result] = simulator.run([benches.resistance_run(benches.model_text(card), curve.device)])
    temp_k = curve.device.temp_c + curve.device.dtemp_k + zero_Celsius
    four_kt_j = values["cothrml"] * 4 * Boltzmann * temp_k
    outer = _through_resistances(curve.columns, *benches.resistances_ohm(result, card), four_kt_j)
    return curve.with_columns({**curve.columns, **outer})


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
