"""`phimos run`."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

Exact = Annotated[
    bool, typer.Option("--exact", help="Replace no transistor; only leave out what is not used.")
]
All = Annotated[
    bool, typer.Option("--all", help="Replace wherever a card passes, in small circuits too.")
]
Keep = Annotated[
    list[str] | None,
    typer.Option("--keep", metavar="PATTERN", help="Instances that stay, such as 'xtop.xbias*'."),
]
Summary = Annotated[
    Path | None, typer.Option("--summary", metavar="FILE", help="Write what was replaced, as JSON.")
]

_PR_SET_PDEATHSIG = 1


def command(
    arguments: Annotated[
        list[str] | None, typer.Argument(help="ngspice's own, such as -b adder.cir.")
    ] = None,
    exact: Exact = False,
    everywhere: All = False,
    keep: Keep = None,
    summary: Summary = None,
) -> None:
    """Run an unchanged netlist in ngspice, sooner.

    Only what the circuit uses is loaded. In a large transient, cards that are fitted to the
    netlist's own library take the place of its transistors. The exit status is ngspice's.
    """
    from phimos.circuit.invocation import Invocation
    from phimos.circuit.prepare import Choice, prepare
    from phimos.circuit.summary import summary_json
    from phimos.files import check_outputs, write_atomic
    from phimos.tools.find import find_ngspice

    choice, given = Choice(exact, everywhere, keep or ()), arguments or []
    check_outputs(named=[summary], inputs=map(Path, Invocation.parse(given).netlists))
    ngspice = find_ngspice()
    with tempfile.TemporaryDirectory(prefix="phimos-") as scratch:
        prepared = prepare(given, choice, ngspice, Path(scratch), show_progress)
        if summary:
            write_atomic(summary, summary_json(prepared.summary), prepared.files)
        if prepared.is_open and prepared.summary.replaced:
            _say("commands that you type do not reach replaced transistors; see --keep and --exact")
        status = _run([str(ngspice.path), *prepared.arguments])
    if not Invocation.parse(given).only_asks():
        _say(str(prepared.summary))
    if status < 0:
        with contextlib.suppress(OSError):
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    raise typer.Exit(status)


def show_progress(done: int, total: int) -> None:
    """One line that counts up on a terminal, and a line for each tenth elsewhere."""
    text = f"phimos: fitting cards, once for this library: {done} of {total}"
    if sys.stderr.isatty():
        print(f"\r{text}", end="\n" if done == total else "", file=sys.stderr, flush=True)
    elif done == total or done % max(1, total // 10) == 0:
        print(text, file=sys.stderr, flush=True)


def _say(text: str) -> None:
    print(f"phimos: {text}", file=sys.stderr, flush=True)


def _run(command: list[str]) -> int:
    """Run ngspice on this terminal, and hand it the signals that are meant for it."""
    from phimos.circuit.invocation import is_terminal

    child = subprocess.Popen(command, close_fds=False, preexec_fn=_end_with_parent)

    def hand_on(number: int, _frame: object) -> None:
        # A terminal has sent Ctrl-C to both already.
        if number != signal.SIGINT or not is_terminal():
            os.kill(child.pid, number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, hand_on)
    return child.wait()


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
