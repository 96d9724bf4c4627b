"""The models and subcircuits that statements define, found without interpreting their values."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from phimos.netlist.lexer import Statement, assignments

SUBCIRCUIT = "subckt"

_BIN = re.compile(r"\.\d+$")
_NAME = re.compile(r"[^\s(),={}']+")


@dataclass(eq=False)
class Definition:
    """A `.model`, with all its bins, or a `.subckt`, whose `kind` is `SUBCIRCUIT`."""

    name: str
    kind: str
    statements: list[Statement] = field(default_factory=list)

    @cached_property
    def body(self) -> "Scope":
        """What stands between a subcircuit's first line and its last."""
        is_closed = self.statements[-1].keyword == ".ends"
        return Scope(self.statements[1 : -1 if is_closed else None])

    def pins(self) -> tuple[str, ...]:
        """The nodes of a subcircuit."""
        return tuple(self.statements[0].positional()[2:])

    def arguments(self) -> dict[str, str]:
        """What an instance of a subcircuit may set, with each default as it is written."""
        texts = [each.text for each in self.statements if each.keyword in (".subckt", ".param")]
        return dict(pair for text in reversed(texts) for pair in assignments(text))


class Scope:
    """The statements of a netlist or of a subcircuit, each with the definition that it is part of.

    A model and a subcircuit may share a name, and a name may be defined twice.
    """

    def __init__(self, statements: Iterable[Statement]) -> None:
        self.owned: list[tuple[Definition | None, Statement]] = []
        self.models: dict[str, Definition] = {}
        self.subcircuits: dict[str, list[Definition]] = {}
        depth, owner = 0, None
        for statement in statements:
            keyword = statement.keyword
            if not depth:
                owner = self._define(statement) if keyword in (".model", ".subckt") else None
            if keyword in (".subckt", ".ends"):
                depth = max(0, depth + (1 if keyword == ".subckt" else -1))
            if owner:
                owner.statements.append(statement)
            self.owned.append((owner, statement))

    def loose(self) -> list[Statement]:
        """The statements that are part of no definition."""
        return [statement for owner, statement in self.owned if not owner]

    def definitions(self) -> dict[str, Definition]:
        """The first definition of each name."""
        firsts: dict[str, Definition] = {}
        for owner, _ in self.owned:
            if owner:
                firsts.setdefault(owner.name, owner)
        return firsts

    def named(self, name: str) -> Iterator[Definition]:
        """All that a word could mean."""
        yield from self.subcircuits.get(name, ())
        for key in {name, _BIN.sub("", name)} & self.models.keys():
            yield self.models[key]

    def needed(self, statements: Iterable[Statement]) -> set[Definition]:
        """The definitions that the elements among `statements` may use, directly or not."""
        needed: set[Definition] = set()
        seen: set[str] = set()
        waiting = [statements]
        while waiting:
            texts = " ".join(each.text for each in waiting.pop() if not each.keyword)
            names = set(_NAME.findall(texts)) - seen
            seen |= names
            found = {each for name in names for each in self.named(name)} - needed
            needed |= found
            waiting += [each.statements for each in found]
        return needed

    def _define(self, statement: Statement) -> Definition:
        _, name, kind, *_ = [*statement.head(), "", ""]
        if statement.keyword == ".subckt":
            self.subcircuits.setdefault(name, []).append(Definition(name, SUBCIRCUIT))
            return self.subcircuits[name][-1]
        name = _BIN.sub("", name) if kind in ("nmos", "pmos") else name
        return self.models.setdefault(name, Definition(name, kind))
