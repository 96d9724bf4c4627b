"""DC, AC and noise analysis of one transistor at a few biases, by ngspice and by the reference.

An analysis gives named columns with one value for each bias, and knows how far apart two sets of
them are, in multiples of their limits.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from phimos.card.card import Card
from phimos.curve import CAPACITANCES, CURRENTS, PINS, Array, Curve
from phimos.reference.model.smooth import Values
from phimos.reference.model.transistor import Transistor
from phimos.reference.silicon import CHARGE_C
from phimos.spice import benches
from phimos.spice.run import Result, Run
from phimos.toolchain.evaluator import pin_biases
from phimos.verify.equations.agreement import (
    CHARGES,
    FLOOR_A,
    LIMITS,
    NOISES,
    POTENTIALS,
    error,
    gate_capacitance_f,
)

Columns = Mapping[str, Values]

LIMIT = 1e-6
FLOOR_A2_HZ = 2 * CHARGE_C * FLOOR_A
# At the one 1/f noise shows, with its exponent. At the other the charges and the networks do.
LOW_HZ, HIGH_HZ = 10.0, 1e10

_OPTIONS = "gmin=1e-30 reltol=1e-8 vntol=1e-10 abstol=1 itl1=300"
_FLOOR_S = 1e-9
_PAIRS = [f"{sensed}{driven}" for sensed in PINS for driven in PINS]
# ngspice takes the logarithm of a density, and cuts that off at 1e-38.
NOISE_GAIN_OHM = 1e9
# The gate's noise is the smaller, and its correlated part is a quarter period from the drain's.
_GATE_LEAD_S = 1e-10


class Analysis(Protocol):
    def run(self, card: Card, biases: Curve) -> Run: ...

    def read(self, card: Card, biases: Curve, result: Result) -> Columns: ...

    def expect(self, transistor: Transistor) -> Columns: ...

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]: ...


class Dc:
    """The pin currents and the operating-point outputs."""

    _OUTPUTS = POTENTIALS + CHARGES + NOISES + CAPACITANCES

    def run(self, card: Card, biases: Curve) -> Run:
        model = benches.model_text(card)
        return benches.dc_run(model, biases.device, pin_biases(biases), self._OUTPUTS)

    def read(self, card: Card, biases: Curve, result: Result) -> Columns:
        return benches.dc_columns(result, self._OUTPUTS, card.given.get("corsrd") == 1)

    def expect(self, transistor: Transistor) -> Columns:
        return transistor.outputs() | transistor.currents()

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]:
        pair = biases.with_columns(found), biases.with_columns(expected)
        return {
            name: error(card, *pair, name) / min(LIMITS[names], LIMIT)
            for names in (CURRENTS, POTENTIALS, CHARGES, NOISES, CAPACITANCES)
            for name in names
        }


class Ac:
    """The 16 admittances at both frequencies."""

    def run(self, card: Card, biases: Curve) -> Run:
        commands, vectors = [], []
        for number, driven in enumerate(PINS, 1):
            commands += [f"alter v{pin} ac={int(pin == driven)}" for pin in PINS]
            commands.append(f"ac lin 3 {LOW_HZ} {HIGH_HZ}")
            vectors += [
                f"ac{number}.v{pin}{index}#branch" for pin in PINS for index in range(len(biases))
            ]
        return Run("\n".join(_bench(card, biases)), commands, vectors)

    def read(self, card: Card, biases: Curve, result: Result) -> Columns:
        y = -np.reshape(list(result.vectors.values()), (4, 4, len(biases), 3)).T
        return {"low": y[0], "high": y[-1]}

    def expect(self, transistor: Transistor) -> Columns:
        return {"low": transistor.admittances(LOW_HZ), "high": transistor.admittances(HIGH_HZ)}

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]:
        gate_s_hz = 2 * np.pi * gate_capacitance_f(card, biases)
        low, high = (found[name] - expected[name] for name in ("low", "high"))
        largest_s = abs(expected["low"].real).max(axis=(1, 2), keepdims=True)
        errors = {
            "g{}": low.real / np.maximum(largest_s, _FLOOR_S) / LIMIT,
            "c{}": low.imag / (LOW_HZ * gate_s_hz) / LIMITS[CAPACITANCES],
            "y{} at 10 GHz": high / np.maximum(abs(expected["high"]), HIGH_HZ * gate_s_hz) / LIMIT,
        }
        return {
            name.format(pair): column
            for name, matrix in errors.items()
            for pair, column in zip(_PAIRS, abs(matrix).reshape(-1, 16).T, strict=True)
        }


class Noise:
    """The density of each pin's current at both frequencies, and a mix that shows correlation."""

    _PROBES = ("drain", "gate", "source", "bulk", "drain and gate")
    _FREQUENCIES = (("10 Hz", LOW_HZ), ("10 GHz", HIGH_HZ))

    def run(self, card: Card, biases: Curve) -> Run:
        lines = _bench(card, biases)
        lines += [f"h{pin} out{at} 0 v{pin} {NOISE_GAIN_OHM}" for at, pin in enumerate(PINS)]
        lines += [
            "glead 0 lead out1 0 1",
            f"llead lead 0 {_GATE_LEAD_S}",
            "emix out4 lead out0 0 1",
        ]
        probes = range(len(self._PROBES))
        commands = [f"noise v(out{probe}) vg lin 3 {LOW_HZ} {HIGH_HZ} 1" for probe in probes]
        # Each analysis makes two plots. The first lists what each transistor adds to the output.
        vectors = [
            f"noise{2 * probe + 1}.onoise_n{index}"
            for probe in probes
            for index in range(len(biases))
        ]
        return Run("\n".join(lines), commands, vectors)

    def read(self, card: Card, biases: Curve, result: Result) -> Columns:
        volts = np.reshape(list(result.vectors.values()), (-1, len(biases), 3))[..., [0, -1]]
        return {
            f"{probe}, {label}": (column / NOISE_GAIN_OHM) ** 2
            for probe, rows in zip(self._PROBES, volts, strict=True)
            for (label, _), column in zip(self._FREQUENCIES, rows.T, strict=True)
        }

    def expect(self, transistor: Transistor) -> Columns:
        columns = {}
        for label, frequency_hz in self._FREQUENCIES:
            mix = [1, 2j * np.pi * frequency_hz * _GATE_LEAD_S, 0, 0]
            for probe, weights in zip(self._PROBES, [*np.eye(4), mix], strict=True):
                columns[f"{probe}, {label}"] = transistor.noise(weights, frequency_hz)
        return columns

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]:
        return {
            f"noise of {name}": abs(found[name] - each) / np.maximum(each, FLOOR_A2_HZ) / LIMIT
            for name, each in expected.items()
        }


DC, AC, NOISE = Dc(), Ac(), Noise()
ANALYSES: Sequence[Analysis] = (DC, AC, NOISE)


def _bench(card: Card, biases: Curve) -> list[str]:
    """A transistor for each bias. The sources `vd` to `vb` drive all, and add their currents."""
    device = biases.device
    geometry = " ".join(f"{name}={value!r}" for name, value in device.instance_parameters().items())
    lines = ["bench", benches.model_text(card), f".options {_OPTIONS} temp={device.temp_c!r}"]
    lines += [f"v{pin} {pin} 0 dc 0 ac 1" for pin in PINS]
    for index, volts in enumerate(pin_biases(biases).tolist()):
        lines.append(f"n{index} {' '.join(f'{pin}{index}' for pin in PINS)} dut {geometry}")
        lines += [
            f"v{pin}{index} {pin}{index} {pin} {volt!r}"
            for pin, volt in zip(PINS, volts, strict=True)
        ]
    return lines
