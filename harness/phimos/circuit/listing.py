"""Each kind of transistor as plain numbers, worked out by ngspice.

ngspice lists a small netlist: the circuit's definitions in their harmless form, and in each cell
one instance of each kind, named by its number. No analysis and no command of the user's is in it.
"""

import hashlib
import json
import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phimos.circuit.demands import numbers
from phimos.circuit.hierarchy import Cell, Instance
from phimos.errors import SimulationError, ToolError
from phimos.local.request import Mosfet
from phimos.netlist.definitions import SUBCIRCUIT, Scope
from phimos.netlist.harmless import DEFINITIONS, harmless
from phimos.netlist.includes import MODEL_OPTIONS, model_options
from phimos.netlist.lexer import Statement, as_bytes, assignments, lex
from phimos.tools.cache import cached_folder
from phimos.tools.find import Tool
from phimos.tools.process import run_tool

# ngspice's time grows faster than the netlist, so a cell of very many kinds is listed in parts.
_KINDS_AT_ONCE = 200
_TIME_LIMIT_S = 600
_RANDOM = re.compile(rb"(?:gauss|unif)\s*\(", re.IGNORECASE)
_END = "phimos_options"
_FILE = "listing-1.json"


@dataclass(frozen=True)
class Listing:
    """`mosfets` has a transistor, or why it is none, under its kinds from the top, as `.3.0`."""

    mosfets: Mapping[str, Mosfet | str]
    waveforms: Sequence[str]
    options: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Lister:
    """ngspice, with the settings under which it reads the user's netlist."""

    ngspice: Tool
    settings: Mapping[str, str]
    osdi: Sequence[Path]

    def listing(self, top: Cell, waveforms: Sequence[str]) -> Listing:
        """The transistors under `top`, and the values of some sources' `waveforms`."""
        options = model_options(each for _, each in top.scope.owned)
        head = "".join(f".option {name}={value}\n" for name, value in options.items())
        sources = [f"v{index} s{index} 0 {each}\n" for index, each in enumerate(waveforms)]
        largest = max(_cells(top), key=lambda cell: len(cell.kinds))
        mosfets: dict[str, Mosfet | str] = {}
        for start in range(0, len(largest.kinds), _KINDS_AT_ONCE):
            chosen = {largest: largest.kinds[start : start + _KINDS_AT_ONCE]}
            stored = self._cached(head, [*_used(_reduced(top, chosen)), *sources])
            models = [tuple(each) for each in stored["models"]]
            for path, found in stored["mosfets"].items():
                if not isinstance(found, str):
                    found = Mosfet(found[0], models[found[1]], tuple(found[2].items()))
                mosfets[path] = found
        return Listing(mosfets, stored["waveforms"], tuple(stored["options"].items()))

    def _cached(self, head: str, texts: list[str]) -> dict[str, Any]:
        key = repr((self.ngspice.version, self.settings, self.osdi, head)).encode() + as_bytes(
            texts
        )

        def fill(folder: Path) -> None:
            (folder / _FILE).write_text(json.dumps(self._listed(head, texts)), "ascii")

        folder = cached_folder(f"listings/{hashlib.sha256(key).hexdigest()[:32]}", fill, _FILE)
        return dict(json.loads((folder / _FILE).read_bytes()))

    def _listed(self, head: str, texts: list[str]) -> dict[str, object]:
        # `limit` draws one of two values, so two seeds may well agree on it.
        body = re.sub(rb"(?i)\blimit(?=\s*\()", b"aunif", harmless(texts))
        said = self._run(head, body, seed=1)
        mosfets = _mosfets(said)
        if _RANDOM.search(body):
            again = _mosfets(self._run(head, body, seed=2))
            for path in mosfets.keys() | again.keys():
                if mosfets.get(path) != again.get(path):
                    mosfets[path] = "they vary at random"
        models: dict[tuple[str, ...], int] = {}
        stored = {
            path: each
            if isinstance(each, str)
            else (each.letter, models.setdefault(each.models, len(models)), dict(each.arguments))
            for path, each in mosfets.items()
        }
        return {
            "mosfets": stored,
            "models": list(models),
            "waveforms": re.findall(r"^v\d+ s\d+ 0 (.*)", said, re.MULTILINE),
            "options": dict(re.findall(rf"^{_END} (\w+) (\S+)", said, re.MULTILINE)),
        }

    def _run(self, head: str, body: bytes, seed: int) -> str:
        script = [f"pre_osdi ./{index}.osdi" for index in range(len(self.osdi))]
        script += ["set nomoremode", "listing r"]
        for name in MODEL_OPTIONS:
            script += [f"if $?{name}", f"echo {_END} {name} ${name}", "end"]
        with tempfile.TemporaryDirectory(prefix="phimos-") as scratch:
            folder = Path(scratch)
            for index, path in enumerate(self.osdi):
                (folder / f"{index}.osdi").symlink_to(path)
            tail = "\n".join([".control", *script, "quit", ".endc", ".end\n"])
            title = f"listing\n.option seed={seed}\n{head}"
            (folder / "kinds.cir").write_bytes(title.encode() + body + tail.encode())
            settings = (f"set {k}={v}\n" for k, v in self.settings.items() if v.isalnum())
            (folder / ".spiceinit").write_text("".join(["* For the user's\n", *settings]), "utf-8")
            command = [str(self.ngspice.path), "-b", "kinds.cir"]
            environment = {**os.environ, "SPICE_USERINIT_DIR": scratch}
            try:
                said = run_tool(command, _TIME_LIMIT_S, folder, environment)
            except ToolError:
                said = ""
        if "\n* expanded deck of" not in said:
            raise SimulationError("ngspice does not load them on their own")
        return said


