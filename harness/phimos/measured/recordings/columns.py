"""The meaning of a grid's columns, and which of them make one sweep of a wide table."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from phimos.measured.formats.grid import Column, Grid, VoltageSource
from phimos.measured.labels import (
    SKIP,
    Meaning,
    Tags,
    Vocabulary,
    find_tags,
    take_apart,
    usual_meaning,
)
from phimos.measured.quantities import (
    CURRENTS,
    DATASHEET_METERS,
    LABELS,
    METERS,
    VOLTAGES,
    per_width_factor,
    pin_of,
    terminal_pin,
    unit_conversion,
)
from phimos.measured.remarks import Unclear

RESULTS = (*CURRENTS, *METERS)

_SAME_READING_V = 5e-3


@dataclass(frozen=True, eq=False)
class NamedColumn:
    """A column at its `position`, from 0. In a wide table, `tags` or `number` tell its sweep."""

    position: int
    column: Column
    meaning: Meaning
    base: str
    tags: Tags
    number: int | None

    @property
    def name(self) -> str:
        return self.meaning.name


@dataclass
class SweepColumns:
    """The columns of one sweep. Those without a meaning have the name ""."""

    columns: list[NamedColumn]
    tags: Tags = ()
    number: int | None = None
    others: list[NamedColumn] = field(default_factory=list)


def source_meaning(source: VoltageSource, names: Vocabulary) -> Meaning | None:
    """What a source drives, by its name, its terminal or the name of its current."""
    if meaning := names.of(source.name, kind="v"):
        return meaning
    current = names.of(source.current) if source.current else None
    pin = terminal_pin(source.terminal) or (
        current.name[1] if current and current.name in CURRENTS else ""
    )
    return Meaning(f"v{pin}", rank=5) if pin else None


def name_columns(grid: Grid, names: Vocabulary, place: str) -> list[NamedColumn]:
    """Every column that is not skipped or outranked by another of its name."""
    by_source: dict[str, Meaning] = {}
    for source in grid.sources:
        if (meaning := source_meaning(source, names)) and meaning.name in VOLTAGES:
            by_source[source.name.lower()] = meaning
            by_source[source.current.lower() or "?"] = Meaning(f"i{pin_of(meaning.name)}", rank=5)
    named = []
    for position, column in enumerate(grid.columns):
        label = take_apart(column.label)
        meaning = (
            names.of(column.label, position)
            or (names.of(f"{label.base} ({column.unit})") if column.unit else None)
            or by_source.get(label.base.lower(), Meaning(""))
        )
        if meaning.name != SKIP:
            meaning = _with_unit(meaning, column, place, grid.line + 1)
            named.append(
                NamedColumn(position, column, meaning, label.base, label.tags, label.number)
            )
    best: dict[object, int] = {}
    for each in named:
        key = each.name, each.tags, each.number
        best[key] = min(best.get(key, 9), each.meaning.rank)
    return [
        each
        for each in named
        if each.name in ("", *LABELS)
        or each.meaning.rank == best[each.name, each.tags, each.number]
    ]


def _with_unit(meaning: Meaning, column: Column, place: str, line: int) -> Meaning:
    name, old, new = meaning.name, meaning.unit, column.unit
    if not new or name in ("", *LABELS) or (meaning.is_given and old):
        return meaning
    if old and any(f(name, old) != f(name, new) for f in (unit_conversion, per_width_factor)):
        raise Unclear(f"{name} is in both {old} and {new}", place, line)
    return replace(meaning, unit=new)


def renamed(named: list[NamedColumn]) -> list[str]:
    """A note for each well-known label to which the user gave another meaning."""
    return [
        f"the column '{each.base}' is read as {each.name}, as --column says"
        for each in named
        if each.meaning.is_given and (usual := usual_meaning(each.base)) and usual.name != each.name
    ]


def sweep_groups(named: list[NamedColumn], grid: Grid, place: str) -> list[SweepColumns]:
    """Columns that belong together. A repeated name starts another sweep: `Vg Id Vg Id`."""
    known = _without_copies([each for each in named if each.name not in ("", *LABELS)])
    others = [each for each in named if not each.name]
    plain = [each for each in known if not each.tags and each.number is None]
    counts = Counter(each.name for each in plain)
    if counts and max(counts.values()) > 1:
        groups = _repeated_groups(known, others, counts, grid)
    else:
        groups = _tagged_groups(known, others, plain, grid)
    groups = [part for group in groups for part in _one_meter_each(group)]
    has_steps = any(len(s.levels) == len(groups) and not s.is_swept for s in grid.sources)
    for group in groups:
        names = [each.name for each in group.columns]
        twice = [each for each in group.columns if names.count(each.name) > 1]
        is_distinct = group.tags or has_steps or any(counts[n] > 1 for n in VOLTAGES)
        if not twice and counts and max(counts.values()) > 1 and not is_distinct:
            twice = [each for each in plain if counts[each.name] > 1]
        if twice:
            name = twice[0].name
            extra = ",".join(f"{n.position + 1}=skip" for n in twice[1:] if n.name == name)
            cause = (
                f"several columns hold {name}: name each one's step as in Id(Vd=0.05), "
                "or keep only the first with {options}"
            )
            raise Unclear(cause, place, grid.line or None, column=extra)
    return groups


def _one_meter_each(group: SweepColumns) -> list[SweepColumns]:
    """A datasheet's table holds three curves."""
    meters = [each for each in group.columns if each.name in DATASHEET_METERS]
    rest = [each for each in group.columns if each not in meters]
    return [replace(group, columns=[*rest, meter]) for meter in meters] or [group]


