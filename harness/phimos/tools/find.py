"""Finding an ngspice that really loads what OpenVAF writes."""

import contextlib
import os
import platform
import re
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from phimos.errors import ToolError
from phimos.tools.advice import ngspice_advice
from phimos.tools.cache import cache_dir
from phimos.tools.compile import compile_source, find_openvaf, openvaf_version
from phimos.tools.debian import debian_codename, has_private_copy, private_ngspice
from phimos.tools.old_osdi import as_osdi_0_3
from phimos.tools.process import run_tool

_PROBE_TIME_LIMIT_S = 30
# A script called ngspice may start `phimos run`, which must not try that script again.
_IN_PROBE = "PHIMOS_IN_PROBE"
_PROBE_MODULE = """\
`include "disciplines.vams"
module probe(a, b);
inout a, b;
electrical a, b;
analog I(a, b) <+ 0.125 * V(a, b);
endmodule
"""
_PROBE_NETLIST = """\
probe
.model load probe
v1 a 0 1
n1 a 0 load
.control
pre_version
pre_osdi ./probe.osdi
op
print i(v1)
quit
.endc
.end
"""
# The library runs in a process of its own, since a wrong one may crash.
_PROBE_SCRIPT = """\
import ctypes as c, os, sys
spice = c.CDLL(sys.argv[1])
show = c.CFUNCTYPE(c.c_int, c.c_char_p)(lambda line: os.write(1, line + b"\\n"))
leave = c.CFUNCTYPE(c.c_int)(lambda: os._exit(0))
spice.ngSpice_Init(show, None, leave, None, None, None, None)
spice.ngSpice_Command(b"source probe.cir")
"""


@dataclass(frozen=True)
class Tool:
    """A program or library that is known to work."""

    path: Path
    version: str
    needs_osdi_0_3: bool = False

    def loadable(self, osdi: Path) -> Path:
        """The compiled model `osdi`, or a copy of it, in the form that this ngspice loads."""
        return as_osdi_0_3(osdi) if self.needs_osdi_0_3 else osdi


@dataclass(frozen=True)
class Tools:
    """The paths of the tools in use, and their versions by the same names."""

    openvaf: Path
    ngspice: Path
    libngspice: Path
    versions: dict[str, str]
    cc: Path | None = None


@dataclass(frozen=True)
class _Part:
    """The program or the library: how it is chosen, where a private copy has it, how it is run."""

    title: str
    variable: str
    private: str
    command: Callable[[str], list[str]]


_PROGRAM = _Part(
    "program", "PHIMOS_NGSPICE", "bin/ngspice", lambda path: [path, "-n", "-b", "probe.cir"]
)
_LIBRARY = _Part(
    "shared library",
    "PHIMOS_LIBNGSPICE",
    "lib/libngspice.so.0",
    lambda path: [sys.executable, "-I", "-S", "-c", _PROBE_SCRIPT, path],
)


def find_tools() -> Tools:
    """All the tools. On Debian and Ubuntu, ngspice is fetched if no installed one will do."""
    openvaf, program, library = find_openvaf(), find_ngspice(), find_libngspice()
    versions = {
        "openvaf": openvaf_version(openvaf),
        "ngspice": program.version,
        "libngspice": library.version,
    }
    return Tools(openvaf, program.path, library.path, versions)


def find_ngspice() -> Tool:
    """The ngspice program."""
    return _find(_PROGRAM, _installed_programs())


def find_libngspice() -> Tool:
    """ngspice's shared library."""
    return _find(_LIBRARY, _installed_libraries())


def ngspice_at_hand() -> Tool | None:
    """The program, or else the library, if one works without being fetched."""
    for part, installed in ((_PROGRAM, _installed_programs()), (_LIBRARY, _installed_libraries())):
        with contextlib.suppress(ToolError):
            return _find(part, installed, may_fetch=False)
    return None


def library_environment(library: Path) -> dict[str, str]:
    """The environment in which a process can load `library` and what it depends on."""
    environment = dict(os.environ)
    # A private copy is known by its folder's name, as a program may have changed caches since.
    if library.match(f"ngspice-*-{platform.machine()}/lib/*"):
        folders = (str(library.parent), environment.get("LD_LIBRARY_PATH"))
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
    return environment


