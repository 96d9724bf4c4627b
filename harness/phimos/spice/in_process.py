"""libngspice in the caller's own process, for scripts that are written in PySpice."""

import ctypes
import os
from functools import cache

from PySpice.Spice.NgSpice.Shared import NgSpiceShared

from phimos.errors import ToolError
from phimos.spice.library import SharedNgspice
from phimos.tools.cache import cache_dir
from phimos.tools.compile import compile_model
from phimos.tools.find import find_libngspice


@cache
def shared_ngspice() -> SharedNgspice:
    """PySpice's one `NgSpiceShared`, with phimos loaded."""
    if NgSpiceShared._instances:
        raise ToolError(
            "PySpice has already started its own ngspice, and can start only one; "
            "use pyspice_simulator(circuit) for the first simulation too"
        )
    tool = find_libngspice()
    osdi, library = tool.loadable(compile_model()), tool.path
    if library.is_relative_to(cache_dir()):
        # It is too late to tell the loader where the private copy's own libraries are.
        for dependency in library.parent.glob("libgomp.so.*"):
            ctypes.CDLL(str(dependency))
        os.environ.setdefault("SPICE_LIB_DIR", str(library.parents[1] / "share"))
    # This keeps it loaded for good. Unloaded at exit, its OpenMP threads would crash Python.
    ctypes.CDLL(str(library))
    spice = SharedNgspice.start(library)
    spice.load_osdi(osdi)
    return spice
