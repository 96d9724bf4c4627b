"""What ngspice is told before it reads a netlist: its arguments and the user's `.spiceinit`."""

import getopt
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from phimos.files import read_text

_VALUED = {"define": "D", "circuitfile": "c", "output": "o", "rawfile": "r", "terminal": "t"}
_PLAIN = {"batch": "b", "autorun": "a", "interactive": "i", "no-spiceinit": "n", "pipe": "p"}
_PLAIN |= {"server": "s", "completion": "q", "help": "h", "version": "v", "version-full": "f"}
_SHORT = "".join([*(f"{letter}:" for letter in _VALUED.values()), *_PLAIN.values()])
_LONG = [*(f"{name}=" for name in _VALUED), *_PLAIN, "soa-log=", "version-small"]
_FIRST_TO_LOOK_BESIDE_THE_NETLIST = 45
_MAX_SPICEINIT_BYTES = 2**20


@dataclass(frozen=True)
class Invocation:
    """ngspice's options, each as a flag and its value, and the files that it is to read."""

    options: Sequence[tuple[str, str]]
    netlists: Sequence[str]

    @classmethod
    def parse(cls, arguments: Sequence[str]) -> "Invocation":
        """Arguments that ngspice does not know leave no netlist, as phimos cannot tell which."""
        try:
            options, netlists = getopt.gnu_getopt(list(arguments), _SHORT, _LONG)
        except getopt.GetoptError:
            return cls([], [])
        short = {f"--{name}": f"-{letter}" for name, letter in (_VALUED | _PLAIN).items()}
        return cls([(short.get(flag, flag), value) for flag, value in options], netlists)

    def has(self, *flags: str) -> bool:
        """Whether any of these short flags is given."""
        return any(flag in flags for flag, _ in self.options)

    def only_asks(self) -> bool:
        """Whether ngspice is only asked for its help or its version."""
        return self.has("-h", "-v", "-f", "--version-small")

    def takes_commands(self) -> bool:
        """Whether ngspice reads commands from standard input once the netlist's own are done."""
        return not self.has("-b") and (self.has("-i", "-p") or is_terminal())

    def with_netlist(self, netlist: Path) -> list[str]:
        """The arguments that run `netlist` as if it lay where the user's does.

        ngspice joins all the files that it is given. It looks for `.spiceinit` beside the first,
        and for what the netlist names beside the last. A folder reads as an empty file.
        """
        words = []
        for flag, value in self.options:
            words += [flag, value] if flag[1] in _VALUED.values() or flag == "--soa-log" else [flag]
        folder = os.path.join(Path(self.netlists[0]).parent, ".")  # noqa: PTH118
        return [*words, "--", folder, str(netlist), folder]

    def spiceinit(self, version: str) -> Path | None:
        """The file of settings that this release of ngspice will read."""
        folders = [os.environ.get("SPICE_USERINIT_DIR"), ".", os.environ.get("HOME")]
        release = re.match(r"\d+", version)
        if not release or int(release[0]) >= _FIRST_TO_LOOK_BESIDE_THE_NETLIST:
            folders.insert(0, str(Path(self.netlists[0]).parent))
        paths = (Path(at, name) for at in folders if at for name in (".spiceinit", "spice.rc"))
        return None if self.has("-n") else next(filter(os.path.isfile, paths), None)

    def first_commands(self, version: str) -> list[str]:
        """The lines that ngspice carries out before it reads the netlist."""
        lines = [f"set {value}" for flag, value in self.options if flag == "-D"]
        path = self.spiceinit(version)
        return lines + (read_text(path, _MAX_SPICEINIT_BYTES).splitlines() if path else [])


def is_terminal() -> bool:
    """Whether a person is at standard input."""
    return sys.stdin is not None and sys.stdin.isatty()
