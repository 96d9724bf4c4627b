"""Finding an ngspice that really loads what OpenVAF writes."""

import os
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
from phimos.toolchain.cache import cache_dir
from phimos.toolchain.compile import compile_source, find_openvaf, openvaf_version
from phimos.toolchain.debian import debian_codename, private_ngspice
from phimos.toolchain.process import run_tool

_ADVICE = (
    "Install ngspice 44 or later with OSDI support, both the program and the shared library "
    "(Debian 12: ngspice and libngspice0 from bookworm-backports; Debian 13 and recent "
    "Ubuntu: ngspice and libngspice0; Fedora: ngspice and libngspice; Homebrew: ngspice and "
    "libngspice; from source: configure --enable-osdi, and again with --with-ngshared). "
    "PHIMOS_NGSPICE and PHIMOS_LIBNGSPICE name them if they are in an unusual place."
)
_PROBE_TIME_LIMIT_S = 30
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
pre_osdi ./probe.osdi
version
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


@dataclass(frozen=True)
class Tools:
    """The paths of the tools in use, and their versions by the same names."""

    openvaf: Path
    ngspice: Path
    libngspice: Path
    versions: dict[str, str]


def find_tools() -> Tools:
    """All the tools. On Debian, ngspice is fetched if no installed one will do."""
    openvaf, program, library = find_openvaf(), find_ngspice(), find_libngspice()
    versions = {
        "openvaf": openvaf_version(openvaf),
        "ngspice": program.version,
        "libngspice": library.version,
    }
    return Tools(openvaf, program.path, library.path, versions)


def find_ngspice() -> Tool:
    """The ngspice program."""
    installed = [Path(found)] if (found := shutil.which("ngspice")) else []
    return _find("PHIMOS_NGSPICE", installed, "bin/ngspice", _probe_program)


def find_libngspice() -> Tool:
    """ngspice's shared library."""
    return _find("PHIMOS_LIBNGSPICE", _installed_libraries(), "lib/libngspice.so.0", _probe_library)


def library_environment(library: Path) -> dict[str, str]:
    """The environment in which a process can load `library` and what it depends on."""
    environment = dict(os.environ)
    if library.is_relative_to(cache_dir()):
        folders = (str(library.parent), environment.get("LD_LIBRARY_PATH"))
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
    return environment


def _find(
    variable: str, installed: Iterable[Path], private: str, probe: Callable[[Path, Path], Tool]
) -> Tool:
    osdi = compile_source(_PROBE_MODULE, "probe")
    if chosen := os.environ.get(variable):
        try:
            return probe(Path(shutil.which(chosen) or chosen).absolute(), osdi)
        except ToolError as error:
            raise ToolError(f"{variable}={chosen} does not work: {error}") from error
    problems = []
    for path in installed:
        try:
            return probe(path.absolute(), osdi)
        except ToolError as error:
            problems.append(str(error).partition("\n")[0])
    if codename := debian_codename():
        try:
            return probe(private_ngspice(codename) / private, osdi)
        except ToolError as error:
            problems.append(f"The private copy in {cache_dir()} failed: {error}")
    raise ToolError("\n".join(["found no ngspice that loads OSDI models.", *problems, _ADVICE]))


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
def _probe_program(path: Path, osdi: Path) -> Tool:
    return _probe(path, [str(path), "-n", "-b", "probe.cir"], osdi)


@cache
def _probe_library(path: Path, osdi: Path) -> Tool:
    return _probe(path, [sys.executable, "-I", "-S", "-c", _PROBE_SCRIPT, str(path)], osdi)


def _probe(path: Path, command: list[str], osdi: Path) -> Tool:
    """Simulate a freshly compiled resistor, and check its current."""
    if not path.is_file():
        raise ToolError(f"{path} is not a file")
    with tempfile.TemporaryDirectory(prefix="phimos-probe-") as scratch:
        folder = Path(scratch)
        (folder / "probe.osdi").symlink_to(osdi)
        (folder / "probe.cir").write_text(_PROBE_NETLIST)
        (folder / ".spiceinit").write_text("* Stands in for the user's.\n")
        env = library_environment(path) | {"SPICE_USERINIT_DIR": scratch}
        try:
            output = run_tool(command, _PROBE_TIME_LIMIT_S, cwd=folder, env=env)
        except ToolError as error:
            output = str(error)
    if not re.search(r"i\(v1\) = -1\.250*e-01", output):
        said = output.strip().splitlines()[-3:]
        raise ToolError("\n".join([f"{path} cannot simulate an OSDI model", *said]))
    version = re.search(r"ngspice-(\S+)", output)
    return Tool(path, version[1] if version else "unknown")