def _cells(cell: Cell) -> Iterator[Cell]:
    yield cell
    for inner in cell.inner.values():
        yield from _cells(inner)


def _reduced(cell: Cell, chosen: Mapping[Cell, list[Instance]]) -> Iterator[Statement]:
    """A cell's definitions, and one unconnected instance of each kind."""
    kinds = {each.statement: each for each in chosen.get(cell, cell.kinds) if not each.obstacle}
    for owner, each in cell.scope.owned:
        if owner and owner.kind == SUBCIRCUIT:
            if owner in cell.inner and each is owner.statements[0]:
                yield from (each, *_reduced(cell.inner[owner], chosen), *lex(".ends\n", each.path))
        elif each in kinds:
            one = kinds[each]
            name = f"{one.name[0]}{one.kind}"
            yield each.rewritten(one.line(name, "0" * len(one.nodes), one.target))
        elif each.keyword in DEFINITIONS:
            yield each


def _used(statements: Iterator[Statement]) -> list[str]:
    scope = Scope(statements)
    needed = scope.needed(scope.loose())
    return [each.saved for owner, each in scope.owned if owner is None or owner in needed]


def _mosfets(said: str) -> dict[str, Mosfet | str]:
    cards, instances = defaultdict(list), []
    # A random number times a switch at zero has a random sign.
    listed = re.sub(r"-(?=0\.0+e\+00)", "", said.partition("\n* expanded deck of")[2])
    for line in listed.splitlines():
        if found := re.match(r"\.model (\S+?)(\.\d+)? (.*)", line):
            card = f".model dut{found[2] or ''} {' '.join(found[3].split())}"
            cards[found[1]].append(card)
            cards[found[1] + found[2]].append(card.replace(found[2], "", 1)) if found[2] else None
        elif found := re.match(r"([mn])((?:\.x\d+)*)(?:\.[mn])?(\d+)(?: 0){4} (\S+)(.*)", line):
            instances.append(found.groups())
    mosfets: dict[str, Mosfet | str] = {}
    for letter, callers, kind, model, rest in instances:
        given = assignments(rest)
        values = numbers(value for _, value in given)
        is_plain = len(values) == len(given) == len(re.sub(r"\s*=\s*", "=", rest).split())
        arguments = dict(zip((name for name, _ in given), values, strict=False))
        mosfets[f"{callers.replace('x', '')}.{kind}"] = (
            Mosfet(letter, tuple(cards[model]), tuple(arguments.items()))
            if is_plain and cards[model]
            else "their arguments are not plain numbers"
        )
    return mosfets