def _without_copies(known: list[NamedColumn]) -> list[NamedColumn]:
    """A voltage may stand twice in one sweep, as set and as read back."""
    results = Counter((n.name, n.tags, n.number) for n in known if n.name in RESULTS)
    if max(results.values(), default=0) > 1 or any(n in DATASHEET_METERS for n, _, _ in results):
        return known
    kept: dict[object, NamedColumn] = {}
    for each in known:
        first = kept.setdefault((each.name, each.tags, each.number), each)
        a, b = first.column.cells, each.column.cells
        is_copy = each.name in VOLTAGES and object not in (a.dtype, b.dtype)
        if first is not each and not (is_copy and np.allclose(a, b, 0.01, _SAME_READING_V)):
            kept[each.position] = each
    return list(kept.values())


def _repeated_groups(
    known: list[NamedColumn], others: list[NamedColumn], counts: Counter[str], grid: Grid
) -> list[SweepColumns]:
    repeated = [each for each in known if counts[each.name] > 1]
    starts = [each.position for each in repeated if each.name == repeated[0].name]
    is_datasheet = sum(each.name in DATASHEET_METERS for each in known) == len(starts)
    if not is_datasheet and not any(each.name in RESULTS for each in repeated):
        return [SweepColumns(known, others=others)]

    def is_shared(each: NamedColumn) -> bool:
        is_outside = not starts[0] <= each.position <= repeated[-1].position
        return is_outside and (not each.name or each.name not in RESULTS) and counts[each.name] < 2

    groups = []
    for start, stop in zip([0, *starts[1:]], [*starts[1:], len(grid.columns)], strict=True):
        own = [e for e in known + others if start <= e.position < stop or is_shared(e)]
        remarks = " ".join(column.remark for column in grid.columns[start:stop])
        tags = find_tags(remarks)[0] + tuple(tag for each in own for tag in each.tags)
        groups.append(
            SweepColumns([e for e in own if e.name], tags, None, [e for e in own if not e.name])
        )
    return groups


def _tagged_groups(
    known: list[NamedColumn], others: list[NamedColumn], plain: list[NamedColumn], grid: Grid
) -> list[SweepColumns]:
    tagged: dict[tuple[Tags, int | None], list[NamedColumn]] = defaultdict(list)
    for each in known or others:
        if each.tags or each.number is not None:
            tagged[each.tags, each.number].append(each)
    names = {each.name for each in plain}
    shared = [each for each in others if not each.tags and each.number is None]
    if tagged and all({each.name for each in group} == names for group in tagged.values()):
        tagged, plain = {((), None): plain} | tagged, []  # `Vg Id Vg.1 Id.1`
    elif clash := [n for group in tagged.values() for n in group if n.name in names]:
        grid.notes.append(f"the column '{clash[0].column.label}' is not used: there is a plain one")
        return [SweepColumns(plain, others=shared)]
    groups = [
        SweepColumns(
            plain + [each for each in group if each.name],
            *key,
            shared + [each for each in others if (each.tags, each.number) == key and any(key)],
        )
        for key, group in tagged.items()
    ]
    return groups or [SweepColumns(plain, others=others)]
