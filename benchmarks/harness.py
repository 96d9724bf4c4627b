"""How long the commands keep a user waiting, and whether sweeps leak memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.command import cost_of, resident_bytes
from benchmarks.tables import table
from phimos import Device, read_card
from phimos.curve import bias_curve
from phimos.resources import NETLISTS_DIR
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate
from phimos.tools.find import find_libngspice, find_ngspice

SWEEPS = 10_000

_BATCH = 100


def report_commands(rounds: int) -> Iterator[str]:
    """A cold build starts from an empty cache, with ngspice already there."""
    tools = {"PHIMOS_NGSPICE": find_ngspice(), "PHIMOS_LIBNGSPICE": find_libngspice()}
    times_s: dict[str, list[float]] = {"--help": [], "build, cold": [], "verify, warm": []}
    for _ in range(rounds):
        with tempfile.TemporaryDirectory(prefix="phimos-bench-") as scratch:
            cold = {name: str(tool.path) for name, tool in tools.items()}
            cold["PHIMOS_CACHE"] = str(Path(scratch, "cache"))
            costs = [
                cost_of("--help"),
                cost_of("build", "-o", Path(scratch, "models"), env=cold),
                cost_of("verify", "-o", Path(scratch, "report")),
            ]
        for done, cost in zip(times_s.values(), costs, strict=True):
            done.append(cost.wall_s)
    yield table(
        f"Seconds, over {rounds} rounds",
        ["command", "median", "least", "most"],
        (
            [name, *(f"{pick(done):.2f}" for pick in (median, min, max))]
            for name, done in times_s.items()
        ),
    )


def report_sweeps() -> Iterator[str]:
    """Each sweep is a netlist of its own, all through one pool of workers."""
    card = read_card(NETLISTS_DIR / "sg13g2_nmos.lib")
    random, memory_mib = np.random.default_rng(0), []
    with Simulator() as simulator:
        for _ in range(SWEEPS // _BATCH):
            for l_m in random.uniform(0.13e-6, 1e-6, _BATCH):
                curve = bias_curve("idvg", Device(1e-6, l_m), "vg", vg=np.arange(61) / 50, vd=1.2)
                simulate(simulator, card, [curve])
            memory_mib.append(resident_bytes(with_self=True) / 2**20)
    peaks_mib = [f"{max(part):.1f}" for part in np.array_split(memory_mib, 5)]
    header = [f"to {SWEEPS * (part + 1) // 5}" for part in range(5)]
    yield table("Peak MiB of the caller and its workers, by sweeps done", header, [peaks_mib])
