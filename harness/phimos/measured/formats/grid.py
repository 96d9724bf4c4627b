"""The result of the first step: cells under labels, with the settings and sources around them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array
from phimos.errors import InputError
from phimos.measured.quantities import LABELS, canonical_name

MAX_COLUMNS = 2000
# Of a sweep that an instrument's settings describe
MAX_STEPS = 100_000

# A line's number and its cells
Row = tuple[int, list[str]]


@dataclass
class Column:
    """`cells` are floats if all are plain numbers, and otherwise objects: floats and text.

    `remark` is text above or below the label. `marks` holds the line and text of the first cell
    with a decimal point, and of the first with a comma. `cut` is the first row too short to reach
    this column, as its line and its number of cells.
    """

    label: str
    cells: NDArray[Any]
    unit: str = ""
    remark: str = ""
    marks: dict[str, tuple[int, str]] = field(default_factory=dict)
    cut: tuple[int, int] | None = None


@dataclass(frozen=True)
class Setting:
    """A `label = text` that stands above the row `row`, counted over all grids of its sheet."""

    label: str
    text: str
    line: int
    row: int = 0
    sheet: str = ""


@dataclass(frozen=True)
class VoltageSource:
    """A voltage source as an instrument's settings describe it.

    `levels` holds a constant's voltage, or the steps of a secondary sweep, which last `length`
    rows each if that is known. A primary sweep `is_swept`, through `levels` if they are known.
    """

    name: str
    line: int
    levels: Array = field(default_factory=lambda: np.empty(0))
    is_swept: bool = False
    length: int = 0
    limit_a: float | None = None
    current: str = ""
    terminal: str = ""
    sheet: str = ""


@dataclass
class Grid:
    """One table, whose header is on `line`. `lines` has the line of each row.

    `breaks` are the rows at which a new block starts. `limits_a` are compliances by the label of
    their current. With `times_polarity`, the settings give a PMOS's voltages as an NMOS's.
    If it `is_spaced`, a short row does not show which of its cells is missing. If it
    `is_guessed`, its labels are phimos's own. `strays` are the lines of rows that were not taken.
    """

    line: int
    columns: list[Column]
    lines: NDArray[np.intp]
    breaks: list[int] = field(default_factory=list)
    sources: list[VoltageSource] = field(default_factory=list)
    limits_a: dict[str, float] = field(default_factory=dict)
    meter: tuple[str, str] | None = None
    times_polarity: bool = False
    is_spaced: bool = False
    is_guessed: bool = False
    strays: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)


@dataclass
class Sheet:
    """The grids that share settings: a text file, a sheet of a workbook, one test of an export."""

    path: Path
    grids: list[Grid]
    settings: list[Setting] = field(default_factory=list)
    name: str = ""


def numeric_grid(line: int, columns: Iterable[tuple[str, Array]]) -> Grid:
    """A grid of numbers whose rows are not lines of a file."""
    made = [Column(label, values) for label, values in columns]
    return Grid(line, made, np.full(len(made[0].cells), line))


class GridBuilder:
    """Gathers cells in batches, so that a large table is never held as text."""

    def __init__(self, line: int, labels: Sequence[str]) -> None:
        self.grid = Grid(line, [Column(x, np.empty(0)) for x in labels], np.empty(0, np.intp))
        self._batches: list[list[NDArray[Any]]] = [[] for _ in labels]
        self._lines: list[NDArray[np.intp]] = []

    def add(self, lines: Sequence[int], columns: Iterable[Sequence[str]]) -> None:
        self._lines.append(np.array(lines, np.intp))
        for column, batches, cells in zip(self.grid.columns, self._batches, columns, strict=False):
            batches.append(_parsed(cells, lines, column))

    def finish(self) -> Grid:
        self.grid.lines = np.concatenate(self._lines)
        for column, batches in zip(self.grid.columns, self._batches, strict=True):
            column.cells = np.concatenate(batches)
        return self.grid


def _parsed(cells: Sequence[str], lines: Sequence[int], column: Column) -> NDArray[Any]:
    text = "\n".join(cells)
    for mark in ".,":
        if mark not in column.marks and (at := text.find(mark)) >= 0:
            row = text.count("\n", 0, at)
            column.marks[mark] = lines[row], cells[row].strip()
    try:
        # Python would read 1_2 as twelve, and the dies 3,1 and 3,10 as one.
        if "_" not in text and canonical_name(column.label) not in LABELS:
            plain = text.replace(",", ".").split("\n") if "," in text else cells
            return np.fromiter(map(float, plain), np.float64, len(cells))
    except ValueError:
        pass
    distinct = {cell: cell.strip() for cell in set(cells)}
    return np.array([distinct[cell] for cell in cells], dtype=object)


def sheet_of(table: Any, name: str) -> Sheet:
    """`table` maps labels to arrays of one length. A single value is a setting."""
    if not hasattr(table, "items"):
        raise InputError("must be a DataFrame, or a mapping of labels to arrays", name)
    columns, settings = [], []
    for key, values in table.items():
        label = key if isinstance(key, str) else ""
        try:
            cells = np.asarray(values)
        except ValueError:
            raise InputError(f"{key} is not an array of one dimension", name) from None
        if cells.ndim > 1 or cells.dtype.kind == "c":
            raise InputError(f"{key} is not a real array of one dimension", name)
        if cells.ndim == 0:
            settings.append(Setting(label, str(cells), 0))
        elif cells.dtype.kind in "fiu":
            columns.append(Column(label, cells.astype(np.float64)))
        else:
            texts = [str(cell).strip().replace("<NA>", "") for cell in cells]
            columns.append(Column(label, np.array(texts, dtype=object)))
    lengths = {len(column.cells) for column in columns}
    if len(lengths) > 1:
        sizes = ", ".join(f"{column.label} has {len(column.cells)}" for column in columns[:10])
        raise InputError(f"the arrays differ in length: {sizes}", name)
    if not any(lengths):
        raise InputError("has no rows", name)
    return Sheet(Path(name), [Grid(0, columns, np.arange(1, lengths.pop() + 1))], settings)
