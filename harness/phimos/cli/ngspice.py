"""`phimos ngspice`."""

import os
import signal
from typing import Annotated

import typer


def command(arguments: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Run the ngspice that phimos found, with any arguments."""
    from phimos.tools.find import find_ngspice

    program = find_ngspice().path
    # Becoming ngspice hands it the terminal, the signals and the exit status.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(program, [program, *(arguments or ())])
