"""What a designer knows of each PDK: its transistors, its sections, and how to load it.

This is written apart from the stand-ins' own definitions, so that a slip in those shows.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from benchmarks import foundries
from phimos.library.folder import loader
from phimos.tools.find import find_ngspice

CORNERS = ("tt", "ss", "ff", "sf", "fs")
MISMATCH, PROCESS = "mismatch", "process"


@dataclass(frozen=True)
class Transistor:
    """A subcircuit, with its supply and its least and greatest sizes in µm."""

    name: str
    polarity: int
    vdd_v: float
    l_um: float
    w_um: float
    longest_um: float = 10
    widest_um: float = 10

    @property
    def label(self) -> str:
        """The name without the prefix that all of its PDK share."""
        return self.name.removeprefix("sky130_fd_pr__").removeprefix("sg13_")

    def size(self, w_um: float, l_um: float) -> tuple[float, float]:
        """The nearest size that the foundry allows."""
        return (
            min(max(w_um, self.w_um), self.widest_um),
            min(max(l_um, self.l_um), self.longest_um),
        )


Pair = tuple[Transistor, Transistor]


@dataclass(frozen=True)
class Kit:
    """A PDK. The first of `pairs`, each an NMOS and a PMOS, is its core.

    Its standard cells are made of `logic`, whose inverter has `logic_w_um`, and a gate with four
    others as its load takes about `gate_delay_s`.
    """

    name: str
    title: str
    pairs: tuple[Pair, ...]
    logic: Pair
    logic_w_um: tuple[float, float]
    gate_delay_s: float
    sections: Mapping[str, str]
    others: tuple[Transistor, ...] = ()
    unit_m: float = 1.0
    settings: tuple[str, ...] = ()

    @property
    def transistors(self) -> list[Transistor]:
        """All that the stand-in has."""
        return [*(each for pair in self.pairs for each in pair), *self.others]

    def mos(
        self,
        name: str,
        pins: str,
        transistor: Transistor,
        w_um: float,
        l_um: float = 0,
        diffusion_um: float = 0.34,
    ) -> str:
        """An instance of the nearest allowed size, whose diffusions reach `diffusion_um`."""
        w_um, l_um = transistor.size(w_um, l_um)
        um = 1e-6 / self.unit_m
        area, edge = w_um * diffusion_um * um**2, 2 * (w_um + diffusion_um) * um
        return (
            f"x{name} {pins} {transistor.name} w={w_um * um:g} l={l_um * um:g} "
            f"ad={area:g} as={area:g} pd={edge:g} ps={edge:g}"
        )


def _pair(name: str, vdd_v: float, l_um: tuple[float, float], w_um: float, pmos: str = "") -> Pair:
    return (
        Transistor(name.format("n"), 1, vdd_v, l_um[0], w_um),
        Transistor(pmos or name.format("p"), -1, vdd_v, l_um[1], w_um),
    )


_SKY = "sky130_fd_pr__"
_SG13_CORE = _pair("sg13_lv_{}mos", 1.2, (0.13, 0.13), 0.15)
_SKY_LOGIC = _pair(_SKY + "{}fet_01v8", 1.8, (0.15, 0.15), 0.42, _SKY + "pfet_01v8_hvt")
KITS = {
    kit.name: kit
    for kit in (
        Kit(
            "sg13g2",
            "IHP SG13G2",
            pairs=(_SG13_CORE, _pair("sg13_hv_{}mos", 3.3, (0.45, 0.4), 0.3)),
            logic=_SG13_CORE,
            logic_w_um=(0.74, 1.12),
            gate_delay_s=60e-12,
            sections={corner: f"mos_{corner}" for corner in CORNERS}
            | {MISMATCH: "mos_tt_mismatch", PROCESS: "mos_tt_stat"},
        ),
        Kit(
            "sky130",
            "SKY130",
            pairs=(
                _pair(_SKY + "{}fet_01v8", 1.8, (0.15, 0.15), 0.42),
                _pair(_SKY + "{}fet_01v8_lvt", 1.8, (0.15, 0.35), 0.42),
                _pair(_SKY + "{}fet_g5v0d10v5", 5, (0.5, 0.5), 0.42),
            ),
            others=(
                _SKY_LOGIC[1],
                Transistor(_SKY + "special_nfet_01v8", 1, 1.8, 0.15, 0.36, 0.15, 0.36),
                Transistor(_SKY + "special_pfet_01v8_hvt", -1, 1.8, 0.15, 0.36, 0.15, 0.36),
            ),
            logic=_SKY_LOGIC,
            logic_w_um=(0.65, 1.0),
            gate_delay_s=80e-12,
            sections={corner: corner for corner in CORNERS} | {MISMATCH: "tt_mm", PROCESS: "mc"},
            unit_m=1e-6,
            settings=("ngbehavior=hsa", "ng_nomodcheck"),
        ),
        Kit(
            "gf180mcu",
            "GF180MCU",
            pairs=(
                _pair("{}fet_03v3", 3.3, (0.28, 0.28), 0.22),
                _pair("{}fet_06v0", 6, (0.7, 0.55), 0.3),
            ),
            logic=_pair("{}fet_05v0", 5, (0.6, 0.5), 0.3),
            logic_w_um=(0.82, 1.22),
            gate_delay_s=130e-12,
            sections={corner: corner for corner in CORNERS}
            | {"tt": "typical", MISMATCH: "typical", PROCESS: "statistical"},
        ),
    )
}


@dataclass(frozen=True)
class Library:
    """A kit's models: the foundry's own, or those of the built folder `stand_ins`."""

    kit: Kit
    stand_ins: Path | None = None

    @property
    def title(self) -> str:
        """For a table's row."""
        return f"{self.kit.title}, {'stand-in' if self.stand_ins else 'foundry'}"

    def modules(self) -> list[str]:
        """The lines that load the foundry's compiled models, if it has any."""
        foundry: foundries.Foundry = getattr(foundries, self.kit.name)()
        return [loader(find_ngspice().loadable(osdi)) for osdi in foundry.osdi]

    def loading(self, corner: str, circuit: str) -> str:
        """The lines that give `circuit` its models, in a corner or with MISMATCH or PROCESS."""
        name, section = self.kit.name, self.kit.sections[corner]
        if self.stand_ins:
            folder, lines = self.stand_ins.absolute() / "pdk" / name, []
        else:
            folder, lines = getattr(foundries, name)().folder, self.modules()
        if name == "sg13g2":
            kinds = [kind for kind in ("lv", "hv") if f"sg13_{kind}_" in circuit]
            lines += [f".lib {folder}/cornerMOS{kind}.lib {section}" for kind in kinds]
        elif name == "gf180mcu":
            lines += [
                f".include {folder}/design.ngspice",
                f".param sw_stat_mismatch={corner == MISMATCH:d}",
                f".param sw_stat_global={corner == PROCESS:d}",
                f".lib {folder}/sm141064.ngspice {section}",
            ]
        elif self.stand_ins:
            lines.append(f".lib {folder}/sky130.lib.spice {section}")
        else:
            lines += _sky130(folder, section, corner if corner in CORNERS else "tt", circuit)
        return "\n".join(lines)


def _sky130(folder: Path, section: str, corner: str, circuit: str) -> list[str]:
    """The quick library, and from the slow one the special transistors if the circuit has any."""
    lines = [f".lib {folder}/continuous/sky130.lib.spice {section}"]
    if "__special_" in circuit:
        text = (folder / f"corners/{corner}.spice").read_text()
        names = re.findall(r'^\.include "(\S*/special_[np]fet_01v8\S*)"', text, re.MULTILINE)
        lines += [f".include {(folder / 'corners' / name).resolve()}" for name in names]
    return lines
