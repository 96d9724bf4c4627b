"""The user's own install of a PDK, from which a stand-in loads the devices that it lacks."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from phimos.card.lines import Line
from phimos.card.source import MAX_DEPTH, Library
from phimos.errors import InputError
from phimos.pdk.definition import Pdk

FOLDER = "foundry"

_UNQUOTABLE = re.compile(r"""["`$;{µμ\x00-\x1f\udc80-\udcff]""")


def find_install(pdk: Pdk, roots: Iterable[Path]) -> Path | None:
    """The folder with the foundry's libraries. A root may be any folder on the way to it."""
    for root in roots:
        for parts in [*(Path(folder).parts for folder in pdk.folders), ()]:
            for start in range(len(parts) + 1):
                folder = root.joinpath(*parts[start:]).resolve()
                library = folder / pdk.libraries[0].name
                # A stand-in has the same name, and is no install.
                if library.is_file() and not (folder / parts_name(library.name)).exists():
                    return folder
    return None


def parts_name(library: str) -> str:
    """The file with a stand-in's cards. ngspice looks for it in the working folder first."""
    return f"phimos-{library}"


class Remainder:
    """The files that load an installed library without the subcircuits that phimos replaces.

    ngspice reads every file that any section of a library includes. So each section gets a file
    of its own here, which is read only if the section is used. A file that includes no other and
    defines nothing replaced is read in place.
    """

    def __init__(self, path: Path, replaced: Collection[str], out_dir: Path) -> None:
        self._library, self._replaced, self._out_dir = Library(path), replaced, out_dir
        self._included: dict[tuple[Path, str | None], str] = {}
        self.files: dict[str, str] = {}

    def sections(self) -> list[str]:
        """The sections of the installed library."""
        return list(self._library.own_sections())

    def section(self, name: str) -> str:
        """The line that loads what remains of a section."""
        body = self._filtered(self._library.own_sections()[name], 0)
        file = self._add(f".lib {name}\n{body}.endl {name}\n")
        return f'.lib "{file}" {name}\n'

    def whole(self) -> str:
        """The text of a file that stands in for all of the library."""
        outside = self._filtered(self._library.part(self._library.path, None) or [], 0)
        sections = (f".lib {name}\n{self.section(name)}.endl {name}\n" for name in self.sections())
        return "".join([outside, *sections])

    def _add(self, text: str) -> str:
        name = f"{FOLDER}/{self._library.path.name}.{len(self.files)}"
        self.files[name] = f"* From your install of {self._library.path.name}.\n{text}"
        return name

    def _filtered(self, lines: list[Line], nesting: int) -> str:
        kept, depth = [], 0
        for line in lines:
            keyword = line.keyword if line.text[:1] == "." else ""
            if keyword == ".subckt" and (depth or self._is_replaced(line)):
                depth += 1
            if depth:
                depth -= keyword == ".ends"
            elif keyword.startswith((".inc", ".lib")):
                kept.append(self._reference(line, nesting + 1))
            elif line.text[:1] not in "*":
                kept.append(f"{line.text}\n")
        return "".join(kept)

    def _is_replaced(self, line: Line) -> bool:
        return "".join(line.text.lower().split()[1:2]) in self._replaced

    def _reference(self, line: Line, nesting: int) -> str:
        if nesting > MAX_DEPTH:
            cause = f"includes are nested deeper than the limit of {MAX_DEPTH}"
            raise InputError(cause, line.path, line.number)
        path, section = self._library.target(line)
        lines = self._library.part(path, section) if path else None
        if path is None or lines is None:
            # The foundry's own library would stop here too, and only if this line is used.
            return f"{line.text}\n"
        if (key := (path.resolve(), section)) not in self._included:
            if section or _UNQUOTABLE.search(str(key[0])) or any(map(self._needs_change, lines)):
                self._included[key] = str(self._out_dir / self._add(self._filtered(lines, nesting)))
            else:
                self._included[key] = str(key[0])
        return f'.include "{self._included[key]}"\n'

    def _needs_change(self, line: Line) -> bool:
        keyword = line.keyword if line.text[:1] == "." else ""
        is_replaced = keyword == ".subckt" and self._is_replaced(line)
        return is_replaced or keyword.startswith((".inc", ".lib"))
