"""libngspice through PySpice: the one wrapper, for the workers and for the caller's process."""

import contextlib
import logging
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

from phimos.errors import SimulationError

# PySpice takes every line on stderr for an error, notes on gmin stepping too. These are real.
_FAILURE = re.compile(
    r"^\s*(fatal )?error|^doAnalyses|simulation\(s\) aborted|simulation interrupted"
    r"|unknown parameter|no such command|aren't any circuits"
    r"|OSDI\((fatal|err)|^Undefined parameter|^Fatal:",
    re.IGNORECASE,
)
_NO_CONVERGENCE = re.compile(
    r"operating point could not be simulated|^doAnalyses.*(timestep too small|iteration limit)",
    re.IGNORECASE,
)
_IGNORED = re.compile(r"unrecognized parameter")
_HARMLESS = re.compile(r"Error: Transient op failed")


class SharedNgspice(NgSpiceShared):  # type: ignore[misc]
    """PySpice's interface, which raises `SimulationError` for ngspice's real errors alone.

    `lines` holds what the last call printed. A parameter that a model lacks is an error too,
    unless `is_lenient`.
    """

    is_lenient = False

    def __init__(self, **options: object) -> None:
        # PySpice warns of every ngspice that is newer than itself.
        self._logger = logging.getLogger(__name__)
        self._logger.disabled = True
        super().__init__(**options)

    @classmethod
    def start(cls, path: str | Path) -> "SharedNgspice":
        """Load the library at `path`. A process can do that once."""
        cls.LIBRARY_PATH = str(path).replace("{", "{{").replace("}", "}}")
        started: SharedNgspice = cls.new_instance()
        return started

    @property
    def lines(self) -> list[str]:
        return list(self._stdout)

    @staticmethod
    def _send_char(message: Any, _ngspice_id: int, handle: Any) -> int:
        line = ffi.string(message).decode(errors="replace")
        ffi.from_handle(handle)._stdout.append(line.partition(" ")[2])
        return 0

    @staticmethod
    def _exit(status: int, _unload: bool, _quit: bool, _ngspice_id: int, handle: Any) -> int:
        # ngspice has given up, and using it further would crash.
        ffi.from_handle(handle)._stdout.append(f"Error: ngspice exited with status {status}")
        return status

    def exec_command(self, command: str, join_lines: bool = True) -> Any:
        return self._checked(super().exec_command, command, join_lines)

    def load_circuit(self, circuit: object) -> None:
        self._checked(super().load_circuit, circuit)

    def load_osdi(self, path: str | Path) -> None:
        """Add the modules of a compiled model."""
        # The link's plain name needs no quoting, wherever the model is. It differs each time,
        # since the loader would take a known name for a file that it has.
        with tempfile.TemporaryDirectory(prefix="phimos-") as folder, contextlib.chdir(folder):
            link = Path(f"{Path(folder).name.lower()}.osdi")
            link.symlink_to(path)
            try:
                self.exec_command(f"osdi ./{link}")
            except SimulationError as error:
                raise SimulationError(str(error).replace(f"./{link}", str(path))) from None

    def vector_names(self, plot: str = "") -> list[str]:
        """The vectors of a plot, by default the current one."""
        shared = self._ngspice_shared
        names = shared.ngSpice_AllVecs(plot.encode() or shared.ngSpice_CurPlot())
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

    def _checked(self, call: Any, *arguments: object) -> Any:
        try:
            answer = call(*arguments)
        except (NameError, ValueError) as error:  # What PySpice raises.
            raise SimulationError(
                _first_failure(self._stdout, self.is_lenient) or str(error)
            ) from None
        if failure := _first_failure(self._stdout, self.is_lenient):
            raise SimulationError(failure)
        return answer


def _first_failure(lines: list[str], is_lenient: bool) -> str | None:
    """ngspice's words from its first real error on."""
    if any(_NO_CONVERGENCE.search(line) for line in lines):
        places = [line.partition(":")[2] for line in lines if line.startswith("doAnalyses:")]
        return " ".join(":".join(["ngspice did not converge", *places[:1]]).split())
    for index, line in enumerate(lines):
        is_wrong = _FAILURE.search(line) or (not is_lenient and _IGNORED.search(line))
        if is_wrong and not _HARMLESS.match(line):
            said = "; ".join(filter(None, (each.strip()[:200] for each in lines[index:][:4])))
            return f"ngspice said: {said[:600]}"
    return None
