"""One libngspice, driven through PySpice in a worker process."""

import contextlib
import logging
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

from phimos.spice.run import Result, Run

# Asking the system for its free memory at every point would take longer than solving it.
_SPINIT = "* phimos\nset num_threads=1\nset no_mem_check\n"

# PySpice takes every line on stderr for an error, notes on gmin stepping too. These are real.
_FAILURE = re.compile(
    r"^\s*(fatal )?error|^doAnalyses|simulation\(s\) aborted|simulation interrupted"
    r"|unrecognized parameter|unknown parameter|no such command|aren't any circuits"
    r"|OSDI\((fatal|err)",
    re.IGNORECASE,
)
_NO_CONVERGENCE = re.compile(
    r"operating point could not be simulated|^doAnalyses.*(timestep too small|iteration limit)",
    re.IGNORECASE,
)
_HARMLESS = re.compile(r"Error: Transient op failed")


class _Library(NgSpiceShared):  # type: ignore[misc]
    """PySpice's interface, keeping what ngspice prints instead of judging it."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        super().__init__()

    @staticmethod
    def _send_char(message: Any, _ngspice_id: int, handle: Any) -> int:
        line = ffi.string(message).decode(errors="replace")
        ffi.from_handle(handle).lines.append(line.partition(" ")[2])
        return 0

    @staticmethod
    def _exit(status: int, _unload: bool, _quit: bool, _ngspice_id: int, handle: Any) -> int:
        # ngspice has given up, and using it further would crash.
        ffi.from_handle(handle).lines.append(f"Error: ngspice exited with status {status}")
        return status

    def vector_names(self) -> list[str]:
        """The vectors of the current plot."""
        names = self._ngspice_shared.ngSpice_AllVecs(self._ngspice_shared.ngSpice_CurPlot())
        return [] if names == ffi.NULL else list(self._convert_string_array(names))

    def vector(self, name: str) -> NDArray[Any]:
        """One vector. PySpice's `plot` would convert all, and knows too few of their types."""
        info = self._ngspice_shared.ngGet_Vec_Info(name.encode())
        if info == ffi.NULL:
            return np.empty(0)
        is_real = info.v_compdata == ffi.NULL
        data, dtype = (info.v_realdata, "f8") if is_real else (info.v_compdata, "c16")
        size = info.v_length * np.dtype(dtype).itemsize
        return np.frombuffer(ffi.buffer(data, size), dtype).copy()


class Session:
    """ngspice with one compiled model loaded and none of the user's settings."""

    def __init__(self, library: str, osdi: str) -> None:
        logging.disable()
        _Library.LIBRARY_PATH = library.replace("{", "{{").replace("}", "}}")
        with tempfile.TemporaryDirectory(prefix="phimos-") as folder, contextlib.chdir(folder):
            # ngspice reads the first start-up file of each kind that it finds.
            Path("spinit").write_text(_SPINIT)
            Path(".spiceinit").write_text("* Stands in for the user's.\n")
            os.environ.update(SPICE_SCRIPTS=folder, SPICE_USERINIT_DIR=folder)
            self._spice = _Library()
            # The link's plain name needs no quoting, wherever the model is.
            Path("model.osdi").symlink_to(osdi)
            self._spice.lines.clear()
            self._spice.exec_command("osdi ./model.osdi")
        self._load_failure = self._failure()

    def run(self, run: Run) -> Result:
        """Do one run. After a failure, the session must not be used again."""
        spice = self._spice
        spice.lines.clear()
        if error := self._load_failure or self._execute(run):
            return Result({}, "\n".join(spice.lines), error)
        log = "\n".join(spice.lines)
        vectors = {name: spice.vector(name) for name in run.vectors or spice.vector_names()}
        for name in run.vectors:
            if not len(vectors[name]):
                return Result({}, log, f"ngspice has no values of {name}")
        spice.remove_circuit()
        spice.destroy()
        return Result(vectors, log)

    def _execute(self, run: Run) -> str | None:
        netlist = run.netlist.rstrip()
        if not netlist.lower().endswith("\n.end"):
            netlist += "\n.end"
        try:
            self._spice.load_circuit(netlist)
            for command in run.commands:
                if self._failure():
                    break
                self._spice.exec_command(command)
        except (NameError, ValueError) as error:  # What PySpice raises.
            return self._failure() or str(error)
        return self._failure()

    def _failure(self) -> str | None:
        return first_failure(self._spice.lines)


def first_failure(lines: list[str]) -> str | None:
    """ngspice's words from its first real error on."""
    if any(_NO_CONVERGENCE.search(line) for line in lines):
        places = [line.partition(":")[2] for line in lines if line.startswith("doAnalyses:")]
        return " ".join(":".join(["ngspice did not converge", *places[:1]]).split())
    for index, line in enumerate(lines):
        if _FAILURE.search(line) and not _HARMLESS.match(line):
            said = "; ".join(filter(None, map(str.strip, lines[index : index + 4])))
            return f"ngspice said: {said[:600]}"
    return None
