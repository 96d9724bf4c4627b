"""Running a designer's netlist sooner than ngspice alone would."""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path

from phimos.circuit.prepare import Choice
from phimos.circuit.summary import RunSummary, read_summary
from phimos.errors import SimulationError
from phimos.jobs.ngspice import run_to_end


@dataclass(frozen=True)
class RunResult:
    """ngspice's exit status, what it and phimos printed, and what became of the transistors."""

    returncode: int
    stdout: str
    stderr: str
    summary: RunSummary


def run(
    *arguments: str | PathLike[str],
    exact: bool = False,
    all: bool = False,
    keep: str | Sequence[str] = (),
    cwd: str | PathLike[str] | None = None,
    time_limit_s: float = 3600.0,
) -> RunResult:
    """Run ngspice with these arguments, as `phimos run` does.

    Only what the circuit uses is loaded. In a large transient, cards that are fitted to the
    netlist's own library take the place of its transistors. `exact` replaces none, and `all`
    every one whose card passes its test. `keep` has patterns of instances that stay.

    For example, `run("-b", "adder.cir", keep="xbias*").summary.replaced`.
    """
    choice = choice_of(exact, all, keep)
    flags = ["--exact"] * choice.exact + ["--all"] * choice.everywhere
    flags += [f"--keep={pattern}" for pattern in choice.keep]
    with tempfile.TemporaryDirectory(prefix="phimos-") as scratch:
        summary = Path(scratch, "summary.json")
        command = [sys.executable, "-m", "phimos", "run", *flags, f"--summary={summary}"]
        done = run_to_end([*command, *(fspath(each) for each in arguments)], time_limit_s, cwd)
        if not summary.exists():
            raise SimulationError(done.stderr.strip().removeprefix("phimos: error: "))
        found = read_summary(summary.read_text("ascii"))
    return RunResult(done.returncode, done.stdout, done.stderr, found)


def choice_of(exact: bool, everywhere: bool, keep: str | Sequence[str]) -> Choice:
    """The options that `run` and `compare` share."""
    return Choice(exact, everywhere, [keep] if isinstance(keep, str) else list(keep))
