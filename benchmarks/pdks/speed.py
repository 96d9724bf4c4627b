"""What a whole run costs with a stand-in and with its foundry's library."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from benchmarks.pdks.kits import Library
from benchmarks.pdks.run import Run, plots, run
from benchmarks.pdks.workloads import WORKLOADS, Workload
from benchmarks.tables import ratio, table
from phimos.errors import PhimosError

_HEADER = (
    "circuit",
    "threads",
    "times faster",
    "in CPU time",
    "wall time, s",
    "Newton iterations",
    "memory, MiB",
    "the stand-in's difference",
)


def report(
    stand_in: Library, workloads: Iterable[str], size: float, rounds: int, threads: Sequence[int]
) -> Iterator[str]:
    """A row for each workload and number of threads. A failure takes only its own row."""
    rows = []
    for name in workloads:
        workload = WORKLOADS[name](stand_in.kit, size)
        for count in [1] if name == "loading" else dict.fromkeys(threads):
            try:
                cells = _measure(stand_in, workload, rounds, count)
            except PhimosError as error:
                cells = ["failed", *[""] * 4, " ".join(str(error).split())[:200]]
            rows.append([workload.title, count, *cells])
    title = f"{stand_in.kit.title}, foundry → stand-in, best (quartiles) of {rounds} rounds"
    yield table(title, _HEADER, rows)


def _measure(stand_in: Library, workload: Workload, rounds: int, threads: int) -> list[str]:
    """The two libraries run in turn, so that a change in the machine's speed hits both."""
    libraries = (Library(stand_in.kit), stand_in)
    netlist = replace(workload.netlist, commands=[*workload.netlist.commands, "rusage space"])
    done = [[run(each, netlist, threads).checked() for each in libraries] for _ in range(rounds)]
    sides = list(zip(*done, strict=True))
    walls_s = [[each.wall_s for each in side] for side in sides]
    cpus_s = [min(each.cpu_s for each in side) for side in sides]
    return [
        ratio(*walls_s),
        f"{cpus_s[0] / cpus_s[1]:.2f}",
        " → ".join(f"{min(side):.2f}" for side in walls_s),
        " → ".join(str(iterations(each)) for each in done[0]),
        " → ".join(f"{memory_mib(each):.0f}" for each in done[0]),
        workload.difference(*(plots(each.raw) for each in done[0])),
    ]


def iterations(done: Run) -> int:
    """Of all the run's analyses."""
    return sum(map(int, re.findall(r"^Total iterations = (\d+)", done.log, re.MULTILINE)))


def memory_mib(done: Run) -> float:
    """What is resident at the end of the run."""
    return float(re.findall(r"Current ngspice program size = +([\d.]+) MB", done.log)[-1])
