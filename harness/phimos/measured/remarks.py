"""Notes about files, kept few enough to be read."""

import re
from collections import defaultdict
from collections.abc import Iterable

WARNING = "warning: "

# So many lines of one cause are still worth reading one by one.
_MAX_ALIKE = 3
# What differs between lines of one cause: a device, a quotation, a path, a number, a plural.
_PARTICULARS = re.compile(r"[^:]* µm[^:]*°C: |'[^']*'|\S*[/\\]\S*|[-+]?\d[\d.e+-]*|s\b")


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
