"""Single transistors: current in each corner, leakage, and the spread of mismatch and process."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.pdks.bench import Bench, Effort, Figure, Quantity, at_each, repeated
from benchmarks.pdks.kits import MISMATCH, PROCESS, Kit, Transistor
from benchmarks.pdks.run import KEEP, Netlist, Plot

_SIZES_UM = {"short": (1.0, 0.0), "long": (5.0, 5.0)}
_LEAKAGE_FLOOR_A = 100e-12
# Currents for W = L, near the threshold and well above it. A PMOS gets a quarter.
_SQUARE_CURRENTS_A = {"near threshold": 0.2e-6, "strong inversion": 40e-6}
_MISMATCH_COPIES = 25


def _transistors(kit: Kit, effort: Effort) -> Sequence[Transistor]:
    return kit.pairs[0] if effort.quick else kit.transistors


def _sized(kit: Kit, effort: Effort) -> Iterator[tuple[Transistor, str, float, float]]:
    for transistor in _transistors(kit, effort):
        for kind, size in _SIZES_UM.items():
            if kind == "short" or transistor.longest_um > transistor.l_um:
                yield transistor, kind, *transistor.size(*size)


def currents(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """With gate and drain at the supply."""
    for corner, temperatures_c in effort.conditions((27,)).items():
        yield _currents(kit, effort, corner, temperatures_c)


def _currents(kit: Kit, effort: Effort, corner: str, temperatures_c: Sequence[int]) -> Bench:
    cases = list(_sized(kit, effort))
    circuit = "\n".join(
        f"v{n} d{n} 0 {each.polarity * each.vdd_v}\n"
        + kit.mos(str(n), f"d{n} d{n} 0 0", each, w_um, l_um)
        for n, (each, _, w_um, l_um) in enumerate(cases)
    )

    def read(plots: list[Plot]) -> Iterator[Figure]:
        for temp_c, plot in zip(temperatures_c, plots, strict=True):
            for n, (each, kind, _, _) in enumerate(cases):
                quantity = Quantity(f"current of a {kind} device", 3)
                yield quantity, f"{each.label}, {corner}, {temp_c} °C", plot[f"i(v{n})"][0]

    return Bench(Netlist(corner, circuit, at_each(temperatures_c, "op", KEEP)), read)


def leakage(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """Into the gate of 10 by 10 µm, two junctions of 100 µm² and the drain of 10 µm that is off."""
    lines, meters = [".options gmin=1e-15"], {}
    for n, each in enumerate(_transistors(kit, effort)):
        for kind, pins, l_um, diffusion_um in (
            ("gate", "0 {0} 0 0", 10, 0.34),
            ("junction", "{0} {0} {0} 0", 1, 10),
            ("off", "{0} 0 0 0", 0, 0.34),
        ):
            node = f"{kind}{n}"
            lines.append(f"v{node} {node} 0 {each.polarity * each.vdd_v}")
            lines.append(kit.mos(node, pins.format(node), each, 10, l_um, diffusion_um))
            meters[f"i(v{node})"] = Quantity(f"{kind} leakage", 30, floor=_LEAKAGE_FLOOR_A), each
    temperatures_c = (27, 125) if effort.quick else (-40, 27, 85, 125)

    def read(plots: list[Plot]) -> Iterator[Figure]:
        for temp_c, plot in zip(temperatures_c, plots, strict=True):
            for meter, (quantity, each) in meters.items():
                yield quantity, f"{each.label}, {temp_c} °C", plot[meter][0]

    yield Bench(Netlist("tt", "\n".join(lines), at_each(temperatures_c, "op", KEEP)), read)


def mismatch(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """Of the Vgs of diode-connected transistors, at two currents."""
    yield _spread(kit, effort, MISMATCH, _MISMATCH_COPIES)


def process(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """The same, from one run of the process to the next."""
    yield _spread(kit, effort, PROCESS, 1)


def _spread(kit: Kit, effort: Effort, kind: str, copies: int) -> Bench:
    cases = list(_sized(kit, effort))
    low_a, high_a = _SQUARE_CURRENTS_A.values()
    lines = [f"vlevel level 0 {low_a * 1e6:g}\n.options reltol=1e-5 klu"]
    for n, (each, _, w_um, l_um) in enumerate(cases):
        gain = 1e-6 * w_um / l_um * (1 if each.polarity > 0 else -0.25)
        for node in (f"d{n}_{copy}" for copy in range(copies)):
            lines.append(f"g{node} 0 {node} level 0 {gain:g}\n.save {node}")
            lines.append(kit.mos(node, f"{node} {node} 0 0", each, w_um, l_um))
    analysis = f"dc vlevel {low_a * 1e6:g} {high_a * 1e6:g} {(high_a - low_a) * 1e6:g}"
    rounds = math.ceil(effort.samples / copies)

    def read(plots: list[Plot]) -> Iterator[Figure]:
        # A library that draws nothing for a transistor leaves only the solver's noise.
        quantity = Quantity(f"σ of {kind}", 10, floor=1e-5, samples=rounds * copies)
        for n, (each, size, _, _) in enumerate(cases):
            volts = [plot[f"d{n}_{copy}"] for plot in plots for copy in range(copies)]
            for level, sigma_v in zip(_SQUARE_CURRENTS_A, np.std(volts, 0, ddof=1), strict=True):
                yield quantity, f"{size} {each.label}, {level}", sigma_v

    return Bench(Netlist(kind, "\n".join(lines), repeated(rounds, analysis, KEEP)), read)
