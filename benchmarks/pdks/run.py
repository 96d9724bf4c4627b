"""One netlist in a fresh ngspice program, as a designer would run it."""

import hashlib
import re
import resource
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.pdks.kits import Library
from phimos.errors import SimulationError
from phimos.files import write_atomic
from phimos.tools.find import find_ngspice
from phimos.tools.process import run_tool

# The command that adds the current analysis to a run's results.
KEEP = "write results.raw"

_TIME_LIMIT_S = 900
_FAILURE = re.compile(r"^.*(aborted|^error|unrecognized parameter|unknown param).*", re.I | re.M)

Plot = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Netlist:
    """A circuit without its models, and the commands that run it."""

    corner: str
    circuit: str
    commands: Sequence[str]

    def text(self, library: Library) -> str:
        """The whole of it."""
        head = [library.kit.title, library.loading(self.corner, self.circuit)]
        return "\n".join([*head, self.circuit, ".control", *self.commands, "quit\n.endc\n.end\n"])


@dataclass(frozen=True)
class Run:
    """What ngspice printed and wrote, and how long it took from its start to its end."""

    log: str
    raw: bytes
    wall_s: float
    cpu_s: float

    def checked(self) -> "Run":
        """Itself, unless ngspice reported an error."""
        if failure := _FAILURE.search(self.log):
            raise SimulationError(f"ngspice said: {self.log[failure.start() :][:600]}")
        return self


def run(library: Library, netlist: Netlist, threads: int = 1, program: Sequence[str] = ()) -> Run:
    """`program` takes ngspice's place. `cpu_s` is right only for one run at a time."""
    settings = [f"num_threads={threads}", "no_mem_check", "appendwrite", *library.kit.settings]
    command: list[str | Path] = [*(program or [str(find_ngspice().path)]), "-b", "bench.cir"]
    with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch:
        folder = Path(scratch)
        (folder / "bench.cir").write_text(netlist.text(library), encoding="utf-8")
        (folder / ".spiceinit").write_text("".join(f"set {each}\n" for each in settings))
        (folder / "results.raw").touch()
        start_s, start_cpu_s = time.perf_counter(), _children_cpu_s()
        log = run_tool(command, _TIME_LIMIT_S, folder)
        wall_s, cpu_s = time.perf_counter() - start_s, _children_cpu_s() - start_cpu_s
        return Run(log, (folder / "results.raw").read_bytes(), wall_s, cpu_s)


def results(library: Library, netlist: Netlist, cache: Path | None) -> list[Plot]:
    """The analyses that the netlist keeps. A foundry's are kept in `cache`, as it never changes."""
    if library.stand_ins or cache is None:
        return plots(run(library, netlist).checked().raw)
    identity = f"{find_ngspice().version}\n{netlist.text(library)}"
    path = cache / f"{library.kit.name}-{hashlib.sha256(identity.encode()).hexdigest()[:20]}.raw"
    if not path.is_file():
        write_atomic(path, run(library, netlist).checked().raw)
    return plots(path.read_bytes())


def plots(raw: bytes) -> list[Plot]:
    """The vectors of each analysis in a binary raw file. A node's voltage has the node's name."""
    found, start = [], 0
    while start < len(raw):
        end = raw.index(b"Binary:\n", start) + len(b"Binary:\n")
        head = raw[start:end].decode(errors="replace")
        names = re.findall(r"^\t\d+\t(?:v\((\S+)\)|(\S+))\t", head, re.MULTILINE)
        points = int(re.findall(r"No\. Points: *(\d+)", head)[0])
        kind = "c16" if "Flags: complex" in head else "f8"
        values = np.frombuffer(raw, kind, points * len(names), end).reshape(points, len(names))
        found.append(dict(zip(map("".join, names), values.T, strict=True)))
        start = end + values.nbytes
    return found


def crossings_s(plot: Plot, node: str, level_v: float) -> NDArray[np.float64]:
    """The times at which a node passes a voltage."""
    time_s, above_v = plot["time"], plot[node] - level_v
    at = np.flatnonzero(np.diff(above_v > 0))
    share = above_v[at] / (above_v[at] - above_v[at + 1])
    return np.asarray(time_s[at] + share * (time_s[at + 1] - time_s[at]))


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
