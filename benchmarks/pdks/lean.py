"""The fair opponent: a foundry's own models, written as leanly as ngspice allows."""

import re
from dataclasses import replace

from benchmarks.pdks.kits import Kit, Library
from benchmarks.pdks.run import Netlist, run


class _ModulesOnly(Library):
    def loading(self, corner: str, circuit: str) -> str:
        return "\n".join(self.modules())


def lean(kit: Kit, netlist: Netlist) -> tuple[Library, Netlist]:
    """The same circuit with no subcircuits, each card in use once, and ngspice's bypass on."""
    listing = run(Library(kit), replace(netlist, commands=["listing r > results.raw"]))
    lines = listing.checked().raw.decode().splitlines()[1:]
    # ngspice gives each instance of a subcircuit its own copy of the cards inside.
    bins: dict[str, list[tuple[str, str]]] = {}
    for line in lines:
        if model := re.fullmatch(r"\.model (\S+?)(\.\d+)? (.*)", line):
            bins.setdefault(model[1], []).append((model[2] or "", model[3]))
    names: dict[tuple[tuple[str, str], ...], str] = {}
    circuit = [".option bypass=1", *re.findall(r"^\.save .*", netlist.circuit, re.MULTILINE)]
    for line in lines:
        if not line.startswith((".model", ".end", "*")):
            words = (
                names.setdefault(tuple(bins[word]), f"card{len(names)}") if word in bins else word
                for word in re.sub(r"= +", "=", line).split()
            )
            circuit.append(" ".join(words))
    circuit += [f".model {name}{at} {text}" for card, name in names.items() for at, text in card]
    return _ModulesOnly(kit), replace(netlist, circuit="\n".join(circuit))
