"""The circuits that are timed. At `size` 1 they are those of docs/performance.md."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.pdks.analog import Stack, op_amp
from benchmarks.pdks.bench import repeated
from benchmarks.pdks.cells import cells
from benchmarks.pdks.kits import MISMATCH, Kit, Library
from benchmarks.pdks.run import KEEP, Netlist, Plot, crossings_s, results

# ngspice counts anew after each `reset`.
_COUNT = "rusage totiter"
_BITS, _CLOCKS, _PERIOD_GATES = 4, 3, 20
_SUM_BITS, _OPERANDS, _OPERAND_S, _OPERAND_EDGE_S = 8, 6, 2e-9, 50e-12
_FULL_ADDER = """\
x1 addend q n1 vdd nand2
x2 addend n1 n2 vdd nand2
x3 q n1 n3 vdd nand2
x4 n2 n3 half vdd nand2
x5 half carry n5 vdd nand2
x6 half n5 n6 vdd nand2
x7 carry n5 n7 vdd nand2
x8 n6 n7 sum vdd nand2
x9 n1 n5 out vdd nand2"""
_ACCUMULATOR = f"""\
.subckt bit addend carry out q clk run vdd
{_FULL_ADDER}
xgate sum run low vdd nand2
xinvert low d vdd inv
xstore clk d q vdd dff
.ends"""
_TRANSISTORS_A_BIT = 66


@dataclass(frozen=True)
class Workload:
    """`difference` words how a stand-in's results, its second argument, depart from a foundry's."""

    title: str
    netlist: Netlist
    difference: Callable[[list[Plot], list[Plot]], str]


def ring(kit: Kit, size: float) -> Workload:
    """One edge runs along a ring whose nodes start high and low in turn."""
    return _ring(kit, max(11, round(501 * size) // 2 * 2 + 1), 3e-9)


def short_ring(kit: Kit, size: float) -> Workload:
    """The worst case for skipping: five stages, in which nothing is idle."""
    return _ring(kit, 5, max(3e-9, 200e-9 * size))


def _ring(kit: Kit, stages: int, stop_s: float) -> Workload:
    nmos, pmos = kit.pairs[0]
    first, second, last = (f"r{min(stage, stages - 1)}" for stage in (2, 10, 40))
    lines = [f"vdd vdd 0 {nmos.vdd_v}\n.ic v(vdd)={nmos.vdd_v}\n.options klu"]
    for stage in range(stages):
        pins = f"r{(stage + 1) % stages} r{stage}"
        lines += [
            kit.mos(f"n{stage}", f"{pins} 0 0", nmos, 0.9),
            kit.mos(f"p{stage}", f"{pins} vdd vdd", pmos, 1.4),
            f"c{stage} r{stage} 0 1f\n.ic v(r{stage})={nmos.vdd_v * (stage % 2):g}",
        ]
    lines.append(f".save {first} {second} {last}")
    netlist = Netlist("tt", "\n".join(lines), [f"tran 5p {stop_s:g} uic", _COUNT, KEEP])

    def first_edge_s(plot: Plot, node: str) -> float:
        return float(next(iter(crossings_s(plot, node, nmos.vdd_v / 2)), np.nan))

    def difference(expected: list[Plot], found: list[Plot]) -> str:
        delays_s = [
            first_edge_s(plot, second) - first_edge_s(plot, first) for [plot] in (expected, found)
        ]
        delay = f"stage delay {100 * (delays_s[1] / delays_s[0] - 1):+.1f} %"
        # After many turns, two rings are out of phase.
        return f"{delay}; {_waves(expected[0], found[0], nmos.vdd_v, 0)}" if stages > 5 else delay

    return Workload(f"ring of {stages} stages", netlist, difference)


def adders(kit: Kit, size: float) -> Workload:
    """Ripple-carry adders of NAND gates, which get new random operands every 2 ns."""
    words, (nmos, pmos) = max(1, round(8 * size)), kit.pairs[0]
    vdd_v = nmos.vdd_v
    lines = [
        ".subckt nand2 a b y vdd",
        kit.mos("na", "y a between 0", nmos, 0.9),
        kit.mos("nb", "between b 0 0", nmos, 0.9),
        kit.mos("pa", "y a vdd vdd", pmos, 1.4),
        kit.mos("pb", "y b vdd vdd", pmos, 1.4),
        "cy y 0 1f\n.ends",
        f".subckt bit addend q carry sum out vdd\n{_FULL_ADDER}\n.ends",
        f"vdd vdd 0 {vdd_v}\n.options klu",
    ]
    operands = np.random.default_rng(0).integers(2, size=(words, _SUM_BITS, 2, _OPERANDS))
    for word, bit in np.ndindex(words, _SUM_BITS):
        name = f"{word}_{bit}"
        for pin, levels_v in zip("ab", vdd_v * operands[word, bit], strict=True):
            points = (
                f"{step * _OPERAND_S + _OPERAND_EDGE_S:g} {level_v:g} "
                f"{(step + 1) * _OPERAND_S:g} {level_v:g}"
                for step, level_v in enumerate(levels_v)
            )
            lines.append(f"v{pin}{name} {pin}{name} 0 pwl({' '.join(points)})")
        carry = f"c{word}_{bit - 1}" if bit else "0"
        lines.append(f"x{name} a{name} b{name} {carry} s{name} c{name} vdd bit\n.save s{name}")
    netlist = Netlist(
        "tt", "\n".join(lines), [f"tran 10p {_OPERANDS * _OPERAND_S:g}", _COUNT, KEEP]
    )

    def difference(expected: list[Plot], found: list[Plot]) -> str:
        return _waves(expected[0], found[0], vdd_v, 0)

    return Workload(f"adders of {words * _SUM_BITS * 36} transistors", netlist, difference)


def logic(kit: Kit, size: float) -> Workload:
    """Accumulators of standard cells. A first clock clears them, then each adds its own number."""
    words, vdd_v = max(1, round(8 * size)), kit.logic[0].vdd_v
    period_s, edge_s = _PERIOD_GATES * kit.gate_delay_s, kit.gate_delay_s
    pulse = f"{edge_s:g} {edge_s:g} {period_s / 2 - edge_s:g} {period_s:g}"
    lines = [
        cells(kit, "inv", "nand2", "dff"),
        _ACCUMULATOR,
        f"vdd vdd 0 {vdd_v}\n.ic v(vdd)={vdd_v}\n.options klu",
        f"vclk clk 0 pulse(0 {vdd_v} {0.4 * period_s:g} {pulse})",
        f"vrun run 0 pulse(0 {vdd_v} {0.6 * period_s:g} {edge_s:g} {edge_s:g} 1 2)",
    ]
    addends = [(2 * word + 3) % 2**_BITS for word in range(words)]
    for word, addend in enumerate(addends):
        for bit in range(_BITS):
            name = f"{word}_{bit}"
            inputs = f"{'vdd' if addend >> bit & 1 else 0} {f'c{word}_{bit - 1}' if bit else 0}"
            lines.append(f"x{name} {inputs} c{name} q{name} clk run vdd bit\n.save q{name}")
    analysis = f"tran {edge_s / 4:g} {(_CLOCKS - 0.1) * period_s:g} uic"
    netlist = Netlist("tt", "\n".join(lines), [analysis, _COUNT, KEEP])

    def difference(expected: list[Plot], found: list[Plot]) -> str:
        right = [(_CLOCKS - 1) * addend % 2**_BITS for addend in addends]
        sums = [
            [
                sum(int(plot[f"q{word}_{bit}"][-1] > vdd_v / 2) << bit for bit in range(_BITS))
                for word in range(words)
            ]
            for [plot] in (expected, found)
        ]
        verdict = "right sums" if sums == [right, right] else f"WRONG SUMS {sums}, not {right}"
        return f"{verdict}; {_waves(expected[0], found[0], vdd_v, period_s)}"

    return Workload(
        f"logic of {words * _BITS * _TRANSISTORS_A_BIT} transistors", netlist, difference
    )


def monte_carlo(kit: Kit, size: float) -> Workload:
    """An op-amp's offset and frequency response, with new mismatch in each run."""
    runs = max(3, round(100 * size))
    circuit = op_amp(Stack(kit, *kit.pairs[0]), "amp")
    # From a cold start the foundries' models would spend most of the run in gmin stepping.
    [nominal] = results(Library(kit), Netlist("tt", circuit, ["op", KEEP]), None)
    nodes = [node for node in nominal if re.fullmatch(r"(xamp\.)?\w+", node)]
    circuit += "".join(f"\n.nodeset v({node})={nominal[node][0]:.4f}" for node in nodes)
    circuit += "\n.save amp_in amp_out"
    commands = repeated(runs, "op", KEEP, "ac dec 10 10 100meg", KEEP, _COUNT)

    def difference(expected: list[Plot], found: list[Plot]) -> str:
        sigmas_v, gains_db = [], []
        for plots in (expected, found):
            sigmas_v.append(np.std([plot["amp_out"][0] for plot in plots[::2]]))
            gains_db.append(np.mean([20 * np.log10(abs(p["amp_out"])) for p in plots[1::2]], 0))
        return (
            f"mean response within {abs(gains_db[1] - gains_db[0]).max():.1f} dB; σ of offset "
            f"{100 * (sigmas_v[1] / sigmas_v[0] - 1):+.0f} ± {100 / np.sqrt(runs):.0f} %"
        )

    return Workload(f"op-amp, {runs} draws", Netlist(MISMATCH, circuit, commands), difference)


def loading(kit: Kit, _size: float) -> Workload:
    """One operating point of one transistor, which is all start-up."""
    nmos = kit.pairs[0][0]
    circuit = f"v1 d 0 {nmos.vdd_v}\n{kit.mos('1', 'd d 0 0', nmos, 1)}"

    def difference(expected: list[Plot], found: list[Plot]) -> str:
        return f"current {100 * (found[0]['i(v1)'][0] / expected[0]['i(v1)'][0] - 1):+.1f} %"

    return Workload("loading", Netlist("tt", circuit, ["op", _COUNT, KEEP]), difference)


WORKLOADS = {
    "loading": loading,
    "ring": ring,
    "adders": adders,
    "short-ring": short_ring,
    "logic": logic,
    "monte-carlo": monte_carlo,
}


def _waves(expected: Plot, found: Plot, vdd_v: float, start_s: float) -> str:
    time_s = np.linspace(start_s, expected["time"][-1], 4000)
    apart_v = [
        np.interp(time_s, found["time"], found[node])
        - np.interp(time_s, expected["time"], expected[node])
        for node in expected.keys() - {"time"}
    ]
    return f"waveforms {100 * np.sqrt(np.mean(np.square(apart_v))) / vdd_v:.1f} % RMS"
