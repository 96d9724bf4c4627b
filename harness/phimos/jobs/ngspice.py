"""Running the ngspice program."""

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
    words = [fspath(each) for each in arguments]
    return run_to_end([str(find_ngspice().path), *words], time_limit_s, cwd)


def run_to_end(
    command: list[str], time_limit_s: float, cwd: str | PathLike[str] | None = None
) -> subprocess.CompletedProcess[str]:
    """Run a program with nothing at its standard input. Past the limit it is asked to end."""
    try:
        child = subprocess.Popen(
            command,
            cwd=cwd,
            encoding="utf-8",
            errors="replace",
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
    except OSError as error:
        raise InputError(str(error.strerror), error.filename) from error
    with child:
        try:
            stdout, stderr = child.communicate(timeout=time_limit_s)
        except subprocess.TimeoutExpired as error:
            raise SimulationError(f"ngspice did not finish in {time_limit_s:g} s") from error
        finally:
            child.terminate()
    return subprocess.CompletedProcess(command, child.returncode, stdout, stderr)
