"""What ngspice gets to see of a file in which nothing may run.

ngspice rewrites and joins lines in many ways, so no list of dangerous lines can be complete.
Instead each line is cut down to a form that is known to be harmless:

- It starts with one of `DEFINITIONS`, with an element's letter or with `+`, or it is a comment.
- Of ASCII, it has only printable characters, and neither `#` nor a back quote. With those two,
  ngspice marks a command outside a control block.
"""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from phimos.files import write_atomic
from phimos.netlist.lexer import as_bytes

# Statements that define things. Any other could start a script, read a file or write one.
DEFINITIONS = frozenset(
    {".model", ".param", ".func", ".subckt", ".ends", ".global"}
    | {".if", ".elseif", ".else", ".endif"}
)

# `a` is missing: such an element is a code model, and some of those run programs.
_STARTS = "|".join(["[b-z+;$]", "//", *map(re.escape, sorted({*DEFINITIONS, ".macro", ".eom"}))])
_UNKNOWN_START = re.compile(rf"^(?!{_STARTS}).+".encode(), re.IGNORECASE | re.MULTILINE)
_INDENT = re.compile(rb"^ +", re.MULTILINE)
_COMMENT = re.compile(rb"^[\x00-\x09\x0b-\x20]*+[*#].*", re.MULTILINE)
# Device simulators that are built into ngspice, whose cards name files to read and write
_SIMULATORS = re.compile(rb"\b(?=numd|nbjt|numos|ndev\b)", re.IGNORECASE)
_UNPRINTABLE = bytes({*range(32), 127} - {ord("\n")})
_CHARACTERS = bytes.maketrans(_UNPRINTABLE + b"#`", b" " * len(_UNPRINTABLE) + b"__")


def harmless(texts: Iterable[str]) -> bytes:
    """The lines in harmless forms, in which ngspice reads the same definitions.

    A line of no known form becomes one that ngspice treats alike: it skips it, or it stops at it.
    """
    data = as_bytes(texts).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = _INDENT.sub(b"", _COMMENT.sub(b"", data).translate(_CHARACTERS))
    data = _UNKNOWN_START.sub(_stand_in, _SIMULATORS.sub(b"_", data))
    return b"* \n" + data + b"\n"


def _stand_in(line: re.Match[bytes]) -> bytes:
    is_skipped = line[0][:1] in b'=[]?()&%"!:,'
    return b";" if is_skipped else b"_"


def include_line(texts: Iterable[str]) -> str:
    """A netlist line that reads the `harmless` lines, from a file that ends with the process."""
    data = harmless(texts)
    path = _scratch() / f"{hashlib.sha256(data).hexdigest()[:24]}.lib"
    if not path.exists():
        write_atomic(path, data)
    return f'.include "{path}"\n'


@cache
def _scratch() -> Path:
    folder, owner = tempfile.mkdtemp(prefix="phimos-"), os.getpid()

    @atexit.register
    def remove() -> None:
        # A forked child must not take the folder from its parent.
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)
