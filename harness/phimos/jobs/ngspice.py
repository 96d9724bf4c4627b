"""Running the ngspice program."""

import shlex
import subprocess
from os import PathLike, fspath

from phimos.errors import InputError, SimulationError
from phimos.tools.find import find_ngspice


def run_ngspice(
    *arguments: str | PathLike[str],
    cwd: str | PathLike[str] | None = None,
    time_limit_s: float = 600.0,
) -> subprocess.CompletedProcess[str]:
    """Run the ngspice that phimos found, and return its exit status and what it printed.

    For example, `run_ngspice("-b", "inverter.cir").stdout`.
    """
    words = [fspath(argument) for argument in arguments]
    try:
        return subprocess.run(
            [str(find_ngspice().path), *words],
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=time_limit_s,
        )
    except subprocess.TimeoutExpired as error:
        cause = f"ngspice {shlex.join(words)} did not finish in {time_limit_s:g} s"
        raise SimulationError(cause) from error
    except OSError as error:
        raise InputError(str(error.strerror), error.filename) from error
