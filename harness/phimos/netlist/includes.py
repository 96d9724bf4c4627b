"""What a netlist gets from `.include FILE` or `.lib FILE SECTION`, as one list of statements.

phimos follows the includes itself, so that it sees every line before ngspice does.
"""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from phimos.errors import InputError
from phimos.netlist.harmless import DEFINITIONS
from phimos.netlist.lexer import COMMENT, MAX_LINES, Line, Statement, read_statements

MAX_DEPTH = 40
MAX_FILES = 5000
INCLUDES = (".include", ".lib")
# The options that change what a model means. The rest belong to whoever runs the analysis.
_VARIABLES = ("scale", "scalm", "wnflag")
MODEL_OPTIONS = (*_VARIABLES, "tnom", "defl", "defw", "defad", "defas")

_LONGEST_DIRECTIVE = 5000
# A path may hold what starts a comment elsewhere, so here a comment starts only between words.
_PATH_WORD = re.compile(r"""\s*+(?:"([^"]*)"|'([^']*)'|(?!\*|\$\s|\$$|//)([^\s;]+))""")
_OPTION = re.compile(r"\b(\w+)\s*=\s*([\w.+-]+|\{[\w.+*/ ()-]+\}|'[\w.+*/ ()-]+')", re.ASCII)
_BARE_RETURN = re.compile(r"\r(?=[^\r\n])")
_ANALYSES = (".end", ".op", ".dc", ".ac", ".tran", ".noise")
# How the other commands that ngspice knows begin.
_COMMANDS = (
    *(".inc", ".lib", ".control", ".endc", ".op", ".dc", ".ac", ".tran", ".noise", ".tf", ".pz"),
    *(".disto", ".sens", ".sp", ".pss", ".hb", ".four", ".meas", ".print", ".plot", ".save", ".ic"),
    *(".probe", ".nodeset", ".temp", ".title", ".width", ".csparam", ".hdl"),
)


class Fault(NamedTuple):
    """A line at which a netlist would stop, and why."""

    line: Line
    cause: str

    def error(self) -> InputError:
        """The same as an error."""
        return InputError(self.cause, self.line.path, self.line.number)


@dataclass
class Netlist:
    """The statements of a file, or of one section of it, with those that it includes in place."""

    path: Path
    section: str | None
    statements: list[Statement] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # Lines that stop ngspice too, but that phimos can safely do without.
    oddities: list[Fault] = field(default_factory=list)
    # Includes that name several files, among which releases of ngspice choose differently.
    doubts: list[Fault] = field(default_factory=list)
    # A whole circuit, whose title and elements are no part of its models.
    is_circuit: bool = False

    def defining(self) -> list[Statement]:
        """All but its scripts, options, analyses and outputs."""
        kept = DEFINITIONS | {"", COMMENT}
        return [each for each in self.statements if each.keyword in kept]

    def model_options(self) -> dict[str, str]:
        """Those of its options that change what a model means."""
        return model_options(self.statements)


def model_options(statements: Iterable[Statement]) -> dict[str, str]:
    """The options that change what a model means, each with the value that ngspice takes."""
    lines = [_OPTION.findall(each.text) for each in statements if each.keyword == ".option"]
    # Of a variable, ngspice takes the first line's last value; of the rest, the last line's first.
    pairs = [pair for line in reversed(lines) for pair in line if pair[0] in MODEL_OPTIONS]
    variables = {name: value for name, value in pairs if name in _VARIABLES}
    return dict(reversed(pairs)) | variables


def expanded(word: str) -> str:
    """A path with `~` and variables filled in, as ngspice does."""
    return os.path.expanduser(os.path.expandvars(word))  # noqa: PTH111


@dataclass
class _File:
    outside: list[Statement] = field(default_factory=list)
    sections: dict[str, list[Statement]] = field(default_factory=dict)
    headings: list[Line] = field(default_factory=list)
    fault: Fault | None = None
    oddities: list[Fault] = field(default_factory=list)


