"""What a whole run costs with a stand-in, its foundry's library, and the fair opponent."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

from benchmarks.pdks.kits import Library
from benchmarks.pdks.lean import lean
from benchmarks.pdks.run import Run, plots, run
from benchmarks.pdks.workloads import WORKLOADS, Workload
from benchmarks.tables import ratio, table
from phimos.errors import PhimosError

_HEADER = (
    "circuit",
    "threads",
    "times faster",
    "in CPU time",
    "than the fair opponent",
    "in CPU time",
    "CPU time, s",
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
                cells = ["failed", *[""] * 6, " ".join(str(error).split())[:200]]
            rows.append([workload.title, count, *cells])
    title = f"{stand_in.kit.title}, foundry → fair opponent → stand-in"
    yield table(f"{title}, best (quartiles) of {rounds} rounds", _HEADER, rows)


def _measure(stand_in: Library, workload: Workload, rounds: int, threads: int) -> list[str]:
    """The libraries run in turn, so that a change in the machine's speed hits all."""
    netlist = replace(workload.netlist, commands=[*workload.netlist.commands, "rusage space"])
    fair = [lean(stand_in.kit, netlist)] if netlist.commands[0].startswith("tran") else []
    field = [(Library(stand_in.kit), netlist), *fair, (stand_in, netlist)]
    done = [[run(*each, threads).checked() for each in field] for _ in range(rounds)]
    *opponents, ours = sides = list(zip(*done, strict=True))
    ratios = [
        ratio([*map(time_s, side)], [*map(time_s, ours)])
        for side in opponents
        for time_s in (attrgetter("wall_s"), attrgetter("cpu_s"))
    ]
    return [
        *[*ratios, "", ""][:4],
        " → ".join(f"{min(each.cpu_s for each in side):.2f}" for side in sides),
        " → ".join(str(iterations(each)) for each in done[0]),
        " → ".join(f"{memory_mib(each):.0f}" for each in done[0]),
        workload.difference(plots(done[0][0].raw), plots(ours[0].raw)),
    ]


def iterations(done: Run) -> int:
    """Of all the run's analyses."""
    return sum(map(int, re.findall(r"^Total iterations = (\d+)", done.log, re.MULTILINE)))


def memory_mib(done: Run) -> float:
    """What is resident at the end of the run."""
    return float(re.findall(r"Current ngspice program size = +([\d.]+) MB", done.log)[-1])
