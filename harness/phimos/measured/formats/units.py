"""Units that stand apart from their column's label: in a row, a column or a sentence."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from phimos.measured.formats.grid import Column, Grid, Row
from phimos.measured.formats.lines import is_number
from phimos.measured.labels import Vocabulary, take_apart, unit_in
from phimos.measured.quantities import CURRENTS, DEVICE_FIELDS, METERS, is_unit_of, unit_conversion
from phimos.measured.remarks import WARNING

# A name for each kind of quantity, and the words that stand for all of that kind
_KINDS = {"vg": "voltage|bias", "id": "current", "cp": "capacitance"}
_UNIT = re.compile(
    r"(?<![^\W_])(?:(?:[munpµμ]A|(?:milli|micro|nano|pico)-?amp(?:ere)?s?)(?:(?:/| per )[mucµμ]m)?"
    r"|A/[mucµμ]m|mV|millivolts?|[unpfµμ]F)(?![^\W_]|/)"
)
_UNIT_IN_ANY_CASE = re.compile(_UNIT.pattern, re.I)
# A unit beside one of these, or beside a number, is a setting's.
_OF_A_SETTING = re.compile(
    r"limit|compl|range|step|noise|resol|accura|max|min\b|start|stop|offset|thresh|\bi_?o(?:n|ff)"
    r"|\bo(?:n|ff)[- ]current|^(?!.*gate).*leak",
    re.I,
)
_NUMBER_BEFORE = re.compile(r"\d[\s_(\[]*$")
_VALUE_AFTER = re.compile(r"[)\]]?\s*[:=,;\t]?\s*[-+]?\.?\d|[ -](?:range|level|meter)", re.I)
_LINES_TO_HEADER = 2
# A unit that would leave less than this of a column's largest value is another quantity's.
_LEAST = {"vg": 0.01, "id": 1e-9, "cp": 1e-16}


def add_stated_units(grid: Grid, rows: Sequence[Row], names: Vocabulary) -> None:
    """Give each column the unit that the text around its table states."""
    _join_unit_columns(grid)
    values = {line - 1 for line, cells in rows if cells and all(map(is_number, cells[:2]))}
    for line, cells in rows:
        text = "\t".join(cells)[:2000]
        # Names over a row of values are those of settings or of results.
        if not text or line in values or _OF_A_SETTING.search(cells[0]):
            continue
        is_near = line > 0 and abs(line - grid.line) <= _LINES_TO_HEADER
        if not line or not _add_row(grid, cells, names, is_near):
            for unit, subject in _statements(text):
                _add_statement(grid, unit, subject, f"line {line}" if line else "a name", names)


def _add_statement(grid: Grid, unit: str, subject: str, where: str, names: Vocabulary) -> None:
    kind = next(kind for kind in _KINDS if is_unit_of(kind, unit))
    bare = [c for c in grid.columns if not _has_unit(c) and _kind(c, names) in (kind, "")]
    named = _subjects(subject, kind, bare, names)
    numbers = [np.nan_to_num(c.cells) for c in named or () if c.cells.dtype != object]
    largest = max((np.abs(cells).max() for cells in numbers), default=np.inf)
    if named and largest * (unit_conversion(kind, unit) or (1.0,))[0] >= _LEAST[kind]:
        for column in named:
            column.unit = unit
            grid.notes.append(f"'{column.label}' is in {unit}, as {where} says")
    elif named or (named is None and kind != "vg" and any(_kind(c, names) for c in bare)):
        cause = f"{where} names the unit {unit}, which suits no column for sure: it is not applied"
        grid.notes.append(f"{WARNING}{cause} (see --column)")


def is_unit(text: str) -> bool:
    """Whether the text is a unit of a voltage, a current or a capacitance."""
    is_text = bool(text.strip("- ")) and not is_number(text)
    return is_text and any(is_unit_of(kind, text) for kind in _KINDS)


def _has_unit(column: Column) -> bool:
    return bool(column.unit or unit_in(take_apart(column.label).base))


def _kind(column: Column, names: Vocabulary) -> str:
    """One of `_KINDS`, or another name, or "" if the label does not tell."""
    if meaning := names.of(column.label):
        return _kind_of(meaning.name)
    return {"v": "vg", "i": "id"}.get(names.kind(column.label), "")


def _kind_of(name: str) -> str:
    return (
        "cp" if name in METERS else "id" if name in CURRENTS else "vg" if name[0] == "v" else name
    )


def _add_row(grid: Grid, cells: list[str], names: Vocabulary, is_near: bool) -> bool:
    """Whether the cells are the columns' units, perhaps after a title such as `Y_Unit_Label`.

    A single unit only counts in a row that `is_near` the header, where `A` is no sample's name.
    """
    first = re.sub(r"^.*\bunits?\s*[:=]\s*", "", cells[0], flags=re.I)
    cells = [first, *cells[1:]] if cells[1:] else re.split(r"\s*[,;]\s*|\s+", first.strip())
    units = [unit_in(cell) or cell.strip("()[]- ") for cell in cells]
    kinds = [_kind(column, names) for column in grid.columns]
    if (
        is_near
        and any(cells)
        and all(is_unit(cell.strip("()[]")) for cell in cells if cell)
        and any(kinds)
    ):
        units += [""] * (len(kinds) - len(units))
    elif any(map(is_number, cells)) or sum(map(is_unit, units)) < 2:
        return False
    for shift in (1, 0) if len(cells) > len(kinds) else (0, 1, -(kinds[0] not in _KINDS)):
        own = (["", *units] if shift < 0 else units[shift:])[: len(kinds)]
        pairs = [(k, unit) for k, unit in zip(kinds, own, strict=False) if k in _KINDS]
        # A row that ends before the last of them may be shifted.
        is_whole = not any(kind in _KINDS for kind in kinds[len(own) :])
        if is_whole and any(own) and all(is_unit_of(kind, unit) for kind, unit in pairs):
            for column, kind, unit in zip(grid.columns, kinds, own, strict=False):
                suits = unit_conversion(kind, unit) if kind in DEVICE_FIELDS else is_unit(unit)
                if suits and not column.unit and (kind or not _has_unit(column)):
                    column.unit = unit
            return True
    return False


def _statements(text: str) -> Iterator[tuple[str, str]]:
    """Each prefixed unit that belongs to no number, and the words before it."""
    start = 0
    is_cased = text not in (text.lower(), text.upper())
    for found in (_UNIT if is_cased else _UNIT_IN_ANY_CASE).finditer(text):
        subject, start = text[start : found.start()][-60:], found.end()
        is_value = _NUMBER_BEFORE.search(subject) or _VALUE_AFTER.match(text, start)
        is_word = not is_cased and not re.search(r"(\bin|unit\w*|[(\[])[\s:=,;]*$", subject, re.I)
        if not (is_value or is_word or _OF_A_SETTING.search(subject)) and is_unit(found[0]):
            yield found[0], subject


def _subjects(text: str, kind: str, bare: list[Column], names: Vocabulary) -> list[Column] | None:
    """The columns of which the words speak; None if they name no quantity."""
    words, meant = re.findall(r"[^\W_]+", text)[-6:], set()
    while words:
        pair = names.of(" ".join(words[-2:])) if words[1:] else None
        meaning = pair or names.of(words[-1])
        if meaning and _kind_of(meaning.name) == kind:
            meant.add(meaning.name[:2] if kind != "cp" else meaning.name)
        elif meant and words[-1].lower() != "and":
            break
        del words[-2 if pair else -1 :]
    labels = set(text.lower().split())
    named = [
        column
        for column in bare
        if column.label.lower() in labels
        or ((own := names.of(column.label)) and {own.name, own.name[:2]} & meant)
    ]
    if named or meant:
        return named
    if re.search(rf"{_KINDS[kind]}|unit|value|data|\ball\b|\bI\b", text, re.I):
        return [column for column in bare if _kind(column, names) == kind]
    return None


def _join_unit_columns(grid: Grid) -> None:
    """A column such as `Unit` gives the unit of each reading to its left."""
    for values, units in zip(grid.columns, grid.columns[1:], strict=False):
        words = set(units.cells) - {""} if units.cells.dtype == object else set()
        if words and all(map(is_unit, words)):
            cells = zip(values.cells.tolist(), units.cells, strict=True)
            joined = [f"{x} {unit}" if is_number(str(x)) else str(x) for x, unit in cells]
            values.cells = np.array(joined, dtype=object)
