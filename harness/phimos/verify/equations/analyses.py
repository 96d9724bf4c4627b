"""DC, AC and noise analysis of one transistor at a few biases, by ngspice and by the reference.

An analysis gives named columns with one value for each bias, and knows how far apart two sets of
them are, in multiples of their limits.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.curve import CAPACITANCES, CURRENTS, PINS, Array, Curve
from phimos.reference.model.smooth import Values
from phimos.reference.model.transistor import Transistor
from phimos.reference.silicon import CHARGE_C
from phimos.spice.benches import model_run
from phimos.spice.device_array import DeviceArray, Request
from phimos.spice.run import Result, Run
from phimos.spice.sweeps import pin_biases
from phimos.verify.equations.agreement import (
    CHARGES,
    FLOOR_A,
    LIMITS,
    NOISES,
    POTENTIALS,
    errors,
    gate_capacitance_f,
)

Columns = Mapping[str, Values]

LIMIT = 1e-6
FLOOR_A2_HZ = 2 * CHARGE_C * FLOOR_A
# At the one 1/f noise shows, with its exponent. At the other the charges and the networks do.
LOW_HZ, HIGH_HZ = 10.0, 1e10

_OPTIONS = "reltol=1e-8 vntol=1e-10"
_FLOOR_S = 1e-9
_PAIRS = [f"{sensed}{driven}" for sensed in PINS for driven in PINS]
# ngspice takes the logarithm of a density, and cuts that off at 1e-38.
NOISE_GAIN_OHM = 1e3


class Analysis(Hashable, Protocol):
    def run(self, model: Model, biases: Curve) -> Run: ...

    def read(self, model: Model, biases: Curve, result: Result) -> Columns: ...

    def expect(self, transistor: Transistor) -> Columns: ...

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]: ...


class Dc:
    """The pin currents and the operating-point outputs."""

    _OUTPUTS = POTENTIALS + CHARGES + NOISES + CAPACITANCES

    def run(self, model: Model, biases: Curve) -> Run:
        return self._array(model, biases).run()

    def read(self, model: Model, biases: Curve, result: Result) -> Columns:
        return self._array(model, biases).read(result)[0]

    def _array(self, model: Model, biases: Curve) -> DeviceArray:
        return DeviceArray(
            model, [Request("dc", biases.device, pin_biases(biases))], self._OUTPUTS, "n{}"
        )

    def expect(self, transistor: Transistor) -> Columns:
        return transistor.outputs() | transistor.currents()

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]:
        pair = biases.with_columns(found), biases.with_columns(expected)
        return {
            name: distance
            for names in (CURRENTS, POTENTIALS, CHARGES, NOISES, CAPACITANCES)
            for name, distance in zip(
                names, errors(card, *pair, names) / min(LIMITS[names], LIMIT), strict=True
            )
        }


class Ac:
    """The 16 admittances at a low and at a high frequency."""

    def __init__(self, high_hz: float = HIGH_HZ) -> None:
        self._high_hz = high_hz

    def run(self, model: Model, biases: Curve) -> Run:
        commands, vectors = [], []
        for number, driven in enumerate(PINS, 1):
            commands += [f"alter v{pin} ac={int(pin == driven)}" for pin in PINS]
            commands.append(f"ac lin 3 {LOW_HZ} {self._high_hz}")
            vectors += [
                f"ac{number}.v{pin}{index}#branch" for pin in PINS for index in range(len(biases))
            ]
        return replace(model_run(model, _bench(model, biases), commands), vectors=vectors)

    def read(self, model: Model, biases: Curve, result: Result) -> Columns:
        y = -np.reshape(list(result.vectors.values()), (4, 4, len(biases), 3)).T
        return {"low": y[0], "high": y[-1]}

    def expect(self, transistor: Transistor) -> Columns:
        return {
            "low": transistor.admittances(LOW_HZ),
            "high": transistor.admittances(self._high_hz),
        }

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]:
        gate_s_hz = 2 * np.pi * gate_capacitance_f(card, biases)
        low, high = (found[name] - expected[name] for name in ("low", "high"))
        largest_s = abs(expected["low"].real).max(axis=(1, 2), keepdims=True)
        errors = {
            "g{}": low.real / np.maximum(largest_s, _FLOOR_S) / LIMIT,
            "c{}": low.imag / (LOW_HZ * gate_s_hz) / LIMITS[CAPACITANCES],
            "y{}": high / np.maximum(abs(expected["high"]), self._high_hz * gate_s_hz) / LIMIT,
        }
        return {
            name.format(pair): column
            for name, matrix in errors.items()
            for pair, column in zip(_PAIRS, abs(matrix).reshape(-1, 16).T, strict=True)
        }


class Noise:
    """The density of each pin's current at both frequencies, and a mix that shows correlation."""

    PROBES = ("drain", "gate", "source", "bulk", "drain and gate")

    def __init__(self, high_hz: float = HIGH_HZ, probes: Sequence[str] = PROBES) -> None:
        self._probes = probes
        self._high_hz, self._frequencies = high_hz, (("low", LOW_HZ), ("high", high_hz))
        # The mix adds the slope of the gate's current, since the part of that which is correlated
        # with the drain's is a quarter period from it.
        self._lead_s = 1 / high_hz

    def correlation(self, densities: Columns) -> Values:
        """Its imaginary part, between gate and drain at the high frequency."""
        drain, gate, mix = (densities[f"{self.PROBES[at]}, high"] for at in (0, 1, 4))
        weight = 2 * np.pi * self._high_hz * self._lead_s
        return (drain + weight**2 * gate - mix) / (2 * weight * np.sqrt(drain * gate))

    def run(self, model: Model, biases: Curve) -> Run:
        lines = _bench(model, biases)
        lines += [f"h{pin} out{at} 0 v{pin} {NOISE_GAIN_OHM}" for at, pin in enumerate(PINS)]
        lines += [
            "glead 0 lead out1 0 1",
            f"llead lead 0 {self._lead_s}",
            "emix out4 lead out0 0 1",
        ]
        probes = [self.PROBES.index(probe) for probe in self._probes]
        commands = [f"noise v(out{probe}) vg lin 3 {LOW_HZ} {self._high_hz} 1" for probe in probes]
        # Each analysis makes two plots. The first lists what each transistor adds to the output.
        vectors = [
            f"noise{2 * turn + 1}.onoise_n{index}"
            for turn in range(len(probes))
            for index in range(len(biases))
        ]
        return replace(model_run(model, lines, commands), vectors=vectors)

    def read(self, model: Model, biases: Curve, result: Result) -> Columns:
        volts = np.reshape(list(result.vectors.values()), (-1, len(biases), 3))[..., [0, -1]]
        return {
            f"{probe}, {label}": (column / NOISE_GAIN_OHM) ** 2
            for probe, rows in zip(self._probes, volts, strict=True)
            for (label, _), column in zip(self._frequencies, rows.T, strict=True)
        }

    def expect(self, transistor: Transistor) -> Columns:
        columns = {}
        for label, frequency_hz in self._frequencies:
            mix = [1, 2j * np.pi * frequency_hz * self._lead_s, 0, 0]
            densities = transistor.noise([*np.eye(4), mix], frequency_hz)
            for probe, density in zip(self.PROBES, densities.T, strict=True):
                if probe in self._probes:
                    columns[f"{probe}, {label}"] = density
        return columns

    def distances(
        self, card: Card, biases: Curve, found: Columns, expected: Columns
    ) -> dict[str, Array]:
        return {
            f"noise of {name} f": abs(found[name] - each) / np.maximum(each, FLOOR_A2_HZ) / LIMIT
            for name, each in expected.items()
        }


DC, AC, NOISE = Dc(), Ac(), Noise()
# Every source of noise shows at one of these three pins.
ANALYSES: Sequence[Analysis] = (DC, AC, Noise(probes=("drain", "gate", "bulk")))


def _bench(model: Model, biases: Curve) -> list[str]:
    """A transistor for each bias. The sources `vd` to `vb` drive all, and add their currents."""
    lines = [f".options {_OPTIONS} temp={biases.device.temp_c!r}"]
    lines += [f"v{pin} {pin} 0 dc 0 ac 1" for pin in PINS]
    for index, volts in enumerate(pin_biases(biases).tolist()):
        lines.append(model.instance(str(index), [f"{pin}{index}" for pin in PINS], biases.device))
        lines += [
            f"v{pin}{index} {pin}{index} {pin} {volt!r}"
            for pin, volt in zip(PINS, volts, strict=True)
        ]
    return lines
