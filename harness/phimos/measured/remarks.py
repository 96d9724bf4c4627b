"""What the user is told about files: refusals with their advice, and notes kept few."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from phimos.errors import InputError

WARNING = "warning: "

# So many lines of one cause are still worth reading one by one.
_MAX_ALIKE = 3
# What differs between lines of one cause: a device, a quotation, a path, a number, a plural.
_PARTICULARS = re.compile(r"[^:]* µm[^:]*°C: |'[^']*'|\S*[/\\]\S*|[-+]?\d[\d.e+-]*|s\b")


class Unclear(InputError):
    """The file cannot tell. `advice` holds options that would, by their names without `--`."""

    def __init__(
        self, cause: str, path: str | Path, line: int | None = None, **advice: str
    ) -> None:
        self.advice = advice
        self.cause = cause.replace("{options}", as_options(advice))
        super().__init__(self.cause, path, line)


class NotMosfetData(Unclear):
    """A file that holds something else. It is skipped, where a damaged file stops the run."""


def as_options(options: Mapping[str, str]) -> str:
    """Options as they are typed in a shell."""
    return " ".join(f"--{name} {shlex.quote(value)}" for name, value in options.items())


def merged(notes: Iterable[tuple[str, str]]) -> list[str]:
    """One line for each (file, note), however many files share the note. Warnings come last."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for source, note in notes:
        files[note][source] = None
    lines = []
    for note, (first, *others) in files.items():
        more = f" and {len(others)} more" if others else ""
        lead = WARNING if note.startswith(WARNING) else ""
        lines.append(f"{lead}{first}{more}: {note.removeprefix(WARNING)}")
    return sorted(lines, key=lambda line: line.startswith(WARNING))


def grouped(lines: Iterable[str]) -> list[str]:
    """Lines of the form `place: cause`. Of many with one cause, the first stands for all."""
    causes: dict[str, list[str]] = defaultdict(list)
    for line in lines:
        cause = line.removeprefix(WARNING).partition(": ")[2]
        causes[_PARTICULARS.sub("", cause) or line].append(line)
    shown = []
    for alike in causes.values():
        many = len(alike) > _MAX_ALIKE
        shown += [f"{alike[0]} (and {len(alike) - 1} more like it)"] if many else alike
    return shown


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