def _find(part: _Part, installed: Iterable[Path], may_fetch: bool = True) -> Tool:
    if _IN_PROBE in os.environ:
        raise ToolError("this is phimos under the name of ngspice")
    osdi = compile_source(_PROBE_MODULE, "probe")
    if chosen := os.environ.get(part.variable):
        try:
            return _probe(part, Path(shutil.which(chosen) or chosen).absolute(), osdi)
        except ToolError as error:
            cause = f"{part.variable}={chosen} does not work: {error}"
            raise ToolError(f"{cause}\n{ngspice_advice()}") from error
    problems = []
    for path in installed:
        try:
            return _probe(part, path.absolute(), osdi)
        except ToolError as error:
            problems.append(str(error).partition("\n")[0])
    if (codename := debian_codename()) and (may_fetch or has_private_copy("ngspice", codename)):
        try:
            return _probe(part, private_ngspice(codename) / part.private, osdi)
        except ToolError as error:
            problems.append(f"The private copy in {cache_dir()} failed: {error}")
    head = f"found no ngspice that loads OSDI models: phimos needs its {part.title}."
    raise ToolError("\n".join([head, *problems, ngspice_advice()]))


def _installed_programs() -> list[Path]:
    found = (shutil.which("ngspice", path=folder) for folder in os.get_exec_path())
    return list(dict.fromkeys(Path(each) for each in found if each))


def _installed_libraries() -> Iterator[Path]:
    program = shutil.which("ngspice")
    prefixes = [Path(program).resolve().parent.parent] if program else []
    prefixes += map(Path, (sys.prefix, "/usr/local", "/usr", "/opt/homebrew"))
    parts = ("lib", "lib64", f"lib/{sysconfig.get_config_var('MULTIARCH')}")
    folders = [Path(item) for item in os.environ.get("LD_LIBRARY_PATH", "").split(":") if item]
    folders += [prefix / part for prefix in prefixes for part in parts]
    for folder in dict.fromkeys(folders):
        for name in ("libngspice.so.0", "libngspice.0.dylib"):
            if os.access(folder / name, os.R_OK):
                yield folder / name


@cache
def _probe(part: _Part, path: Path, osdi: Path) -> Tool:
    """Simulate a freshly compiled resistor, in each form of OSDI, and check its current."""
    if not path.is_file():
        raise ToolError(f"{path} is not a file")
    outputs = []
    for is_old in (False, True):
        outputs.append(_simulate(part, path, as_osdi_0_3(osdi) if is_old else osdi))
        found = re.search(r"ngspice-(\d\S*)", outputs[-1])
        version = found[1] if found else "unknown"
        if re.search(r"i\(v1\) = -1\.250*e-01", outputs[-1]):
            return Tool(path, version, is_old)
    head = f"{path} cannot simulate an OSDI model"
    if re.search(r"osdi: no such command", outputs[0]):
        head += f": this ngspice, of version {version}, was built without OSDI"
    elif said := re.search(r"(Error opening osdi lib|NGSPICE .*OSDI|OSError: ).*", outputs[0]):
        head += f": {said[0]}"
    raise ToolError("\n".join([head, *outputs[0].strip().splitlines()[-3:]]))


def _simulate(part: _Part, path: Path, osdi: Path) -> str:
    with tempfile.TemporaryDirectory(prefix="phimos-probe-") as scratch:
        folder = Path(scratch)
        (folder / "probe.osdi").symlink_to(osdi)
        (folder / "probe.cir").write_text(_PROBE_NETLIST)
        (folder / ".spiceinit").write_text("* Stands in for the user's.\n")
        env = library_environment(path) | {"SPICE_USERINIT_DIR": scratch, _IN_PROBE: "1"}
        try:
            return run_tool(part.command(str(path)), _PROBE_TIME_LIMIT_S, cwd=folder, env=env)
        except ToolError as error:
            return str(error)
