"""libngspice in the caller's own process, for scripts that are written in PySpice."""

import contextlib
import ctypes
import logging
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

from phimos.errors import SimulationError, ToolError
from phimos.spice.session import first_failure
from phimos.toolchain.cache import cache_dir
from phimos.toolchain.compile import compile_model
from phimos.toolchain.tools import find_libngspice


class _Library(NgSpiceShared):  # type: ignore[misc]
    """PySpice's interface, which would take any note on stderr for an error."""

    def __init__(self, **options: object) -> None:
        # PySpice warns of every ngspice that is newer than itself.
        self._logger = logging.getLogger(__name__)
        self._logger.disabled = True
        super().__init__(**options)

    @staticmethod
    def _send_char(message: Any, _ngspice_id: int, handle: Any) -> int:
        line = ffi.string(message).decode(errors="replace")
        ffi.from_handle(handle)._stdout.append(line.partition(" ")[2])
        return 0

    def exec_command(self, command: str, join_lines: bool = True) -> Any:
        return self._checked(super().exec_command, command, join_lines)

    def load_circuit(self, circuit: object) -> None:
        self._checked(super().load_circuit, circuit)

    def _checked(self, call: Any, *arguments: object) -> Any:
        try:
            answer = call(*arguments)
        except NameError as error:  # What PySpice raises.
            raise SimulationError(first_failure(self._stdout) or str(error)) from None
        if failure := first_failure(self._stdout):
            raise SimulationError(failure)
        return answer


@cache
def shared_ngspice() -> Any:
    """PySpice's one `NgSpiceShared`, with phimos loaded."""
    if NgSpiceShared._instances:
        raise ToolError(
            "PySpice has already started its own ngspice, and can start only one; "
            "use pyspice_simulator(circuit) for the first simulation too"
        )
    osdi, library = compile_model(), find_libngspice().path
    if library.is_relative_to(cache_dir()):
        # It is too late to tell the loader where the private copy's own libraries are.
        for dependency in library.parent.glob("libgomp.so.*"):
            ctypes.CDLL(str(dependency))
        os.environ.setdefault("SPICE_LIB_DIR", str(library.parents[1] / "share"))
    _Library.LIBRARY_PATH = str(library).replace("{", "{{").replace("}", "}}")
    spice = _Library.new_instance()
    # The link's plain name needs no quoting, wherever the model is.
    with tempfile.TemporaryDirectory(prefix="phimos-") as folder, contextlib.chdir(folder):
        Path("model.osdi").symlink_to(osdi)
        spice.exec_command("osdi ./model.osdi")
    return spice
