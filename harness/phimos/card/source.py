"""What a netlist gets from `.include FILE` or `.lib FILE SECTION`, as one list of lines.

phimos follows the includes itself, so that it sees every line before ngspice does. It keeps the
lines that define something, byte for byte, and leaves out scripts, analyses and outputs.
"""

import codecs
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from phimos.card.card import FAST_MODULE
from phimos.card.lines import DEFINITIONS, MAX_LINES, Line, read_lines
from phimos.errors import InputError

MAX_DEPTH = 40
MAX_FILES = 5000
_LONGEST_DIRECTIVE = 5000

_WORD = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
_TRAILING_COMMENT = re.compile(r"\s(?:;|\$\s|\$$|//|\*).*|;[^\"']*$")
_OPTION = re.compile(r"\b(\w+)\s*=\s*([\w.+-]+|\{[\w.+*/ ()-]+\}|'[\w.+*/ ()-]+')", re.ASCII)
_ANALYSES = (".end", ".op", ".dc", ".ac", ".tran", ".noise")
# How the other commands that ngspice knows begin. They are left out here.
_COMMANDS = (
    *(".inc", ".lib", ".control", ".endc", ".op", ".dc", ".ac", ".tran", ".noise", ".tf", ".pz"),
    *(".disto", ".sens", ".sp", ".pss", ".hb", ".four", ".meas", ".print", ".plot", ".save", ".ic"),
    *(".deck", ".nodeset", ".temp", ".title", ".width", ".csparam", ".hdl"),
)
# The options that change what a model means. The rest belong to whoever runs the analysis.
_MODEL_OPTIONS = ("scale", "scalm", "tnom", "wnflag", "defl", "defw", "defad", "defas")


class Fault(NamedTuple):
    """A line at which a netlist would stop, and why."""

    line: Line
    cause: str


@dataclass
class Source:
    """The definitions that a file, or one section of it, brings into a netlist."""

    path: Path
    section: str | None
    lines: list[Line] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    options: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    # Lines that stop a plain netlist too, but that phimos can safely do without.
    oddities: list[Fault] = field(default_factory=list)
    # A whole netlist, whose title and elements are no part of its models.
    is_circuit: bool = False
    # The compiled models that its scripts ask for. None is loaded on the file's word.
    wanted_osdi: list[str] = field(default_factory=list)


@dataclass
class _File:
    outside: list[Line] = field(default_factory=list)
    sections: dict[str, list[Line]] = field(default_factory=dict)
    fault: Fault | None = None
    headings: list[Line] = field(default_factory=list)
    unclosed: Line | None = None


