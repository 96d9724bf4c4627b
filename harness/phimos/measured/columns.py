"""From a header row and rows of cells to recordings, for long and for wide tables."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phimos.curve import Array
from phimos.errors import InputError
from phimos.measured.names import CURRENTS, DEVICE_FIELDS, LABELS, VOLTAGES, canonical_name
from phimos.measured.quantities import (
    NUMBER,
    is_per_width,
    read_polarity,
    split_label,
    suffix_factor,
    to_si,
    unit_conversion,
)
from phimos.measured.recording import Recording

Rows = list[tuple[int, list[str]]]
MAX_COLUMNS = 2000

_STEP = re.compile(
    r"(?<![a-z])(v_?(?:[gdb]s?|s[gdb]?|sub))\s*[=:_]?\s*"
    r"([-−+m]?(?:\d+(?:[.,p]\d+)?|\.\d+)(?:e[-+]?\d+)?)\s*(m?v\b)?",
    re.I,
)
_CELL = re.compile(rf"({NUMBER}) ?([^\d\s.,+-]*)")
_NO_READING = {"", "nan", "na", "n/a", "#n/a", "-", "--", "---", "null", "none", "inf", "-inf"}
# A chuck's reading wanders by less than this at one set temperature.
_SAME_TEMP_K = 1.0


@dataclass(frozen=True)
class Column:
    """A column that we understand. In a wide table, `steps` or `number` tells its sweep."""

    position: int
    name: str
    unit: str
    steps: tuple[tuple[str, float], ...] = ()
    number: int | None = None


def read_header(labels: list[str]) -> list[Column]:
    """The known columns of a row of labels."""
    ranked: dict[Column, list[tuple[int, Column]]] = defaultdict(list)
    for position, label in enumerate(labels):
        if column := _read_label(position, label[:120]):
            # `Id` outranks `Ids`, and both outrank `abs(Id)`.
            is_alias = not re.match(rf"{'_?'.join(column.name)}(?![a-z])", label, re.I)
            rank = is_alias + 2 * bool(re.search(r"abs|\|", label, re.I))
            ranked[replace(column, position=0, unit="")].append((rank, column))
    columns = []
    for rivals in ranked.values():
        best = min(rank for rank, _ in rivals)
        columns += [column for rank, column in rivals if rank == best]
    return sorted(columns, key=lambda column: column.position)


def _read_label(position: int, label: str) -> Column | None:
    # `DrainI(2)` and `Id_2` number the sweeps of a wide table.
    numbered = re.fullmatch(r"(.*?[^\d\s_(])(?:\s*\((\d+)\)|_?(\d+))(\s*[(\[].*)?", label.strip())
    if not split_label(label)[0] or (numbered and numbered[2]):
        name, unit = split_label(numbered[1] + (numbered[4] or "")) if numbered else ("", "")
        if numbered and name in VOLTAGES + CURRENTS:
            return Column(position, name, unit, number=int(numbered[2] or numbered[3]))
    steps = []
    for name, value, unit in _STEP.findall(label):
        volts = float(value.lower().translate(str.maketrans("−m,p", "--..")))
        steps.append((canonical_name(name), volts * (1e-3 if unit.lower() == "mv" else 1)))
    if steps:
        label = re.sub(r"[(\[][\s,;]*[)\]]|@|\bat\b|[,;]", " ", _STEP.sub("", label))
        label = label.strip(" _:")
        if not label or label[0] in "([":
            label = f"Id {label}"
    name, unit = split_label(label)
    if re.match(r"\s*t\b", label, re.I) and not unit_conversion(name, unit):
        return None  # A time.
    if not name or label.strip() == "t":
        return None
    return Column(position, name, unit, tuple(steps))


def read_columns(template: Recording, columns: list[Column], rows: Rows) -> list[Recording]:
    """One recording for each sweep of a wide table, or for each device of a long one."""
    if label := next((column for column in columns if column.name in LABELS), None):
        parts: dict[str, Rows] = {}
        for row in rows:
            parts.setdefault(row[1][label.position], []).append(row)
        others = [column for column in columns if column is not label]
        if label.name == "device" and 2 * len(parts) > len(rows):
            return read_columns(template, others, rows)  # It numbers the rows.
        found = []
        for text, part in parts.items():
            stated = {"type": polarity} if (polarity := _polarity(label, text)) else {}
            line = part[0][0] if len(parts) > 1 else template.line
            device = replace(template, line=line, facts=template.facts | stated)
            found += read_columns(device, others, part)
        return found
    _refuse_mixed_decimals(columns, rows, template.path)
    recordings = []
    for group in _sweep_groups(columns, template):
        recording = replace(
            template, columns={}, facts=dict(template.facts), notes=list(template.notes)
        )
        for column in group:
            recording.facts.update(column.steps)
            values = _read_cells(rows, column, template.path)
            if np.isnan(values).all():
                continue
            values = _convert(values, column, recording)
            if column.name in DEVICE_FIELDS and np.all(values == values[0]):
                recording.facts[column.name] = float(values[0])
            else:
                recording.columns[column.name] = values
        if recording.columns:
            recordings.append(recording)
    return recordings


def _sweep_groups(columns: list[Column], template: Recording) -> list[list[Column]]:
    """Columns that belong together. A repeated name starts another sweep: `Vg Id Vg Id`."""
    names = [column.name for column in columns if not column.steps and column.number is None]
    if len(set(names)) < len(names):
        starts = [n for n, column in enumerate(columns) if column.name == columns[0].name]
        groups = [columns[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
    else:
        tagged: dict[object, list[Column]] = {}
        for column in columns:
            tagged.setdefault((column.steps, column.number), []).append(column)
        shared = tagged.pop(((), None), [])
        groups = [shared + group for group in tagged.values()] or [shared]
        if not set(names).isdisjoint(c.name for group in tagged.values() for c in group):
            groups = [shared]  # `Id2` beside `Id` is some other quantity.
    for group in groups:
        names = [column.name for column in group]
        twice = [name for name in names if names.count(name) > 1]
        if twice or len(group) != len(groups[0]):
            name = twice[0] if twice else columns[0].name
            cause = f"several columns hold {name}: remove one, or name the step as in Id(Vd=0.05)"
            raise InputError(cause, template.path, template.line)
    return groups


def _refuse_mixed_decimals(columns: list[Column], rows: Rows, path: Path) -> None:
    """`1,234` beside `0.5` may be a thousand or one."""
    first: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        for column in columns:
            cell = cells[column.position]
            if "," in cell or "." in cell:
                first.setdefault("," if "," in cell else ".", (line, cell))
    if len(first) == 2:
        (line, cell), (_, other) = sorted(first.values(), reverse=True)
        cause = f"'{cell[:40]}' and '{other[:40]}' mix decimal points and commas: use one of them"
        raise InputError(cause, path, line)


def _read_cells(rows: Rows, column: Column, path: Path) -> Array:
    try:
        return np.array([cells[column.position] for _, cells in rows], dtype=float)
    except ValueError:
        return np.array(
            [_read_cell(row[column.position], column, path, line) for line, row in rows]
        )


def _read_cell(cell: str, column: Column, path: Path, line: int) -> float:
    """The value in the column's unit. A cell such as `12 uA` or `12u` brings its own."""
    if cell.lower() in _NO_READING:
        return np.nan
    found = _CELL.fullmatch(cell.replace("−", "-")) if len(cell) <= 100 else None
    factor = suffix_factor(column.name, found[2]) if found else None
    if found is None or factor is None:
        raise InputError(f"'{cell[:40]}' is not a number", path, line)
    value = float(found[1].replace(",", "."))
    if not found[2]:
        return value
    own_factor, offset = unit_conversion(column.name, column.unit) or (1.0, 1.0)
    if offset:
        raise InputError(f"'{cell[:40]}' does not suit the unit {column.unit}", path, line)
    return value * factor / own_factor


def _convert(values: Array, column: Column, recording: Recording) -> Array:
    unit = column.unit
    if is_per_width(column.name, unit):
        unit, width_unit = unit.split("/")
        recording.per_width += (column.name,)
        values = values / to_si(np.ones(1), "w", width_unit, recording, recording.line)
    values = to_si(values, column.name, unit, recording, recording.line)
    if column.name == "temp":
        levels = np.unique(values[np.isfinite(values)])
        for cluster in np.split(levels, np.flatnonzero(np.diff(levels) >= _SAME_TEMP_K) + 1):
            if len(cluster) > 1:
                values[(values >= cluster[0]) & (values <= cluster[-1])] = cluster.mean().round(1)
    return values


def _polarity(label: Column, text: str) -> int | None:
    return read_polarity(text) if label.name == "type" or len(text) > 2 else None