class IncludeTree:
    """A file and those that it includes, each read once.

    `search` is ngspice's `sourcepath`. `statements` take the place of the first file's own.
    """

    def __init__(
        self, path: Path, search: Sequence[Path] = (), statements: list[Statement] | None = None
    ) -> None:
        self.path = path
        self._key = cache(lambda path: Path(os.path.realpath(path)))
        self._folders = dict.fromkeys([*search, path.parent])
        self._files = {} if statements is None else {self._key(path): _split(statements, False)}
        self._followed = 0
        self._doubts: list[Fault] = []

    def own_sections(self) -> dict[str, list[Statement]]:
        """The statements of each `.lib` section in the file itself, by its name in lower case."""
        return self._file(self.path).sections

    def netlist(self, section: str | None = None) -> Netlist:
        """The statements of `section`, or else those outside all sections."""
        netlist = Netlist(self.path, section and section.lower())
        self._followed, self._doubts = 0, netlist.doubts
        own = self.part(self.path, netlist.section)
        if own is None:
            names = ", ".join(list(self.own_sections())[:60])
            known = f"its sections are: {names}" if names else "it has no .lib sections"
            raise InputError(f"has no section {section!r}; {known}", self.path)
        self._follow(own, netlist, [(self._key(self.path), netlist.section)])
        netlist.files = list(self._files)
        netlist.faults += [file.fault for file in self._files.values() if file.fault]
        netlist.is_circuit = any(each.keyword in _ANALYSES for each in own)
        return netlist

    def part(self, path: Path, section: str | None) -> list[Statement] | None:
        """The statements of a file's section, includes not followed, or None if it has none."""
        return self._part(path, section, set())

    def target(self, include: Statement) -> tuple[Path | None, str | None]:
        """The file that an `.include` or `.lib` names, if it exists, and the section."""
        words = path_words(include.lines[0])
        section = words[1].lower() if include.keyword == ".lib" and words[1:] else None
        return self._find(include.lines[0]), section

    def _file(self, path: Path) -> _File:
        if (key := self._key(path)) not in self._files:
            if len(self._files) >= MAX_FILES:
                raise InputError(f"includes more than the limit of {MAX_FILES} files", self.path)
            self._files[key] = _split(*read_statements(path))
            self._folders[path.parent] = None
        return self._files[key]

    def _part(self, path: Path, section: str | None, seen: set[Path]) -> list[Statement] | None:
        file = self._file(path)
        if section is None:
            return file.outside
        if section in file.sections:
            return file.sections[section]
        seen.add(self._key(path))
        for each in file.outside:
            found = self._find(each.lines[0]) if each.keyword == ".include" else None
            is_new = found and self._key(found) not in seen and len(seen) < MAX_DEPTH
            if found and is_new and (part := self._part(found, section, seen)) is not None:
                return part
        return None

    def _find(self, line: Line) -> Path | None:
        """As ngspice does: in the working folder, and then beside each file read so far."""
        name = expanded("".join(path_words(line)[:1]))
        if os.path.isfile(name):  # noqa: PTH113
            return Path(name)
        folders = dict.fromkeys([*self._folders, line.path.parent])
        found = list(filter(os.path.isfile, (f"{folder}/{name}" for folder in folders)))
        if not all(os.path.samefile(found[0], other) for other in found[1:]):  # noqa: PTH121
            self._doubts.append(Fault(line, f"several files are called {name}"))
        return Path(found[0]) if found else None

    def _follow(
        self, statements: list[Statement], netlist: Netlist, stack: list[tuple[Path, str | None]]
    ) -> None:
        self._followed += sum(each.saved.count("\n") for each in statements) + 20
        if self._followed > MAX_LINES:
            raise InputError(f"expands to more than the limit of {MAX_LINES:,} lines", self.path)
        file, section = self._files[stack[-1][0]], stack[-1][1]
        netlist.oddities += file.oddities
        if section is None and file.headings and not file.oddities:
            cause = "ngspice cannot .include a file with sections; put every card in a section"
            netlist.oddities.append(Fault(file.headings[0], f"{cause}, and read it with .lib"))
        for each in statements:
            if each.keyword in INCLUDES:
                self._include(each, netlist, stack)
                continue
            if not _is_known(each.keyword):
                cause = f"ngspice stops at {each.keyword[:40]}; start this line with '*'"
                netlist.oddities.append(Fault(each.lines[0], cause))
            netlist.statements.append(each)

    def _include(
        self, include: Statement, netlist: Netlist, stack: list[tuple[Path, str | None]]
    ) -> None:
        (path, section), line = self.target(include), include.lines[0]
        if path is None:
            name = "".join(path_words(line)[:1])[:200]
            netlist.faults.append(Fault(line, f"there is no file {name!r}; correct the path"))
        elif (place := (self._key(path), section)) in stack:
            netlist.faults.append(Fault(line, f"{path.name} includes itself; remove this line"))
        elif len(stack) > MAX_DEPTH:
            raise Fault(line, f"includes are nested deeper than the limit of {MAX_DEPTH}").error()
        else:
            try:
                part, cause = self.part(path, section), f"{path.name} has no section {section!r}"
            except InputError as error:
                part, cause = None, str(error)
            if part is None:
                netlist.faults.append(Fault(line, cause))
            else:
                self._follow(part, netlist, [*stack, place])


def path_words(line: Line) -> list[str]:
    """The words after the first, in a line that names files. They keep their case."""
    words, text, at = [], line.text[:_LONGEST_DIRECTIVE], 0
    while found := _PATH_WORD.match(text, at):
        words.append("".join(found.groups("")))
        at = found.end()
    return words[1:]


def _split(statements: list[Statement], is_wide: bool) -> _File:
    file = _File(fault=_encoding_fault(statements[0], is_wide) if statements else None)
    part = file.outside
    for each in statements:
        if each.keyword == ".lib" and len(words := path_words(each.lines[0])) == 1:
            part = []
            file.headings.append(each.lines[0])
            file.sections.setdefault(words[0].lower(), part)
        elif each.keyword == ".endl" and part is not file.outside:
            part = file.outside
        else:
            part.append(each)
    if part is not file.outside:
        file.oddities.append(Fault(file.headings[-1], "this section has no .endl; add one"))
    for each in statements:
        if "\r" in each.saved and _BARE_RETURN.search(f"{each.saved} "):
            cause = "ngspice joins this line to the next; save the file with LF or CRLF line ends"
            line = next(line for line in each.lines if line.saved.endswith("\r"))
            file.oddities.append(Fault(line, cause))
            break
    return file


def _is_known(keyword: str) -> bool:
    is_listed = keyword in DEFINITIONS or keyword in ("", COMMENT, ".end", ".prot", ".unprot")
    return is_listed or keyword.startswith(_COMMANDS)


def _encoding_fault(first: Statement, is_wide: bool) -> Fault | None:
    if is_wide:
        return Fault(first.lines[0], "ngspice cannot read UTF-16 or UTF-32; save the file as UTF-8")
    if first.saved.startswith("\ufeff"):
        cause = "ngspice cannot read a line that starts with a byte order mark"
        return Fault(first.lines[0], f"{cause}; save the file as UTF-8 without BOM")
    return None
