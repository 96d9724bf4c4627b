"""Netlists that hold one transistor at a list of biases, and reading their results.

A bias is a row of the four pin voltages in the order of `PINS`. The benches put the source at
ground, so that a small drain-source voltage is not lost in the round-off of a large one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phimos.card.card import Card
from phimos.card.write import format_card
from phimos.curve import PINS, Array, Device
from phimos.spice.run import Result, Run

# The model puts gmin across each junction. At exactly 0, gmin stepping would never end.
# Only the voltages decide convergence. A test on the currents stalls on the round-off of a large
# conductance, and `dc_run` gets them exact without it.
OPTIONS = "gmin=1e-30 reltol=1e-7 vntol=1e-9 abstol=1 itl1=300 itl2=300"
TIME_LIMIT_S = 20.0
# So low that series resistance does not delay the charges.
_FREQUENCY_HZ = 1.0
_SMALL_LEAKAGE_A = 1e-6


def model_text(card: Card) -> str:
    """The card under the name that the benches use."""
    return format_card(replace(card, name="dut"))


def dc_run(model: str, device: Device, biases: Array, outputs: Sequence[str]) -> Run:
    """A DC sweep of a counter, from which each pin looks up its voltage.

    ngspice reports a linearised step as soon as the next one is within tolerance. So each bias
    is solved twice, and the second solution, which starts from the first, is exact.
    """
    lines = [*_head(model, device), "vstep step 0 0", f"n1 d g s b dut {_geometry(device)}"]
    for pin, volts in zip(PINS, from_source(biases).T.tolist(), strict=True):
        if min(volts) == max(volts):
            lines.append(f"v{pin} {pin} 0 {volts[0]!r}")
        else:
            # The look-up is exact at the start of a segment, so the last bias starts one too.
            table = ",".join(f"{index},{volt!r}" for index, volt in enumerate([*volts, 0]))
            lines.append(f"b{pin} {pin} 0 v=pwl(floor(v(step)/2+0.25),{table})")
    vectors = [f"{line.split()[0]}#branch" for line in lines[-4:]]
    vectors += [f"@n1[{name}]" for name in outputs]
    lines.append(f".save {' '.join(vectors)}")
    commands = [f"dc vstep 0 {2 * len(biases) - 1} 1"]
    return Run("\n".join(lines), commands, vectors, time_limit_s=TIME_LIMIT_S)


def dc_columns(result: Result, outputs: Sequence[str], has_inner_nodes: bool) -> dict[str, Array]:
    """The pin currents and `outputs` of a `dc_run`."""
    vectors = [vector[1::2] for vector in result.vectors.values()]
    columns = {f"i{pin}": 0.0 - vector for pin, vector in zip(PINS, vectors[:4], strict=True)}
    if has_inner_nodes:
        columns["id"] = finer_drain_current(columns)
    return columns | dict(zip(outputs, vectors[4:], strict=True))


def finer_drain_current(columns: Mapping[str, Array]) -> Array:
    """`id` of a transistor that has a resistor at its drain."""
    # The drop across that resistor is a difference of two large voltages and resolves no
    # femtoampere. The other three currents do, while they are not large themselves.
    is_finer = abs(columns["ig"]) + abs(columns["ib"]) < _SMALL_LEAKAGE_A
    return np.where(is_finer, 0.0 - (columns["ig"] + columns["is"] + columns["ib"]), columns["id"])


def ac_run(model: str, device: Device, biases: Array) -> Run:
    """An AC analysis of four copies for each bias, each with the signal on another pin."""
    lines = _head(model, device)
    geometry = _geometry(device)
    vectors = []
    for index, volts in enumerate(from_source(biases).tolist()):
        for driven in PINS:
            nodes = [f"{pin}{driven}{index}" for pin in PINS]
            lines.append(f"n{driven}{index} {' '.join(nodes)} dut {geometry}")
            for pin, node, volt in zip(PINS, nodes, volts, strict=True):
                lines.append(f"v{node} {node} 0 dc {volt!r} ac {int(pin == driven)}")
                vectors.append(f"v{node}#branch")
    commands = [f"ac lin 1 {_FREQUENCY_HZ} {_FREQUENCY_HZ}"]
    return Run("\n".join(lines), commands, vectors, time_limit_s=TIME_LIMIT_S)


def ac_columns(result: Result) -> dict[str, Array]:
    """The capacitances `cij` and the conductances `yij` = ∂Ii/∂Vj of an `ac_run`."""
    return admittance_columns(-np.concatenate(list(result.vectors.values())))


def admittance_columns(currents: NDArray[Any]) -> dict[str, Array]:
    """The same from pin currents at 1 Hz, ordered by bias, by driven pin and by sensed pin."""
    admittance = currents.reshape(-1, 4, 4)
    columns = {}
    for row, sensed in enumerate(PINS):
        for column, driven in enumerate(PINS):
            entry = admittance[:, column, row]
            sign = 1 if sensed == driven else -1
            columns[f"c{sensed}{driven}"] = sign * entry.imag / (2 * np.pi * _FREQUENCY_HZ)
            columns[f"y{sensed}{driven}"] = entry.real
    return columns


def resistance_run(model: str, device: Device) -> Run:
    """An operating point in which a large gmin draws current through both series resistances."""
    lines = [*_head(model, device), ".options gmin=1e-3", f"n1 d 0 s b dut {_geometry(device)}"]
    lines += ["vd d 0 0", "vs s 0 0", "vb b 0 0.1"]
    return Run("\n".join(lines), ["op"], time_limit_s=TIME_LIMIT_S)


def resistances_ohm(result: Result, card: Card) -> tuple[float, float]:
    """Those of drain and source in a `resistance_run`."""
    # A resistance of zero has no inner node, and ngspice may then give its name to the other.
    inner_v = (result[name][0] for name in ("n1#di", "n1#si") if name in result.vectors)
    drain, source = (
        float(next(inner_v) / result[f"v{pin}#branch"][0]) if card.values()[f"r{pin}"] else 0.0
        for pin in "ds"
    )
    return drain, source


def _head(model: str, device: Device) -> list[str]:
    return ["bench", model, f".options {OPTIONS} temp={float(device.temp_c)!r}"]


def _geometry(device: Device) -> str:
    values = device.instance_parameters()
    return " ".join(f"{name}={float(value)!r}" for name, value in values.items())


def from_source(biases: Array) -> Array:
    """The same biases with the source at ground."""
    return biases - biases[:, [PINS.index("s")]]
