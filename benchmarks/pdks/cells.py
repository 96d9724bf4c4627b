"""Standard cells: SKY130's own, and for the other PDKs ours in the sizes of theirs."""

import re

from benchmarks import foundries
from benchmarks.pdks.kits import Kit

_INPUTS = {"inv": "a", "nand2": "a b", "nor2": "a b", "dff": "clk d"}
# Each transistor's polarity, then its drain, gate and source.
_GATES = {
    "inv": ["n y a 0", "p y a vdd"],
    "nand2": ["n y a x", "n x b 0", "p y a vdd", "p y b vdd"],
    "nor2": ["n y a 0", "n y b 0", "p x a vdd", "p y b x"],
}
_SKY130_NAMES = {"dff": "dfxtp"}


def cells(kit: Kit, *names: str) -> str:
    """Subcircuits among `inv`, `nand2`, `nor2` and `dff`. Their pins are the inputs, y and vdd."""
    return "\n".join(
        _of_sky130(name) if kit.name == "sky130" else _own(kit, name) for name in names
    )


def _subcircuit(name: str, *lines: str) -> str:
    return "\n".join([f".subckt {name} {_INPUTS[name]} y vdd", *lines, ".ends"])


def _of_sky130(name: str) -> str:
    family = _SKY130_NAMES.get(name, name)
    cell = f"sky130_fd_sc_hd__{family}_1"
    text = (foundries.sky130_cells() / family / f"{cell}.spice").read_text()
    wrapper = _subcircuit(name, f"x1 {_INPUTS[name]} 0 0 vdd vdd y {cell}")
    return re.sub(r"(?m)^\*.*\n", "", text) + wrapper


def _own(kit: Kit, name: str) -> str:
    parts = [(part, 1.0) for part in _GATES[name]] if name in _GATES else _flip_flop()
    lines = []
    for index, (part, strength) in enumerate(parts):
        polarity, pins = part.split(maxsplit=1)
        side, bulk = (0, "0") if polarity == "n" else (1, "vdd")
        w_um = strength * kit.logic_w_um[side]
        lines.append(kit.mos(str(index), f"{pins} {bulk}", kit.logic[side], w_um))
    return _subcircuit(name, *lines)


def _flip_flop() -> list[tuple[str, float]]:
    """Two latches of clocked inverters, for the rising edge. All but the output is small."""

    def inverter(a: str, y: str) -> list[str]:
        return [f"n {y} {a} 0", f"p {y} {a} vdd"]

    def clocked(a: str, y: str, on: str, off: str) -> list[str]:
        low, high = f"{a}_{y}_n", f"{a}_{y}_p"
        return [f"n {low} {a} 0", f"n {y} {on} {low}", f"p {y} {off} {high}", f"p {high} {a} vdd"]

    inner = [
        *inverter("clk", "cb"),
        *inverter("cb", "c"),
        *clocked("d", "mb", "cb", "c"),
        *inverter("mb", "m"),
        *clocked("m", "mb", "c", "cb"),
        *clocked("m", "sb", "c", "cb"),
        *inverter("sb", "s"),
        *clocked("s", "sb", "cb", "c"),
    ]
    return [(part, 0.57) for part in inner] + [(part, 1.0) for part in inverter("sb", "y")]
