"""Running a netlist with and without phimos, and comparing what it gives."""

import re
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import NamedTuple

from phimos.circuit.circuit import read_circuit
from phimos.circuit.comparison import Comparison, operating_points, overlays, side_by_side
from phimos.circuit.invocation import Invocation
from phimos.circuit.prepare import prepare
from phimos.circuit.results import Plot, measurements, read_plots, saving_plots
from phimos.errors import InputError, SimulationError
from phimos.files import check_outputs, write_atomic
from phimos.jobs.ngspice import run_to_end
from phimos.jobs.run import choice_of
from phimos.netlist.lexer import SCRIPT
from phimos.tools.find import find_ngspice

REPORT = "report.html"


class _Outcome(NamedTuple):
    printed: str
    complaints: str
    plots: dict[str, Plot]
    seconds: float


def compare(
    netlist: str | PathLike[str],
    out_dir: str | PathLike[str] | None = None,
    *,
    within_percent: float = 1.0,
    exact: bool = False,
    all: bool = False,
    keep: str | Sequence[str] = (),
    time_limit_s: float = 86400.0,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run a netlist as `run` does and as ngspice alone does, and compare its own measurements.

    The netlist's control block runs both times, in the working folder. `out_dir` gets
    `report.html`. `progress` is told how many cards are fitted, of how many.

    For example, `compare("adder.cir", within_percent=0.5).passed`.
    """
    if not 0 <= within_percent < float("inf"):
        raise InputError(f"the allowed difference must be 0 % or more, not {within_percent:g}")
    choice, arguments = choice_of(exact, all, keep), ["-b", "--", fspath(netlist)]
    invocation, ngspice = Invocation.parse(arguments), find_ngspice()
    circuit = read_circuit(invocation, ngspice.version)
    reports = [] if out_dir is None else [Path(out_dir, REPORT)]
    check_outputs(reports=reports, inputs=circuit.files)
    simulate = partial(_simulate, ngspice.path, time_limit_s)
    fitted: list[int] = []

    def tick(done: int, total: int) -> None:
        fitted.append(done)
        if progress:
            progress(done, total)

    with tempfile.TemporaryDirectory(prefix="phimos-") as scratch:
        our_dir, their_dir = Path(scratch, "ours"), Path(scratch, "theirs")
        our_dir.mkdir()
        their_dir.mkdir()
        start = time.perf_counter()
        saving = partial(saving_plots, circuit, our_dir)
        prepared = prepare(arguments, choice, ngspice, our_dir, tick, saving)
        preparing_s = time.perf_counter() - start
        ours = simulate(prepared.arguments, our_dir)
        # The foundry's run comes last, so that the files which the netlist writes are its own.
        plain = circuit.write(saving_plots(circuit, their_dir, circuit.own), their_dir)
        theirs = simulate(invocation.with_netlist(plain), their_dir)
        found = side_by_side(measurements(theirs.printed), measurements(ours.printed))
        found = found or side_by_side(operating_points(theirs.plots), operating_points(ours.plots))
        commands = (each for each in circuit.statements if each.keyword.startswith((SCRIPT, ".me")))
        text = " ".join(each.saved for each in commands).lower()
        shown = list(overlays(theirs.plots, ours.plots, text))
    if not found and not shown:
        said = re.findall(r"(?im)^.*error.*(?:\n.+){0,3}", theirs.complaints + ours.complaints)
        cause = f"{netlist}: gives no measurement and no waveform to compare"
        raise SimulationError("\n".join([cause, *said[:1]]))
    warnings = re.findall(r"(?m)phimos: warning: (.*)", ours.printed + ours.complaints)
    failed = re.findall(r"(?m)^ *(\.?meas.* failed)!", theirs.printed + theirs.complaints)
    warnings += [f"in plain ngspice, {each}" for each in failed]
    result = Comparison(
        found,
        {f"{each.plot} {each.name}": each.difference_percent for each in shown},
        within_percent,
        theirs.seconds,
        preparing_s + ours.seconds,
        preparing_s if fitted else 0.0,
        prepared.summary,
        list(dict.fromkeys(warnings)),
    )
    for report in reports:
        from phimos.report.comparison import comparison_page

        write_atomic(report, comparison_page(circuit.path.name, result, shown), circuit.files)
    return result


def _simulate(program: Path, time_limit_s: float, arguments: list[str], folder: Path) -> _Outcome:
    start = time.perf_counter()
    done = run_to_end([str(program), *arguments], time_limit_s)
    return _Outcome(done.stdout, done.stderr, read_plots(folder), time.perf_counter() - start)
