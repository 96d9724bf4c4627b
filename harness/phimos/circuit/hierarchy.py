"""A circuit's subcircuits, and the lines in each that are transistors or lead to some."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from phimos.errors import InputError
from phimos.netlist.definitions import Definition, Scope
from phimos.netlist.lexer import Statement

MAX_NESTING = 100
MAX_TRANSISTORS = 5_000_000

_CONDITIONS = (".if", ".elseif", ".else", ".endif")
# A compiled model may be any device, and only names tell before it is loaded.
_MOSFET_NAME = re.compile("mos|fet|psp|bsim|hisim|ekv|[np]ch")
# ngspice and the lexer may not agree on the words of such a line.
_UNUSUAL = re.compile(r'[^\x00-\x7f]|\n\s*;|["\\]\s*$', re.MULTILINE)


@dataclass(eq=False, slots=True)
class Instance:
    """A transistor, or a call of the subcircuit `cell`, which holds some.

    `target` names the model or subcircuit. Instances of one cell that differ only in their names
    and nodes have the same `kind`. One with an `obstacle` stays as it is.
    """

    statement: Statement
    name: str
    nodes: list[str]
    target: str
    arguments: str
    cell: "Cell | None"
    obstacle: str
    is_conditional: bool
    kind: int = 0

    @property
    def transistors(self) -> int:
        """How many it stands for."""
        return self.cell.transistors if self.cell else 1

    def line(self, name: str, nodes: Iterable[str], target: str) -> str:
        """The same call under other names."""
        return f"{name} {' '.join(nodes)} {target} {self.arguments}\n"


@dataclass(eq=False)
class Cell:
    """The top level, or a subcircuit with the cell in which it is defined."""

    scope: Scope
    definition: Definition | None = None
    outer: "Cell | None" = None
    instances: list[Instance] = field(default_factory=list)
    has_other_elements: bool = False
    inner: dict[Definition, "Cell"] = field(default_factory=dict)

    @cached_property
    def transistors(self) -> int:
        """How many it holds at all levels. Branches of an `.if` that share a name count once."""
        return sum({each.name: each.transistors for each in reversed(self.instances)}.values())

    @cached_property
    def kinds(self) -> list[Instance]:
        """The first instance of each kind."""
        return list({each.kind: each for each in reversed(self.instances)}.values())[::-1]

    def outwards(self) -> Iterator["Cell"]:
        """Itself, and the cells whose definitions it sees."""
        yield self
        yield from self.outer.outwards() if self.outer else ()

    def models(self, name: str) -> list[Definition]:
        """The model that a transistor here means by `name`, if there is one."""
        keys = (name, name.rpartition(".")[0])
        found = (cell.scope.models.get(key) for cell in self.outwards() for key in keys)
        return list(filter(None, found))[:1]

    def rewritten(
        self, lines: Mapping[Statement, str], copies: Mapping[Definition, list[Statement]]
    ) -> Iterator[Statement]:
        """Its statements with new `lines` for some, and then the copies of its subcircuits."""
        for _, each in self.scope.owned:
            yield each.rewritten(lines[each]) if each in lines else each
        for definition in self.inner:
            yield from copies.get(definition, ())


def top_cell(scope: Scope) -> Cell:
    """The top level, from which every subcircuit in use is reached."""
    top = Cell(scope)
    _fill(top, [])
    if top.transistors > MAX_TRANSISTORS:
        raise InputError(f"it has more than the limit of {MAX_TRANSISTORS:,} transistors")
    return top


def _fill(cell: Cell, callers: list[Cell]) -> None:
    kinds: dict[tuple[object, ...], int] = {}
    branch = depth = 0
    for each in cell.scope.loose():
        if each.keyword in _CONDITIONS:
            branch, depth = branch + 1, depth + {".if": 1, ".endif": -1}.get(each.keyword, 0)
        elif not each.keyword:
            found = _instance(each, cell, [*callers, cell], depth > 0)
            if found is None:
                cell.has_other_elements = True
                continue
            key = (branch, found.name[0], len(found.nodes), found.target, found.arguments)
            found.kind = kinds.setdefault((*key, found.obstacle), len(kinds))
            cell.instances.append(found)


def _instance(
    statement: Statement, cell: Cell, callers: list[Cell], is_conditional: bool
) -> Instance | None:
    if statement.saved.lstrip()[:1] not in "mnxMNX" or len(words := statement.positional()) < 2:
        return None
    name, nodes, target, called, obstacle = words[0], words[1:-1], words[-1], None, ""
    if name[0] == "x":
        called, is_ambiguous = _called(statement, target, cell, callers)
        if called is None or not called.instances:
            return None
        obstacle = "their subcircuit is defined twice" if is_ambiguous else ""
    elif name[0] == "n":
        kinds = " ".join(each.kind for each in cell.models(target))
        if len(nodes) < 3 or not _MOSFET_NAME.search(f"{kinds} {target}"):
            return None
        obstacle = "they are phimos cards already" if kinds.startswith("phimos") else ""
    if not called and len(nodes) != 4:
        obstacle = obstacle or "their lines have other than four nodes and a model"
    if _UNUSUAL.search(statement.saved) or "{" in "".join(words):
        obstacle = obstacle or "their lines are unusual"
    head, equals, tail = statement.text.partition("=")
    arguments = f"{head.replace('params:', ' ').split()[-1]}={tail}" if equals else ""
    return Instance(statement, name, nodes, target, arguments, called, obstacle, is_conditional)


def _called(
    call: Statement, name: str, cell: Cell, callers: list[Cell]
) -> tuple[Cell | None, bool]:
    outer = next((each for each in cell.outwards() if name in each.scope.subcircuits), None)
    if outer is None:
        return None, False
    definition, *twins = outer.scope.subcircuits[name]
    if outer.inner.get(definition) in callers or len(callers) > MAX_NESTING:
        cause = f"subcircuits are nested deeper than the limit of {MAX_NESTING}"
        raise InputError(cause, call.path, call.number)
    if definition not in outer.inner:
        outer.inner[definition] = Cell(definition.body, definition, outer)
        _fill(outer.inner[definition], callers)
    return outer.inner[definition], bool(twins)
