"""Reading a designer's netlist, and writing it again with only what it uses."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from phimos.circuit.invocation import Invocation
from phimos.circuit.script import Command, commands, script_commands, search_path
from phimos.errors import InputError
from phimos.netlist.definitions import SUBCIRCUIT, Definition, Scope
from phimos.netlist.harmless import DEFINITIONS
from phimos.netlist.includes import IncludeTree
from phimos.netlist.lexer import COMMENT, SCRIPT, Statement, as_bytes, lex, read_statements

# In the other modes, such as PSpice's, the same lines mean other things.
_FOLLOWED_BEHAVIOUR = re.compile(r"(?:hs|a|ki)*")
_SPECIAL_TITLE = re.compile(r"\s*(?:\*ng_script|\* expanded deck|\.(?!title))", re.IGNORECASE)
_FIRST_LINE = re.compile(r"[^\n]*\n?")
_SCRIPT_INCLUDE = re.compile(r"^\s*\.(?:inc|lib)", re.IGNORECASE | re.MULTILINE)
_LOCAL = (DEFINITIONS - {".global"}) | {"", COMMENT}


@dataclass
class Circuit:
    """A netlist: its `own` statements, and in `scope` the same with its includes in place.

    `first` are the commands that precede it, and `script` those of its control blocks.
    """

    path: Path
    title: str
    own: list[Statement]
    scope: Scope
    files: list[Path]
    first: list[Command]
    script: list[Command]

    @property
    def statements(self) -> list[Statement]:
        """All that follows the title."""
        return [statement for _, statement in self.scope.owned]

    @property
    def behaviour(self) -> str:
        """The mode of compatibility, `ngbehavior`."""
        return _behaviour(self.first)

    def used(self, statements: Iterable[Statement]) -> list[Statement]:
        """`statements`, which take the place of its own, less the definitions that none uses."""
        scope = Scope(statements)
        lines = [each.line for each in self.first + self.script]
        lines += [each.text for each in scope.loose() if each.keyword or '"' in each.saved]
        has_seed = any("seed" in line for line in lines)
        # A string or a command may name a definition too.
        named = Statement(self.path, 0, "", " ".join(lines).replace('"', " ").replace("\n", " "))
        staying = {owner for owner, each in scope.owned if owner and _stays(owner, each, has_seed)}
        staying |= scope.needed(
            [named, *scope.loose(), *(s for d in staying for s in d.statements)]
        )
        kept = [each for owner, each in scope.owned if owner is None or owner in staying]
        if has_seed and any(each.keyword == ".if" for _, each in scope.owned):
            # Any `.if` makes ngspice work out unused models, and so draw their random numbers.
            kept += lex(".if (0)\n.endif\n", Path())
        return kept

    def write(self, statements: Sequence[Statement], folder: Path) -> Path:
        """Write a netlist. The user's own lines keep their numbers, for ngspice's messages."""
        texts, number = [self.title], 2
        ends = [each for each in statements if each.keyword == ".end" and each.path == self.path]
        others = (each for each in statements if each.keyword != ".end")
        for index, (is_own, group) in enumerate(groupby(others, lambda s: s.path == self.path)):
            if not is_own:
                part = folder / f"part{index}.cir"
                # ngspice misses a `.control` in the first line of an included file.
                lines = (each.saved for each in group if each.keyword != COMMENT)
                part.write_bytes(as_bytes(["*\n", *lines]))
                texts.append(f'.include "{part}"\n')
                number += 1
            for each in group if is_own else ():
                texts += ["*\n" * (each.number - number), each.saved]
                number = max(number, each.number) + each.saved.count("\n")
        netlist = folder / "netlist.cir"
        netlist.write_bytes(as_bytes([*texts, *(each.saved for each in ends[-1:])]))
        return netlist


def read_circuit(invocation: Invocation, version: str) -> Circuit:
    """The circuit that this release of ngspice would read. `InputError` if that is in doubt."""
    if len(invocation.netlists) != 1 or invocation.has("-c", "-s"):
        raise InputError("it follows one netlist, named as a file")
    path = Path(invocation.netlists[0])
    first = list(commands(invocation.first_commands(version)))
    if not _FOLLOWED_BEHAVIOUR.fullmatch(behaviour := _behaviour(first)):
        raise InputError(f"it does not read the dialect of ngbehavior={behaviour[:20]}")
    statements, is_wide = read_statements(path)
    text = "".join(each.saved for each in statements)
    title = _FIRST_LINE.findall(text[: text.find("\n") + 1 or None])[0]
    if is_wide or _SPECIAL_TITLE.match(title) or "\r" in title.rstrip():
        raise InputError("the first line is no title", path, 1)
    own = list(lex(text[len(title) :], path, 2))
    netlist = IncludeTree(path, search_path(first), own).netlist()
    for fault in netlist.faults + netlist.oddities + netlist.doubts:
        raise fault.error()
    for each in netlist.statements:
        if each.keyword == SCRIPT and _SCRIPT_INCLUDE.search(each.saved):
            raise InputError("this control block includes a file", each.path, each.number)
    script = script_commands(netlist.statements)
    return Circuit(path, title, own, Scope(netlist.statements), netlist.files, first, script)


def _behaviour(first: Iterable[Command]) -> str:
    return dict(pair for each in first for pair in each.settings()).get("ngbehavior", "").lower()


def _stays(owner: Definition, statement: Statement, has_seed: bool) -> bool:
    """Whether a definition has an effect even if nothing uses it."""
    return statement.keyword not in _LOCAL or (has_seed and owner.kind != SUBCIRCUIT)
