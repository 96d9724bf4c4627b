"""Whom a built library is for: a processor and an ngspice."""

import platform
from dataclasses import dataclass
from pathlib import Path

from phimos.tools.compile import PORTABLE_CPU, compile_source, target_cpu
from phimos.tools.find import Tool, ngspice_at_hand


@dataclass(frozen=True)
class Target:
    """Every module that a built folder holds is compiled through one of these."""

    cpu: str
    ngspice: Tool | None

    @classmethod
    def here(cls, portable: bool = False) -> "Target":
        """For this machine's ngspice, if it has one, and for its processor unless `portable`."""
        return cls(PORTABLE_CPU if portable else target_cpu(), ngspice_at_hand())

    def compile(self, source: str, name: str) -> Path:
        """The file `name.osdi` in the cache, from Verilog-A text with one module."""
        osdi = compile_source(source, name, self.cpu)
        return self.ngspice.loadable(osdi) if self.ngspice else osdi

    def notes(self) -> list[str]:
        """What the compiled modules need, as sentences for the library's head and the terminal."""
        if self.cpu == PORTABLE_CPU:
            notes = [f"Compiled for any {platform.machine()} processor."]
        else:
            needs = {
                "x86-64-v3": "processors with AVX2 (x86-64-v3)",
                "native": "this machine's own processor, which may mean AVX2 or AVX-512",
            }.get(self.cpu, f"the processor {self.cpu}")
            notes = [f"Compiled for {needs}. For older ones, run `phimos build --portable`."]
        if self.ngspice and self.ngspice.needs_osdi_0_3:
            notes.append("For ngspice 42 and 43 (OSDI 0.3). Build again for ngspice 44 or later.")
        else:
            notes.append("For ngspice 44 or later. For 42 or 43, build where that is installed.")
        return notes
