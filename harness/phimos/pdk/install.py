"""The user's own install of a PDK, from which a stand-in loads the devices that it lacks."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from phimos.errors import InputError
from phimos.netlist.definitions import Scope
from phimos.netlist.includes import INCLUDES, MAX_DEPTH, IncludeTree
from phimos.netlist.lexer import Statement
from phimos.pdk.definition import Pdk

FOLDER = "foundry"

_UNQUOTABLE = re.compile(r"""["`$;{µμ\x00-\x1f\udc80-\udcff]""")


def find_install(pdk: Pdk, roots: Iterable[Path]) -> Path | None:
    """The folder with the foundry's libraries. A root may be any folder on the way to it."""
    for root in roots:
        for parts in [*(Path(folder).parts for folder in pdk.folders), ()]:
            for start in range(len(parts) + 1):
                folder = root.joinpath(*parts[start:]).resolve()
                name = pdk.libraries[0].name
                # A stand-in has the same name, and is no install.
                if pdk.installed(folder, name) and not (folder / parts_name(name)).exists():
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
        self._tree, self._replaced, self._out_dir = IncludeTree(path), replaced, out_dir
        self._included: dict[tuple[Path, str | None], str] = {}
        self.files: dict[str, str] = {}

    def sections(self) -> list[str]:
        """The sections of the installed library."""
        return list(self._tree.own_sections())

    def section(self, name: str) -> str:
        """The line that loads what remains of a section."""
        body = self._filtered(self._tree.own_sections()[name], 0)
        file = self._add(f".lib {name}\n{body}.endl {name}\n")
        return f'.lib "{file}" {name}\n'

    def whole(self) -> str:
        """The text of a file that stands in for all of the library."""
        outside = self._filtered(self._tree.part(self._tree.path, None) or [], 0)
        sections = (f".lib {name}\n{self.section(name)}.endl {name}\n" for name in self.sections())
        return "".join([outside, *sections])

    def _add(self, text: str) -> str:
        name = f"{FOLDER}/{self._tree.path.name}.{len(self.files)}"
        self.files[name] = f"* From your install of {self._tree.path.name}.\n{text}"
        return name

    def _filtered(self, statements: list[Statement], nesting: int) -> str:
        return "".join(
            self._reference(each, nesting + 1) if each.keyword in INCLUDES else _bare(each)
            for owner, each in Scope(statements).owned
            if not (owner and self._is_replaced(owner.statements[0]))
        )

    def _reference(self, include: Statement, nesting: int) -> str:
        if nesting > MAX_DEPTH:
            cause = f"includes are nested deeper than the limit of {MAX_DEPTH}"
            raise InputError(cause, include.path, include.number)
        path, section = self._tree.target(include)
        part = self._tree.part(path, section) if path else None
        if path is None or part is None:
            # The foundry's own library would stop here too, and only if this line is used.
            return _bare(include)
        if (key := (path.resolve(), section)) not in self._included:
            if section or _UNQUOTABLE.search(str(key[0])) or any(map(self._needs_change, part)):
                self._included[key] = str(self._out_dir / self._add(self._filtered(part, nesting)))
            else:
                self._included[key] = str(key[0])
        return f'.include "{self._included[key]}"\n'

    def _is_replaced(self, each: Statement) -> bool:
        return each.keyword == ".subckt" and "".join(each.head()[1:2]) in self._replaced

    def _needs_change(self, each: Statement) -> bool:
        return self._is_replaced(each) or each.keyword in INCLUDES


def _bare(statement: Statement) -> str:
    return "".join(f"{line.text}\n" for line in statement.lines if line.text[:1] not in "*")
