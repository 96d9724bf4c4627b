"""The commands of control blocks and of `.spiceinit`, read and never run."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from phimos.netlist.includes import expanded
from phimos.netlist.lexer import SCRIPT, Statement

_COMMENT = re.compile(r";|\$\s|\s//")
_WORD = re.compile(r""""([^"]*)"|'([^']*)'|([^\s()=]+)""")
_SETTING = re.compile(r"""([^\s=]+)(?:\s*=\s*(\([^)]*\)|"[^"]*"|\S+))?""")
_SETTERS = ("set", "setcs", "option", "options")


class Command(NamedTuple):
    """`name` is in lower case and lacks `pre_`. `rest` keeps its case, and ends at a comment."""

    name: str
    rest: str
    line: str

    def words(self) -> list[str]:
        """Its arguments, without quotes and brackets."""
        return ["".join(groups) for groups in _WORD.findall(self.rest)]

    def settings(self) -> list[tuple[str, str]]:
        """The variables or options that it sets, with their values."""
        found = _SETTING.findall(self.rest) if self.name in _SETTERS else []
        return [(name.lower(), value.strip('"')) for name, value in found]


def script_commands(statements: Iterable[Statement]) -> list[Command]:
    """The commands of all control blocks and `*#` lines."""
    lines = (line.text for each in statements if each.keyword == SCRIPT for line in each.lines)
    return list(commands(line.removeprefix("*#") for line in lines))


def commands(lines: Iterable[str]) -> Iterator[Command]:
    """The commands among the lines of a script."""
    kept = (line for line in map(str.strip, lines) if line[:1] not in "*#$;.")
    for line in "\n".join(kept).replace("\n+", " ").splitlines():
        code = _COMMENT.split(line, maxsplit=1)[0]
        name, rest = [*code.split(maxsplit=1), "", ""][:2]
        if "=" in name or rest.startswith("="):
            name, rest = "let", code
        yield Command(name.lower().removeprefix("pre_"), rest, line.lower())


def search_path(first: Iterable[Command]) -> list[Path]:
    """The folders that these commands put into `sourcepath`."""
    values = (value for each in first for name, value in each.settings() if name == "sourcepath")
    words = (word for value in values for word in Command("", value, "").words())
    return [path for word in words if (path := Path(expanded(word))).is_dir()]


def compiled_models(given: Iterable[Command], folder: Path) -> tuple[Path, ...]:
    """The OSDI files that these commands load, for a netlist in `folder`."""
    folders = [os.environ.get("NGSPICE_OSDI_DIR", folder), folder, Path()]
    found = []
    for name in (expanded(word) for each in given if each.name == "osdi" for word in each.words()):
        found += list(filter(os.path.isfile, (Path(at, name) for at in folders)))[:1]
    return tuple(dict.fromkeys(path.absolute() for path in found))
