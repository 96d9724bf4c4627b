"""Designs of several kinds for `phimos run`, each with the measurements that its designer takes."""

import numpy as np

from benchmarks.pdks.cells import cells
from benchmarks.pdks.kits import Kit
from benchmarks.pdks.run import KEEP, Netlist


def _transient(kit: Kit, lines: list[str], gates: float, saved: str, *measures: str) -> Netlist:
    """A run as long as that many gate delays."""
    supply = f"vdd vdd 0 {kit.logic[0].vdd_v}\n.options klu\n.save {saved} i(vdd)"
    analysis = f"tran {kit.gate_delay_s / 8:g} {gates * kit.gate_delay_s:g}"
    commands = [analysis, *(f"meas tran {each}" for each in (*measures, "supply avg i(vdd)")), KEEP]
    return Netlist("tt", "\n".join([supply, *lines]), commands)


def _pulse(kit: Kit, node: str, start: float, width: float, period: float) -> str:
    times_s = (kit.gate_delay_s * each for each in (start, 1, 1, width, period))
    return f"v{node} {node} 0 pulse(0 {kit.logic[0].vdd_v} {' '.join(f'{t:g}' for t in times_s)})"


def _mos(kit: Kit, *parts: tuple[str, float]) -> list[str]:
    """Each part is a polarity with its drain, gate and source, and a share of a gate's width."""
    lines = []
    for part, share in parts:
        polarity, *pins = part.split()
        side, bulk = (0, "0") if polarity == "n" else (1, "vdd")
        name, w_um = "_".join([polarity, *pins]), share * kit.logic_w_um[side]
        lines.append(kit.mos(name, " ".join([*pins, bulk]), kit.logic[side], w_um))
    return lines


def _delay(kit: Kit, name: str, cause: str, effect: str, edges: tuple[str, str]) -> str:
    half_v = kit.logic[0].vdd_v / 2
    return (
        f"{name} trig v({cause}) val={half_v} {edges[0]} targ v({effect}) val={half_v} {edges[1]}"
    )


def sram_column(kit: Kit, size: float) -> Netlist:
    """Six-transistor cells on one pair of bit lines. The first is read three times."""
    rows, vdd_v = max(8, round(128 * size)), kit.logic[0].vdd_v
    halves = (("q", "qb", "bl"), ("qb", "q", "blb"))
    cell = [
        part
        for y, a, line in halves
        for part in ((f"n {y} {a} 0", 1.2), (f"p {y} {a} vdd", 0.45), (f"n {line} wl {y}", 0.7))
    ]
    lines = [
        ".subckt cell bl blb wl q qb vdd",
        *_mos(kit, *cell),
        "cb bl 0 0.2f\ncn blb 0 0.2f\n.ends",
    ]
    for row in range(rows):
        lines.append(f"x{row} bl blb {0 if row else 'wl'} q{row} qb{row} vdd cell")
        lines.append(f".ic v(q{row})={vdd_v * (row % 2)} v(qb{row})={vdd_v * (1 - row % 2)}")
    lines += _mos(kit, ("p bl hold vdd", 3), ("p blb hold vdd", 3))
    lines += [_pulse(kit, "hold", 3, 34, 60), _pulse(kit, "wl", 5, 30, 60)]
    access = _delay(kit, "access", "wl", "bl", ("rise=2", "fall=2"))
    return _transient(kit, lines, 180, "bl blb q0 wl", access, "disturb max v(q0)")


def comparator(kit: Kit, size: float) -> Netlist:
    """A latched comparator on a capacitor array, whose unit cells switch one after another."""
    units, vdd_v = max(16, round(128 * size)), kit.logic[0].vdd_v
    lines = [cells(kit, "inv"), f"vref ref 0 {0.7 * vdd_v:g}\n.ic v(top)={0.77 * vdd_v:g}"]
    lines += [_pulse(kit, f"d{step}", 22 + 30 * step, 1000, 2000) for step in range(4)]
    for unit in range(units):
        drive = f"d{unit % 32}" if unit % 32 < 4 else "0"
        lines.append(f"xu{unit} {drive} u{unit} vdd inv\ncu{unit} u{unit} top 2f")
    latch = [("n tail clk 0", 2), ("n a top tail", 3), ("n b ref tail", 3)]
    for y, other, low in (("y", "yb", "b"), ("yb", "y", "a")):
        latch += [(f"n {y} {other} {low}", 2), (f"p {y} {other} vdd", 2)]
        latch += [(f"p {y} clk vdd", 1), (f"p {low} clk vdd", 1)]
    lines += [*_mos(kit, *latch), "cy y 0 5f\ncyb yb 0 5f", _pulse(kit, "clk", 5, 14, 30)]
    decision = _delay(kit, "decision", "clk", "yb", ("rise=1", "fall=1"))
    last = f"top_last find v(top) at={149 * kit.gate_delay_s:g}"
    return _transient(kit, lines, 150, "top y yb clk", decision, last)


