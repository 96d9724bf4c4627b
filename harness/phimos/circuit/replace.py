"""Putting cards in the place of transistors, in copies of the subcircuits that hold them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from phimos.circuit.demands import Demands
from phimos.circuit.hierarchy import Cell, Instance
from phimos.local.request import LocalCard, Mosfet
from phimos.netlist.definitions import Definition
from phimos.netlist.lexer import Statement, lex

_ALTERED = "alterparam may change them"


class _Placed(NamedTuple):
    """A card on these nodes."""

    card: LocalCard
    nodes: tuple[str, ...]


class Selection:
    """The transistors that may be replaced, and how many stay for each reason."""

    def __init__(
        self, top: Cell, listed: Mapping[str, Mosfet | str], demands: Demands, keep: Sequence[str]
    ) -> None:
        self.kept: Counter[str] = Counter()
        # By each transistor's path of kinds
        self.wanted: Counter[str] = Counter()
        self.unmatched = {pattern.lower() for pattern in keep}
        self._listed, self._demands, self._keep = listed, demands, sorted(self.unmatched)
        self._is_altered = cache(self._alters_cell)
        self._is_model_asked_for = cache(self._asks_for_model)
        self.tree = self._visit(top, "", "", "")

    def _visit(self, cell: Cell, kinds: str, path: str, reason: str) -> "_Branch":
        branch = _Branch([], [])
        for each in cell.instances:
            own_kinds, own_path = f"{kinds}.{each.kind}", f"{path}{each.name}"
            why = self._reason(cell, each, own_path) or reason
            if each.obstacle:
                self.kept[each.obstacle] += each.transistors
                branch.others.append(each)
            elif each.cell:
                branch.parts.append((each, self._visit(each.cell, own_kinds, f"{own_path}.", why)))
            # A transistor that is not listed is in a branch of `.if` that is not taken.
            elif found := self._listed.get(own_kinds):
                if why := why or (found if isinstance(found, str) else ""):
                    self.kept[why] += 1
                    branch.others.append(each)
                else:
                    self.wanted[own_kinds] += 1
                    branch.parts.append((each, own_kinds))
        return branch

    def _reason(self, cell: Cell, instance: Instance, path: str) -> str:
        demands, name = self._demands, instance.name
        full_name = path if instance.cell or path == name else f"{name[0]}.{path}"
        if matched := {
            pattern
            for pattern in self._keep
            for each in (path, full_name, name)
            if pattern == each or fnmatchcase(each, pattern)
        }:
            self.unmatched -= matched
            return "--keep names them"
        if demands.names(full_name) or demands.mentions(f"i({name})"):
            return "a command names them"
        if demands.alters([instance.arguments]):
            return _ALTERED
        if instance.cell:
            return _ALTERED if self._is_altered(instance.cell) else ""
        return self._is_model_asked_for(cell, instance.target)

    def _alters_cell(self, cell: Cell) -> bool:
        assert cell.definition
        own = (each.text for _, each in cell.scope.owned if each.keyword)
        defaults = cell.definition.statements[0].text.partition("=")[2]
        return self._demands.alters(chain([cell.definition.name, defaults], own))

    def _asks_for_model(self, cell: Cell, name: str) -> str:
        if self._demands.mentions(f"@{name}", f":{name}"):
            return "a command names their model"
        texts = (each.text for model in cell.models(name) for each in model.statements)
        return _ALTERED if self._demands.alters(texts) else ""


class _Branch(NamedTuple):
    """One instance of a cell. A part is a transistor with its kinds, or a call with its branch."""

    parts: list[tuple[Instance, "str | _Branch"]]
    others: list[Instance]


def replaced(
    top: Cell, selection: Selection, card_of: Callable[[str], LocalCard]
) -> Iterator[Statement]:
    """The circuit's statements, with each card that has no refusal in its transistor's place."""
    rewriter = _Rewriter(card_of)
    lines = rewriter.lines(top, rewriter.changes(selection.tree))
    return top.rewritten(lines, rewriter.copies)


class _Rewriter:
    def __init__(self, card_of: Callable[[str], LocalCard]) -> None:
        self.copies: dict[Definition, list[Statement]] = defaultdict(list)
        self._card_of = card_of
        self._names: dict[tuple[object, ...], str] = {}

    def changes(self, branch: _Branch) -> dict[Instance, _Placed | str]:
        """For each instance that changes, its card or the copy that it calls."""
        changes: dict[Instance, _Placed | str] = {}
        for each, part in branch.parts:
            if isinstance(part, str):
                if not (card := self._card_of(part)).refusal:
                    changes[each] = _Placed(card, tuple(each.nodes))
            elif each.cell and (inner := self.changes(part)):
                changes[each] = _inlined(each, part, inner) or self._copy(each.cell, inner)
        return changes

    def lines(self, cell: Cell, changes: Mapping[Instance, _Placed | str]) -> dict[Statement, str]:
        """The new text of each line that changes."""
        lines, taken = {}, {each.name for each in cell.instances}
        for each, change in changes.items():
            if isinstance(change, str):
                lines[each.statement] = each.line(each.name, each.nodes, change)
                continue
            name = each.name if each.name[0] == "n" else f"n{each.name}"
            while name != each.name and name in taken:
                name += "_"
            card, nodes = change
            lines[each.statement] = f"{name} {' '.join(nodes)} {card.name} {card.arguments}\n"
        return lines

    def _copy(self, cell: Cell, changes: Mapping[Instance, _Placed | str]) -> str:
        assert cell.definition
        lines = self.lines(cell, changes)
        key = tuple(lines.items())
        if key not in self._names:
            name = self._names[key] = f"{cell.definition.name}_phimos{len(self._names)}"
            first = cell.definition.statements[0]
            head = f".subckt {name} {[*first.text.split(maxsplit=2), ''][2]}\n"
            texts = [head, *(each.saved for each in cell.rewritten(lines, self.copies)), ".ends\n"]
            ended = (text if text.endswith("\n") else f"{text}\n" for text in texts)
            self.copies[cell.definition] += lex("".join(ended), Path())
        return self._names[key]


def _inlined(
    call: Instance, branch: _Branch, changes: Mapping[Instance, _Placed | str]
) -> _Placed | None:
    """The card itself, in the place of a subcircuit that holds nothing but one transistor."""
    assert call.cell and call.cell.definition
    (change, *more), pins = changes.values(), call.cell.definition.pins()
    if more or isinstance(change, str) or len(branch.parts) > 1 or branch.others:
        return None
    nodes = dict(zip(pins, call.nodes, strict=False))
    is_plain = len(nodes) == len(pins) == len(call.nodes) and nodes.keys() >= {*change.nodes}
    if call.cell.has_other_elements or not is_plain:
        return None
    return _Placed(change.card, tuple(nodes[node] for node in change.nodes))
