"""A column's cells as numbers."""

import re

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array
from phimos.errors import InputError
from phimos.measured.formats.grid import Column
from phimos.measured.formats.lines import NO_READING, STATUS, is_number, is_reading
from phimos.measured.quantities import NUMBER, suffix_factor, unit_conversion

_CELL = re.compile(rf"({NUMBER}) ?([^\d\s.,+-]*)")
_FORTRAN_EXPONENT = re.compile(r"(?<=\d)[dD](?=[-+]\d)")
# The status letters of HP, Agilent and Keysight: normal, or a sweep's first and last step; and
# compliance here or elsewhere, oscillation, overflow and a search that failed
_GOOD_STATUS, _BAD_STATUS = "NWE", "CTXVOGSLUDF"
_STATUS_AFTER = re.compile(r"(?<=[\dAV]) ?([CTX*])$")


def numbers_of(column: Column, name: str, unit: str, lines: NDArray[np.intp], place: str) -> Array:
    """The values in `unit`, with NaN for no reading. A cell such as `12 uA` brings its own unit."""
    if column.cells.dtype != object:
        return column.cells
    cells = column.cells.tolist()
    values = dict.fromkeys(cells, np.nan)
    for cell in values:
        try:
            values[cell] = _number(cell, name, unit) if isinstance(cell, str) else cell
        except ValueError as error:
            raise InputError(str(error), place, int(lines[cells.index(cell)])) from None
    return np.array([values[cell] for cell in cells], dtype=np.float64)


def numbers_if_any(column: Column, name: str, lines: NDArray[np.intp]) -> Array | None:
    """The values of a column of unknown meaning; None if it is text."""
    try:
        values = numbers_of(column, name, "", lines, "")
    except InputError:
        return None
    return values if np.isfinite(values).any() else None


def is_flagged(cell: str, name: str) -> bool:
    """Whether the instrument marks the reading as bad."""
    if status := STATUS.match(cell):
        return status[1].upper() in _BAD_STATUS and is_reading(cell)
    found = _STATUS_AFTER.search(cell)
    return found is not None and name != "temp" and is_number(cell[: found.start()])


def flagged_rows(columns: list[Column], rows: int) -> NDArray[np.bool_]:
    """The rows that a column of status letters marks as bad."""
    flagged = np.zeros(rows, dtype=bool)
    for column in columns:
        if column.cells.dtype == object and re.search("stat|flag", column.label, re.I):
            bad = [c for c in set(column.cells) if re.fullmatch("[CTXV]|compl.*|overflow", c, re.I)]
            flagged |= np.isin(column.cells, bad)
    return flagged


def _number(cell: str, name: str, unit: str) -> float:
    if cell.lower() in NO_READING or is_flagged(cell, name):
        return np.nan
    if (status := STATUS.match(cell)) and status[1].upper() in _GOOD_STATUS:
        cell = cell[status.end() :]
    plain = _FORTRAN_EXPONENT.sub("e", cell.replace("−", "-").removeprefix("'"))
    found = _CELL.fullmatch(plain) if len(cell) <= 100 else None
    factor = suffix_factor(name, found[2]) if found and found[2] else 1.0
    if found is None or factor is None:
        raise ValueError(f"'{cell[:40]}' is not a number")
    value = float(found[1].replace(",", "."))
    if not found[2]:
        return value
    own_factor, offset = unit_conversion(name, unit) or (1.0, 1.0)
    if offset:
        raise ValueError(f"'{cell[:40]}' does not suit the unit {unit}")
    return value * factor / own_factor


def refuse_mixed_decimals(columns: list[Column], place: str) -> None:
    """`1,234` beside `0.5` may be a thousand or one."""
    first = [
        min((c.marks[mark] for c in columns if mark in c.marks), default=None) for mark in ".,"
    ]
    if first[0] and first[1]:
        (line, cell), (_, other) = sorted((first[0], first[1]), reverse=True)
        cause = f"'{cell[:40]}' and '{other[:40]}' mix decimal points and commas: use one of them"
        raise InputError(cause, place, line)


def filled_down(values: Array, rows: int) -> Array | None:
    """Each gap filled from above, if the column is given only at the start of its `rows`."""
    given = ~np.isnan(values)
    if not given[0] or given.all() or 2 * np.count_nonzero(given) > rows:
        return None
    return values[np.maximum.accumulate(np.where(given, np.arange(len(values)), 0))]


def label_codes(column: Column) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct texts of a column, and the index of each row's. A gap repeats what is above."""
    cells = column.cells if column.cells.dtype == object else np.nan_to_num(column.cells)
    starts = np.flatnonzero(np.r_[True, cells[1:] != cells[:-1]])
    texts = [
        cell.removesuffix(".0") if isinstance(cell, str) else f"{cell:.12g}"
        for cell in cells[starts]
    ]
    index: dict[str, int] = {}
    codes: list[int] = []
    for run, text in enumerate(texts):
        follows_one_row = run > 0 and starts[run] - starts[run - 1] == 1
        is_gap = not text and follows_one_row
        codes.append(codes[-1] if is_gap else index.setdefault(text, len(index)))
    return list(index), np.repeat(codes, np.diff(np.r_[starts, len(cells)]))