def divided_oscillator(kit: Kit, size: float) -> Netlist:
    """A ring oscillator of 15 stages that clocks a ripple counter."""
    stages, bits, vdd_v = 15, max(2, round(8 * size)), kit.logic[0].vdd_v
    lines = [cells(kit, "inv", "dff")]
    for stage in range(stages):
        lines.append(f"xr{stage} r{stage} r{(stage + 1) % stages} vdd inv\ncr{stage} r{stage} 0 2f")
        lines.append(f".ic v(r{stage})={vdd_v * (stage % 2)}")
    for bit in range(bits):
        clock = f"q{bit - 1}" if bit else "r0"
        lines.append(f"xq{bit} {clock} qb{bit} q{bit} vdd dff\nxb{bit} q{bit} qb{bit} vdd inv")
        # Left to itself, a flip-flop starts in either state.
        lines.append(f".ic v(xq{bit}.s)=0 v(xq{bit}.m)=0")
    period = _delay(kit, "period", "q0", "q0", ("rise=2", "rise=3"))
    return _transient(kit, lines, 250, "r0 q0", period)


def charge_pump(kit: Kit, size: float) -> Netlist:
    """Dickson pumps in parallel, which lift a third of the supply, on two buffered clocks."""
    pumps, vdd_v = max(4, round(32 * size)), kit.logic[0].vdd_v
    diodes = [("n in in a", 2), ("n a a b", 2), ("n b b out", 2)]
    lines = [cells(kit, "inv"), ".subckt pump in out clk vdd", *_mos(kit, *diodes)]
    lines.append("x1 clk k1 vdd inv\nx2 k1 k2 vdd inv\nc1 k1 a 20f\nc2 k2 b 20f\n.ends")
    lines += [f"xp{index} in out clk vdd pump" for index in range(pumps)]
    lines += [f"vin in 0 {vdd_v / 3:g}\ncout out 0 {pumps * 30}f\nrout out 0 {1e6 / pumps:g}"]
    lines.append(_pulse(kit, "clk", 2, 9, 20))
    lifted = f"lifted find v(out) at={295 * kit.gate_delay_s:g}"
    return _transient(kit, lines, 300, "out", lifted)


def extracted(kit: Kit, transistors: int) -> Netlist:
    """Chains of inverters, flat, as an extractor writes them: wires, and diffusions that differ."""
    random = np.random.default_rng(0)
    lines = [_pulse(kit, "in", 1, 100, 200)]
    for gate in range(transistors // 2):
        source = f"w{gate - 1}" if gate % 50 else "in" if gate == 0 else "0"
        for side, rail in enumerate(("0", "vdd")):
            pins, reach_um = f"y{gate} {source} {rail} {rail}", 0.3 + 0.005 * random.integers(50)
            width_um = kit.logic_w_um[side]
            lines.append(kit.mos(f"{gate}_{side}", pins, kit.logic[side], width_um, 0, reach_um))
        lines.append(f"r{gate} y{gate} w{gate} {random.uniform(5, 50):.4g}")
        lines.append(f"c{gate} w{gate} 0 {random.uniform(0.2, 1):.4g}f")
    return _transient(
        kit, lines, 4, "in w0 w1", _delay(kit, "delay", "in", "w0", ("rise=1", "fall=1"))
    )


DESIGNS = {
    "sram": sram_column,
    "comparator": comparator,
    "oscillator": divided_oscillator,
    "charge-pump": charge_pump,
}
