"""A circuit, written once for every model, supply and temperature."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.contenders import DIFFUSION_M, Contender
from phimos.curve import Array
from phimos.spice.run import Result, Run

CELLS = """\
.subckt inv in out vdd
xn out in 0 0 nfet
xp out in vdd vdd pfet w=2u
.ends
.subckt switch a b on off vdd
xn a on b 0 nfet
xp a off b vdd pfet w=2u
.ends
"""


@dataclass(frozen=True)
class Answer:
    """A result, with voltages as fractions of the supply."""

    result: Result
    supply_v: float

    def __getitem__(self, node: str) -> Array:
        return np.asarray(self.result[node] / self.supply_v)

    def at(self, node: str, time_ns: float) -> float:
        """A node at one time of a transient."""
        return float(np.interp(time_ns * 1e-9, self.result["time"], self[node]))

    def bits(self, node: str, *times_ns: float) -> str:
        """A node's logic levels at some times."""
        return "".join(bit(self.at(node, time_ns)) for time_ns in times_ns)

    def is_within_rails(self, *nodes: str) -> bool:
        """True to 1 % of the supply, at every point."""
        return all(abs(self[node] - 0.5).max() < 0.51 for node in nodes)


@dataclass(frozen=True)
class Circuit:
    """`body` has one analysis, and may use `nfet`, `pfet`, `inv`, `switch` and `{supply}`.

    `is_sane` asks only what holds for any reasonable pair of transistors.
    """

    name: str
    body: str
    is_sane: Callable[[Answer], object]

    def run(self, contender: Contender, supply_v: float, temp_c: float) -> Run:
        """With ngspice's default options, and no hint at the solution."""
        head = f".param supply={supply_v}\n.temp {temp_c}\nvdd vdd 0 {{supply}}"
        parts = [self.name, contender.models, _transistors(contender), CELLS, head, self.body]
        label = f"{self.name}, {contender.title}, {supply_v:g} V, {temp_c:g} °C"
        return Run("\n".join(parts), label=label)


def bit(fraction: float) -> str:
    """The logic level of a fraction of the supply, or x if it has none."""
    return "0" if abs(fraction) < 0.2 else "1" if abs(fraction - 1) < 0.2 else "x"


def _transistors(contender: Contender) -> str:
    area, edge = f"{{w*{DIFFUSION_M}}}", f"{{2*(w+{DIFFUSION_M})}}"
    sizes = f"w={{w}} l={{l}} ad={area} as={area} pd={edge} ps={edge}"
    return "\n".join(
        f".subckt {kind}fet d g s b w=1u l=0.13u\n"
        f"{contender.letter}1 d g s b {kind}ch {sizes}\n.ends"
        for kind in "np"
    )