class Library:
    """A file and those that it includes, each read once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._files: dict[Path, _File] = {}
        self._lines_followed = 0

    def own_sections(self) -> dict[str, list[Line]]:
        """The lines of each `.lib` section in the file itself, by its name in lower case."""
        return self._file(self.path).sections

    def source(self, section: str | None = None) -> Source:
        """The lines of `section`, or else those outside all sections."""
        source = Source(self.path, section and section.lower())
        self._lines_followed = 0
        lines = self.part(self.path, source.section)
        if lines is None:
            names = ", ".join(list(self.own_sections())[:60])
            known = f"its sections are: {names}" if names else "it has no .lib sections"
            raise InputError(f"has no section {section!r}; {known}", self.path)
        self._follow(lines, source, [(self.path.resolve(), source.section)])
        source.files = list(self._files)
        source.faults += [file.fault for file in self._files.values() if file.fault]
        source.is_circuit = any(line.keyword in _ANALYSES for line in lines)
        return source

    def part(self, path: Path, section: str | None) -> list[Line] | None:
        """The lines of a file's section, includes not followed, or None if it has none such."""
        return self._part(path, section, set())

    def target(self, line: Line) -> tuple[Path | None, str | None]:
        """The file that an `.include` or `.lib` line names, if it exists, and the section."""
        words = _arguments(line)
        section = words[1].lower() if line.keyword.startswith(".lib") and words[1:] else None
        return self._find(line), section

    def _file(self, path: Path) -> _File:
        if (key := Path(os.path.realpath(path))) not in self._files:
            if len(self._files) >= MAX_FILES:
                raise InputError(f"includes more than the limit of {MAX_FILES} files", self.path)
            self._files[key] = _split(read_lines(path))
        return self._files[key]

    def _part(self, path: Path, section: str | None, seen: set[Path]) -> list[Line] | None:
        file = self._file(path)
        if section is None:
            return file.outside
        if section in file.sections:
            return file.sections[section]
        seen.add(path.resolve())
        for line in file.outside:
            found = self._find(line) if line.keyword.startswith(".inc") else None
            is_new = found and found.resolve() not in seen and len(seen) < MAX_DEPTH
            if found and is_new and (lines := self._part(found, section, seen)) is not None:
                return lines
        return None

    def _find(self, line: Line) -> Path | None:
        """The file that a line names: beside the line's own file, or the first, or here."""
        name = os.path.expanduser(os.path.expandvars("".join(_arguments(line)[:1])))  # noqa: PTH111
        places = (line.path.parent / name, self.path.parent / name, Path(name))
        return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113

    def _follow(
        self, lines: list[Line], source: Source, stack: list[tuple[Path, str | None]]
    ) -> None:
        self._lines_followed += len(lines) + 20
        if self._lines_followed > MAX_LINES:
            raise InputError(f"expands to more than the limit of {MAX_LINES:,} lines", self.path)
        file, section = self._file(stack[-1][0]), stack[-1][1]
        if file.unclosed:
            source.oddities.append(Fault(file.unclosed, "this section has no .endl; add one"))
        elif section is None and file.headings:
            cause = "ngspice cannot .include a file with sections; put every card in a section"
            source.oddities.append(Fault(file.headings[0], f"{cause}, and read it with .lib"))
        owner = ""
        for line in _without_scripts(lines, source):
            if keyword := line.keyword:
                owner = keyword
                if not _is_known(keyword):
                    cause = f"ngspice stops at {keyword[:40]}; start this line with '*'"
                    source.oddities.append(Fault(line, cause))
            elif line.text[:1].isalpha():
                owner = ""
            if keyword.startswith((".inc", ".lib")):
                self._include(line, source, stack)
                owner = ""
            elif not owner or owner in DEFINITIONS:
                source.lines.append(_on_phimos(line) if keyword == ".model" else line)
            elif owner.startswith(".opt") and line.text[:1] in ".+":
                settings = _OPTION.findall(_directive(line).lower())
                source.options |= {key: text for key, text in settings if key in _MODEL_OPTIONS}

    def _include(self, line: Line, source: Source, stack: list[tuple[Path, str | None]]) -> None:
        path, section = self.target(line)
        name = "".join(_arguments(line)[:1])[:200]
        if path is None:
            source.faults.append(Fault(line, f"there is no file {name!r}; fix the path"))
        elif (place := (path.resolve(), section)) in stack:
            source.faults.append(Fault(line, f"{path.name} includes itself; remove this line"))
        elif len(stack) > MAX_DEPTH:
            cause = f"includes are nested deeper than the limit of {MAX_DEPTH}"
            raise InputError(cause, line.path, line.number)
        elif (lines := self._readable_part(line, path, section, source)) is not None:
            self._follow(lines, source, [*stack, place])

    def _readable_part(
        self, line: Line, path: Path, section: str | None, source: Source
    ) -> list[Line] | None:
        try:
            lines = self.part(path, section)
        except InputError as error:
            source.faults.append(Fault(line, str(error)))
            return None
        if lines is None:
            source.faults.append(Fault(line, f"{path.name} has no section {section!r}"))
        return lines


def _directive(line: Line) -> str:
    return _TRAILING_COMMENT.sub("", line.text[:_LONGEST_DIRECTIVE])


def _arguments(line: Line) -> list[str]:
    words = _WORD.findall(_directive(line))
    return ["".join(forms) for forms in words[1:]]


def _on_phimos(line: Line) -> Line:
    """A card for the faster module is a card for `phimos`, which gives the same numbers."""
    pattern = rf"(?i)(\.model\s+\S+\s+){FAST_MODULE}\b"
    raw = line.raw and re.sub(pattern.encode(), rb"\1phimos", line.raw, count=1)
    return line._replace(text=re.sub(pattern, r"\1phimos", line.text, count=1), raw=raw)


def _split(lines: list[Line]) -> _File:
    file = _File(fault=_encoding_fault(lines))
    part = file.outside
    for line in lines:
        keyword = line.keyword if line.text[:1] == "." else ""
        if keyword.startswith(".lib") and len(words := _arguments(line)) == 1:
            part = []
            file.headings.append(line)
            file.sections.setdefault(words[0].lower(), part)
        elif keyword.startswith(".endl") and part is not file.outside:
            part = file.outside
        else:
            part.append(line)
    file.unclosed = None if part is file.outside else file.headings[-1]
    return file


def _is_known(keyword: str) -> bool:
    is_listed = keyword in DEFINITIONS or keyword in (".end", ".prot", ".unprot")
    return is_listed or keyword.startswith(_COMMANDS)


def _encoding_fault(lines: list[Line]) -> Fault | None:
    for first in lines[:1]:
        if first.raw is None:
            return Fault(first, "ngspice cannot read UTF-16 or UTF-32; save the file as UTF-8")
        if first.raw.startswith(codecs.BOM_UTF8):
            cause = "ngspice cannot read a line that starts with a byte order mark"
            return Fault(first, f"{cause}; save the file as UTF-8 without BOM")
    return None


def _without_scripts(lines: list[Line], source: Source) -> Iterator[Line]:
    in_script = False
    for line in lines:
        if in_script:
            in_script = not line.keyword.startswith(".endc")
            if line.text.lower().startswith("pre_osdi"):
                source.wanted_osdi += _arguments(line)
        else:
            in_script = line.text[:8].lower() == ".control"
            yield line
