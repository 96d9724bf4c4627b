"""A transistor as a two-port over frequency: the gate is port 1 and the drain is port 2."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phimos.card.model import Model
from phimos.curve import PINS, Array, Curve
from phimos.errors import SimulationError
from phimos.spice.benches import from_source, model_run
from phimos.spice.run import Run, RunError
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate

REFERENCE_OHM = 50.0
S_PARAMETERS = ("s11", "s21", "s12", "s22")

_PORTS = "gd"
_BIASES_PER_RUN = 8


def simulate_two_port(simulator: Simulator, model: Model, curves: Sequence[Curve]) -> list[Curve]:
    """Curves of one device that each hold one bias and sweep the same `freq`, with results added.

    Those are the pin currents, the S-parameters as `s11_re`, `s11_im` and so on, and `ft` and
    `fmax`, which each frequency gives if its gains go on falling at 20 dB a decade.
    """
    hertz = curves[0]["freq"]
    points = simulate(simulator, model, [curve.select(slice(1)) for curve in _as_dc(curves)])
    groups = [curves[at : at + _BIASES_PER_RUN] for at in range(0, len(curves), _BIASES_PER_RUN)]
    try:
        results = simulator.run(_run(model, group, hertz) for group in groups)
    except RunError as error:
        raise SimulationError(f"{model.device}, {curves[0].device}: {error.cause}") from None
    admittances = [
        -np.array(
            [
                [[plot[f"v{i}{j}{index}#branch"][0] for j in _PORTS] for i in _PORTS]
                for plot in result.plots
            ]
        )
        for group, result in zip(groups, results, strict=True)
        for index in range(len(group))
    ]
    return [
        curve.with_columns(
            {"freq": hertz}
            | {f"i{pin}": np.full(len(hertz), point[f"i{pin}"][0]) for pin in PINS}
            | _columns(admittance, hertz)
        )
        for curve, point, admittance in zip(curves, points, admittances, strict=True)
    ]


def _as_dc(curves: Sequence[Curve]) -> list[Curve]:
    return [Curve("idvg", curve.device, "vg", curve.columns) for curve in curves]


def _run(model: Model, curves: Sequence[Curve], hertz: Array) -> Run:
    """Two copies for each bias, each with the signal on another port."""
    lines = []
    for index, curve in enumerate(curves):
        [volts] = from_source(np.array([[curve[f"v{pin}"][0] for pin in PINS]])).tolist()
        for driven in _PORTS:
            nodes = [f"{pin}{driven}{index}" for pin in PINS]
            lines.append(model.instance(f"{driven}{index}", nodes, curve.device))
            for pin, node, volt in zip(PINS, nodes, volts, strict=True):
                lines.append(f"v{node} {node} 0 dc {volt!r} ac {int(pin == driven)}")
    commands = [f"ac lin 1 {each!r} {each!r}" for each in hertz.tolist()]
    return model_run(model, lines, commands, each_plot=r"v[gd][gd]\d+#branch")


def _columns(y: NDArray[Any], hertz: Array) -> dict[str, Array]:
    scaled = REFERENCE_OHM * y
    s = np.linalg.solve(np.eye(2) + scaled, np.eye(2) - scaled)
    columns: dict[str, Array] = {}
    for name in S_PARAMETERS:
        entry = s[:, int(name[1]) - 1, int(name[2]) - 1]
        columns |= {f"{name}_re": entry.real, f"{name}_im": entry.imag}
    (y11, y12), (y21, y22) = y.transpose(1, 2, 0)
    loss = 4 * (y11.real * y22.real - y12.real * y21.real)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Mason's gain has no bound in a transistor whose gate takes no power.
        fmax = np.where(loss > 0, hertz * abs(y21 - y12) / np.sqrt(loss), np.inf)
        return columns | {"ft": hertz * abs(y21) / abs(y11), "fmax": fmax}
