"""One transient in a fresh ngspice program, and the accounts that ngspice keeps of it."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.contenders import Contender
from phimos.curve import Array
from phimos.errors import SimulationError
from phimos.library.folder import loader
from phimos.tools.find import find_ngspice
from phimos.tools.process import run_tool

_TIME_LIMIT_S = 900


@dataclass(frozen=True)
class Transient:
    """What `rusage all` said, and the voltage of one node."""

    iterations: int
    time_points: int
    load_s: float
    analysis_s: float
    memory_bytes: float
    time_s: Array
    volts: Array


def run_transient(
    contender: Contender, circuit: str, analysis: str, node: str, under: Sequence[str] = ()
) -> Transient:
    """Simulate with KLU on one thread. `under` is a command that starts ngspice, if any."""
    netlist = [
        contender.title,
        loader(find_ngspice().loadable(contender.osdi)) if contender.osdi else "",
        contender.models,
        circuit,
        f".options klu\n.save v({node})",
        f".control\n{analysis}\nrusage all\nwrdata wave v({node})\nquit\n.endc\n.end\n",
    ]
    with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch:
        folder = Path(scratch)
        (folder / "bench.cir").write_text("\n".join(netlist), encoding="utf-8")
        (folder / ".spiceinit").write_text("set num_threads=1\nset no_mem_check\n")
        log = run_tool([*under, find_ngspice().path, "-b", "bench.cir"], _TIME_LIMIT_S, folder)
        if re.search(r"aborted|^error|unrecognized parameter", log, re.IGNORECASE | re.MULTILINE):
            raise SimulationError(f"{contender.title}: ngspice said\n{log[:2000]}")
        time_s, volts = np.loadtxt(folder / "wave", unpack=True)
    accounts = dict(re.findall(r"^(\w[\w ()]*?) = +([\d.eE+-]+)", log, re.MULTILINE))
    return Transient(
        iterations=int(accounts["Transient iterations"]),
        time_points=int(accounts["Transient timepoints"]),
        load_s=float(accounts["Transient load time"]),
        analysis_s=float(accounts["Total analysis time (seconds)"]),
        memory_bytes=float(accounts["Current ngspice program size"]) * 2**20,
        time_s=time_s,
        volts=volts,
    )
