"""The ngspice of a worker process, which does one run after another."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from phimos.errors import SimulationError
from phimos.spice.library import SharedNgspice
from phimos.spice.run import Result, Run

# Asking the system for its free memory at every point would take longer than solving it.
_SPINIT = "* phimos\nset num_threads=1\nset no_mem_check\n"


class Session:
    """ngspice with none of the user's settings. The working folder must be its own."""

    def __init__(self, library: str, osdi: str) -> None:
        # ngspice reads the first start-up file of each kind that it finds.
        Path("spinit").write_text(_SPINIT)
        Path(".spiceinit").write_text("* Stands in for the user's.\n")
        os.environ.update(SPICE_SCRIPTS=str(Path.cwd()), SPICE_USERINIT_DIR=str(Path.cwd()))
        self._spice = SharedNgspice.start(library)
        self._own_osdi = Path(osdi)
        self._is_set_up = False
        self._log: list[str] = []

    def run(self, run: Run) -> Result:
        """Do one run. After a failure, the session must not be used again.

        The `osdi` and `settings` of the first run hold for all.
        """
        self._log = []
        try:
            return self._result(run)
        except SimulationError as error:
            return Result({}, "\n".join(self._log), str(error))

    def _result(self, run: Run) -> Result:
        spice = self._spice
        if not self._is_set_up:
            # Of two modules with one name, ngspice keeps the first.
            for path in (*run.osdi, self._own_osdi):
                spice.load_osdi(path)
            for setting in run.settings:
                spice.exec_command(f"set {setting}")
            self._is_set_up = True
        spice.is_lenient = run.is_lenient
        netlist = run.netlist.rstrip()
        ending = "" if netlist.lower().endswith("\n.end") else "\n.end"
        self._logged(spice.load_circuit, netlist + ending)
        plots = []
        for command in run.commands:
            self._logged(spice.exec_command, command)
            if run.each_plot and (plot := self._take_plots(run.each_plot)):
                plots.append(plot)
        names = () if run.each_plot else run.vectors or spice.vector_names()
        vectors = {name: spice.vector(name) for name in names}
        for name in run.vectors:
            if not len(vectors[name]):
                raise SimulationError(f"ngspice has no values of {name}")
        spice.remove_circuit()
        # A netlist's `.option scale` and the folders of its libraries would stay for the next.
        spice.exec_command("unset scale sourcepath")
        spice.destroy()
        return Result(vectors, "\n".join(self._log), plots=plots)

    def _logged(self, call: Callable[[str], object], text: str) -> None:
        try:
            call(text)
        finally:
            self._log += self._spice.lines

    def _take_plots(self, pattern: str) -> dict[str, NDArray[Any]]:
        """The matching vectors of the plots that there are, which are then dropped."""
        spice = self._spice
        vectors: dict[str, NDArray[Any]] = {}
        plots = [plot for plot in spice.plot_names if plot != "const"]
        for plot in plots:
            spice.exec_command(f"setplot {plot}")
            names = filter(re.compile(pattern).fullmatch, spice.vector_names())
            vectors |= {name: spice.vector(name) for name in names}
        if plots:
            spice.destroy()
        return vectors
