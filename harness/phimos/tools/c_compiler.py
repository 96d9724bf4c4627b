"""Compiling `module.c`, with the machine's C compiler or with a private copy of GCC's."""

import os
import platform
import shutil
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from phimos.errors import PhimosWarning, ToolError
from phimos.tools.debian import debian_codename, private_copy
from phimos.tools.process import run_tool

C_SOURCE = Path(__file__).with_name("module.c")
# The file reads OpenVAF's data through casts, and has no C library's header or start-up code.
C_FLAGS = (
    *("-std=c11", "-O3", "-fPIC", "-fno-strict-aliasing", "-fno-stack-protector", "-nostdinc"),
    *("-Wall", "-Wextra", "-Werror"),
    # Modules are linked without the compiler's own library.
    *(["-mno-outline-atomics"] if platform.machine() == "aarch64" else []),
)

_TIME_LIMIT_S = 120
# GCC's compiler proper. It comes with the package `cpp`, which is a third the size of `gcc`.
_CC1 = "cc1"


def find_c_compiler() -> Path | None:
    """`PHIMOS_CC`, an installed compiler, or one fetched with apt. Else None, with a warning."""
    if chosen := os.environ.get("PHIMOS_CC"):
        if not (found := shutil.which(chosen)):
            raise ToolError(f"PHIMOS_CC={chosen} is not a program")
        return Path(found).absolute()
    return _installed() or _fetched()


def _installed() -> Path | None:
    for name in ("cc", "gcc", "clang"):
        if found := shutil.which(name) or shutil.which(name, path=os.defpath):
            return Path(found).absolute()
    return max(Path("/usr").glob(f"lib*/gcc/*/*/{_CC1}"), default=None)


@cache
def _fetched() -> Path | None:
    cause = ""
    if codename := debian_codename():
        reason = "no C compiler is installed"
        try:
            return private_copy(_CC1, ["cpp"], codename, [codename], reason) / "bin" / _CC1
        except ToolError as error:
            cause = f"\n{error}"
    warnings.warn(
        "with no C compiler, transients take twice as long (and fail in ngspice 42 and 43), and "
        f"fits ten times as long: install gcc or clang{cause}",
        PhimosWarning,
        stacklevel=2,
    )
    return None


def compile_c(compiler: Path, output: Path, environment: Mapping[str, str]) -> None:
    """Write the object file of `module.c`. The environment has binutils on its path."""
    if compiler.name == _CC1:
        assembly = output.with_suffix(".s")
        run_tool([compiler, "-quiet", *C_FLAGS, C_SOURCE, "-o", assembly], _TIME_LIMIT_S)
        run_tool(["as", assembly, "-o", output], _TIME_LIMIT_S, env=environment)
        assembly.unlink()
    else:
        run_tool([compiler, *C_FLAGS, "-c", C_SOURCE, "-o", output], _TIME_LIMIT_S, env=environment)
