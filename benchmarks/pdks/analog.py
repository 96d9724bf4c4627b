"""An op-amp, a voltage reference and a comparator, from each pair and in both polarities."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.pdks.bench import Bench, Effort, Figure, Quantity, at_each, repeated
from benchmarks.pdks.kits import MISMATCH, Kit, Transistor
from benchmarks.pdks.run import KEEP, Netlist, Plot

_GAIN = Quantity("op-amp gain", 1.5, "dB")
_BANDWIDTH = Quantity("op-amp gain-bandwidth", 4)
_FLICKER = Quantity("op-amp input noise, 1/f", 15)
_THERMAL = Quantity("op-amp input noise, thermal", 10)
_REFERENCE = Quantity("reference voltage", 1)
_DIODE = Quantity("its diode's Vgs", None)
_DIFFERENCE = Quantity("its difference of two Vgs", None)
_COPIES = 20


@dataclass(frozen=True)
class Stack:
    """`main` has its source on ground, and `load` on the supply, which is negative for a PMOS."""

    kit: Kit
    main: Transistor
    load: Transistor

    @property
    def supply_v(self) -> float:
        """With the sign of `main`."""
        return self.main.polarity * self.main.vdd_v

    def low(self, name: str, pins: str, w_um: float, l_um: float, copies: int = 1) -> str:
        """Copies of `main`, given drain, gate and source."""
        return self._copies(name, f"{pins} 0", self.main, w_um, l_um, copies)

    def high(self, name: str, pins: str, w_um: float, l_um: float, copies: int = 1) -> str:
        """Copies of `load`, given drain and gate."""
        return self._copies(name, f"{pins} vdd vdd", self.load, w_um, l_um, copies)

    def _copies(
        self, name: str, pins: str, kind: Transistor, w_um: float, l_um: float, copies: int
    ) -> str:
        return "\n".join(self.kit.mos(f"{name}{n}", pins, kind, w_um, l_um) for n in range(copies))


def _stacks(kit: Kit, effort: Effort) -> list[Stack]:
    pairs = kit.pairs[:1] if effort.quick else kit.pairs
    return [Stack(kit, *order) for pair in pairs for order in (pair, pair[::-1])]


def op_amp(stack: Stack, name: str) -> str:
    """A two-stage Miller amplifier, with feedback only at DC. It is driven at `name`_in."""
    lines = [
        f".subckt {name} plus out",
        f"vdd vdd 0 {stack.supply_v}\nibias vdd bias {4e-6 * stack.main.polarity:g}",
        stack.low("bias", "bias bias 0", 8, 1),
        stack.low("tail", "tail bias 0", 8, 1, 2),
        stack.low("minus", "left minus tail", 10, 1, 2),
        stack.low("plus", "right plus tail", 10, 1, 2),
        stack.high("left", "left left", 5, 1),
        stack.high("right", "right left", 5, 1),
        stack.high("drive", "out right", 5, 1, 4),
        stack.low("sink", "out bias 0", 8, 1, 4),
        "cmiller right out 2p\ncload out 0 1p\nlback out minus 1g\ncback minus 0 1",
        f".ends\nx{name} {name}_in {name}_out {name}",
        f"v{name} {name}_in 0 dc {0.7 * stack.supply_v:g} ac 1",
    ]
    return "\n".join(lines)


def op_amps(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """Gain at 10 Hz, gain-bandwidth at 200 kHz, and the input noise in V/√Hz."""
    for corner, temperatures_c in effort.conditions((27,)).items():
        yield _op_amps(_stacks(kit, effort), corner, temperatures_c)


def _op_amps(stacks: Sequence[Stack], corner: str, temperatures_c: Sequence[int]) -> Bench:
    circuit = "\n".join(op_amp(stack, f"amp{n}") for n, stack in enumerate(stacks))
    commands = ["ac dec 10 10 200k", KEEP]
    for n in range(len(stacks)):
        commands += [f"noise v(amp{n}_out) vamp{n} dec 1 10 100k", "setplot previous", KEEP]

    def read(plots: list[Plot]) -> Iterator[Figure]:
        remaining = iter(plots)
        for temp_c in temperatures_c:
            response = next(remaining)
            for n, stack in enumerate(stacks):
                case = f"{stack.main.label} input, {corner}, {temp_c} °C"
                gain = abs(response[f"amp{n}_out"])
                yield _GAIN, case, 20 * math.log10(gain[0])
                yield _BANDWIDTH, case, gain[-1] * abs(response["frequency"][-1])
                flicker, white = split_noise(next(remaining))
                yield _FLICKER, case, flicker
                yield _THERMAL, case, white

    return Bench(Netlist(corner, circuit, at_each(temperatures_c, *commands)), read)


def split_noise(plot: Plot) -> tuple[float, float]:
    """The 1/f part at the first of some decades and the white part, both in V/√Hz.

    From one decade to the next the white part cancels, and the last two such steps give the rest.
    """
    power = plot["inoise_spectrum"] ** 2
    early, late = -np.diff(power[-3:])
    white = power[-1] - late**2 / (early - late) if early > 2 * late > 0 else power[-1]
    return math.sqrt(max(power[0] - white, 0)), math.sqrt(max(white, 0))


def references(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """A self-biased reference: a diode's Vgs plus four times a difference of two."""
    stacks = _stacks(kit, effort)
    lines = []
    for n, stack in enumerate(stacks):
        lines += [
            f".subckt reference{n} out diode difference",
            f"vdd vdd 0 {stack.supply_v}\nistart vdd diode {2e-9 * stack.main.polarity:g}",
            stack.low("small", "diode diode 0", 10, 2),
            stack.low("large", "mirror diode difference", 10, 2, 8),
            "rset difference 0 100k\nrout out top 400k",
            stack.low("top", "top top 0", 10, 2),
            *(stack.high(node, f"{node} mirror", 10, 5) for node in ("mirror", "diode", "out")),
            f".ends\nx{n} out{n} diode{n} difference{n} reference{n}",
        ]
    temperatures_c = range(-40, 126, 55 if effort.quick else 15)

    def read(plots: list[Plot]) -> Iterator[Figure]:
        nodes = {_REFERENCE: "out", _DIODE: "diode", _DIFFERENCE: "difference"}
        for temp_c, plot in zip(temperatures_c, plots, strict=True):
            for n, stack in enumerate(stacks):
                for quantity, node in nodes.items():
                    yield quantity, f"{stack.main.label}, {temp_c} °C", plot[f"{node}{n}"][0]

    circuit = "\n".join([*lines, ".options reltol=1e-5"])
    yield Bench(Netlist("tt", circuit, at_each(temperatures_c, "op", KEEP)), read)


