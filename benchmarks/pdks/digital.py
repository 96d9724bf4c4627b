"""Gates over slew and load, a flip-flop, and an SRAM cell."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from benchmarks.pdks.bench import Bench, Effort, Figure, Quantity, at_each
from benchmarks.pdks.cells import cells
from benchmarks.pdks.kits import Kit
from benchmarks.pdks.run import KEEP, Netlist, Plot, crossings_s

# Each gate, and what holds its other input.
_GATES = {"inv": "", "nand2": "vdd", "nor2": "0"}
# Times are in the kit's gate delays.
_RAMPS = (0.4, 1.5, 4.0)
_HALF_PERIOD = 36
_LOADS_FF = (2, 8, 30)

_READ_MARGIN = Quantity("SRAM read noise margin", None)
_HOLD_MARGIN = Quantity("SRAM hold noise margin", None)
_READ_CURRENT = Quantity("SRAM read current", None)


def delays(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """From the input's half way to the output's, for a rising and a falling output."""
    for corner, temperatures_c in effort.conditions((-40, 125)).items():
        yield _delays(kit, corner, temperatures_c, _RAMPS[1:2] if effort.quick else _RAMPS)


def _delays(kit: Kit, corner: str, temperatures_c: Sequence[int], ramps: Sequence[float]) -> Bench:
    vdd_v, unit_s = kit.logic[0].vdd_v, kit.gate_delay_s

    def source(node: str, ramp: float, *middles: float) -> str:
        """It starts low, and has an edge centred on each of `middles`."""
        points = (
            f"{(middle + (side - 0.5) * ramp) * unit_s:g} {vdd_v * ((index + side) % 2):g}"
            for index, middle in enumerate(middles)
            for side in (0, 1)
        )
        return f"v{node} {node} 0 pwl(0 0 {' '.join(points)})"

    # A first clock clears the flip-flops. Then each cell switches at both edges.
    edges = (_HALF_PERIOD, 2 * _HALF_PERIOD)
    lines = [cells(kit, *_GATES, "dff"), f"vdd vdd 0 {vdd_v}"]
    lines.append(source("d", 1, 0.4 * _HALF_PERIOD, 1.4 * _HALF_PERIOD))
    clocks = [at * _HALF_PERIOD for at in (0.1, 0.5, 1, 1.5, 2)]
    outputs = {}
    for index, ramp in enumerate(ramps):
        lines += [source(f"a{index}", ramp, *edges), source(f"clk{index}", ramp, *clocks)]
        inputs = {gate: f"a{index} {other}" for gate, other in _GATES.items()}
        for cell, load_ff in product([*inputs, "dff"], _LOADS_FF):
            if cell != "dff" or load_ff == _LOADS_FF[index if ramps[1:] else 1]:
                node = f"{cell}_{index}_{load_ff}"
                pins = inputs.get(cell, f"clk{index} d")
                lines += [f"x{node} {pins} {node} vdd {cell}", f"c{node} {node} 0 {load_ff}f"]
                outputs[node] = cell, f"{ramp * unit_s * 1e12:.0f} ps, {load_ff} fF"
    lines.append(f".options klu\n.save {' '.join(outputs)}")
    analysis = f"tran {unit_s / 8:g} {3 * _HALF_PERIOD * unit_s:g}"

    def read(plots: list[Plot]) -> Iterator[Figure]:
        where, target = ("typical", 4) if corner == "tt" else ("corners", 5)
        for temp_c, plot in zip(temperatures_c, plots, strict=True):
            for node, (cell, case) in outputs.items():
                kind, ways = ("flip-flop", "↑↓") if cell == "dff" else ("gate", "↓↑")
                times_s = crossings_s(plot, node, vdd_v / 2)
                times_s = times_s[times_s > 0.9 * _HALF_PERIOD * unit_s]
                for at, way in enumerate(ways):
                    yield (
                        Quantity(f"{kind} delay, {where}", target),
                        f"{cell} {way}, {case}, {corner}, {temp_c} °C",
                        times_s[at] - edges[at] * unit_s if len(times_s) == 2 else math.nan,
                    )

    return Bench(Netlist(corner, "\n".join(lines), at_each(temperatures_c, analysis, KEEP)), read)


def sram(kit: Kit, effort: Effort) -> Iterator[Bench]:
    """Half of a six-transistor cell, with its word line high and low."""
    for corner, temperatures_c in effort.conditions((27,)).items():
        yield _sram(kit, corner, temperatures_c)


def _sram(kit: Kit, corner: str, temperatures_c: Sequence[int]) -> Bench:
    nmos, pmos = kit.pairs[0]
    lines = [f"vdd vdd 0 {nmos.vdd_v}", f"vbit bit 0 {nmos.vdd_v}", "vin in 0 0"]
    for node, word, bit in (("read", "vdd", "bit"), ("hold", "0", "vdd")):
        lines += [
            kit.mos(f"down_{node}", f"{node} in 0 0", nmos, 2 * nmos.w_um),
            kit.mos(f"up_{node}", f"{node} in vdd vdd", pmos, pmos.w_um),
            kit.mos(f"pass_{node}", f"{bit} {word} {node} 0", nmos, nmos.w_um, 1.2 * nmos.l_um),
        ]
    analysis = f"dc vin 0 {nmos.vdd_v} {nmos.vdd_v / 200:g}"

    def read(plots: list[Plot]) -> Iterator[Figure]:
        for temp_c, plot in zip(temperatures_c, plots, strict=True):
            case = f"{corner}, {temp_c} °C"
            yield _READ_MARGIN, case, noise_margin_v(plot, "read")
            yield _HOLD_MARGIN, case, noise_margin_v(plot, "hold")
            yield _READ_CURRENT, case, -plot["i(vbit)"][-1]

    return Bench(Netlist(corner, "\n".join(lines), at_each(temperatures_c, analysis, KEEP)), read)


def noise_margin_v(plot: Plot, node: str) -> float:
    """The side of the largest square between a transfer curve and its mirror image."""
    along, across = plot["in"] - plot[node], plot["in"] + plot[node]
    shared = abs(along) <= min(-along[0], along[-1])
    return float((across - np.interp(-along, along, across))[shared].max() / 2)