def comparator(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """A two-stage comparator of small transistors, held at its trip point by feedback."""
    stack = Stack(kit, *kit.pairs[0])
    l_um = 2 * stack.main.l_um
    lines = [
        ".subckt comparator plus out bias vdd",
        stack.low("tail", "tail bias 0", 2, 1),
        stack.low("minus", "left out tail", 2, l_um),
        stack.low("plus", "right plus tail", 2, l_um),
        stack.high("left", "left left", 2, l_um),
        stack.high("right", "right left", 2, l_um),
        stack.high("drive", "out right", 4, l_um),
        stack.low("sink", "out bias 0", 2, 1),
        f".ends\nvdd vdd 0 {stack.supply_v}\nvin in 0 {0.6 * stack.supply_v:g}",
        "ibias vdd bias 5u\n.options reltol=1e-4",
        stack.low("bias", "bias bias 0", 2, 1),
        *(f"x{n} in out{n} bias vdd comparator\n.save out{n}" for n in range(_COPIES)),
    ]
    rounds = math.ceil(effort.samples / _COPIES)

    def read(plots: list[Plot]) -> Iterator[Figure]:
        trips_v = [plot[f"out{n}"][0] for plot in plots for n in range(_COPIES)]
        quantity = Quantity("σ of a comparator's offset", 10, samples=len(trips_v))
        yield quantity, f"{stack.main.label} input", float(np.std(trips_v, ddof=1))

    yield Bench(Netlist(MISMATCH, "\n".join(lines), repeated(rounds, "op", KEEP)), read)
