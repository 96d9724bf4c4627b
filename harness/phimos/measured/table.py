"""Plain tables: CSV, TSV and columns set apart by spaces."""

import csv
import re
from dataclasses import dataclass, replace
from pathlib import Path

from phimos.errors import InputError
from phimos.measured.columns import MAX_COLUMNS, Column, Rows, read_columns, read_header
from phimos.measured.names import LABELS, VOLTAGES
from phimos.measured.quantities import NUMBER, read_fact, read_settings, unit_conversion
from phimos.measured.recording import NotMosfetData, Recording

MAX_LINE_CHARACTERS = 100_000
MAX_LINES_ABOVE_HEADER = 2000

_SEPARATORS = ("\t", ";", ",", "|", " ")
# A spreadsheet's `#N/A` or `#DIV/0!` is a cell, not a comment.
_COMMENT = re.compile(r"""\s*["']?(?!#N/A|#[A-Z/0]+[!?])(?:[#!*%]|//)+""")
_STARTS_WITH_NUMBER = re.compile(r"""(?:^|[\t;,| ])["']?[-−+]?[.,]?\d""")


@dataclass(frozen=True)
class _Header:
    line: int
    separator: str
    width: int
    columns: list[Column]


def split_cells(line: str, separator: str, path: Path, number: int) -> list[str]:
    """The cells of a line, without quotes and outer spaces."""
    if separator == " " and '"' not in line:
        return re.findall(r"\S+(?:\s+[(\[][^)\]]{0,40}[)\]])?", line)  # `Vg (V)` is one label.
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"cannot be split into cells: {error}", path, number) from error
    return [cell.strip() for cell in cells]


def read_table(text: str, path: Path) -> list[Recording]:
    """Every table of the file. A setting holds for the rows below it, until it is set again."""
    settings = Recording(path, 0, {})
    recordings: list[Recording] = []
    header: _Header | None = None
    rows: Rows = []
    stray: tuple[int, str] | None = None

    def close_table() -> None:
        if header and rows:
            recordings.extend(
                read_columns(replace(settings, line=header.line), header.columns, rows)
            )
        rows.clear()

    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip(" \t,;|\"'-="):
            continue
        if not header and number > MAX_LINES_ABOVE_HEADER:
            break
        comment = _COMMENT.match(line)
        if header and not comment:
            cells = split_cells(line, header.separator, path, number)
            if _is_data(cells, header):
                if stray:
                    raise InputError(f"'{stray[1][:40]}' is not a row of numbers", path, stray[0])
                rows.append((number, _fit_to_header(cells, header, path, number)))
                continue
            if not rows and (with_units := _add_units(header, cells, path, number)):
                header = with_units
                continue
        if len(line) > MAX_LINE_CHARACTERS:
            raise NotMosfetData(f"line {number} has over {MAX_LINE_CHARACTERS} characters", path)
        body = line[comment.end() :] if comment else line
        # A comment that lists the columns must not displace the header.
        if (found := _read_header(body, path, number)) and not (comment and header and not rows):
            close_table()
            header, stray = found, None
            continue
        stated = Recording(path, number, {})
        _read_text_line(stated, body, number)
        if stated.facts:
            close_table()
            settings.facts = settings.facts | stated.facts
            settings.notes = list(dict.fromkeys(settings.notes + stated.notes))
            stray = None
        elif header and not comment:
            stray = stray or (number, line.strip())
    close_table()
    if header and not recordings:
        raise InputError("no rows of numbers follow this header", path, header.line)
    if not recordings:
        raise NotMosfetData("no row names columns such as Vg and Id", path)
    return recordings


def _read_header(line: str, path: Path, number: int) -> _Header | None:
    if not re.search("[uv]", line, re.I):
        return None  # No voltage can be named here, which spares wide tables of other things.
    best: _Header | None = None
    for separator in _SEPARATORS:
        # Spaces come last: they also stand within the labels of the other separators.
        if separator not in line or (separator == " " and best):
            continue
        labels = split_cells(line, separator, path, number)
        if len(labels) > MAX_COLUMNS:
            raise InputError(f"has more than the limit of {MAX_COLUMNS} columns", path, number)
        columns = read_header(labels)
        names = {column.name for column in columns} - set(LABELS)
        has_values = any(re.fullmatch(rf"{NUMBER}|=", label) for label in labels)
        is_header = len(names) >= 2 and not names.isdisjoint(VOLTAGES) and not has_values
        if is_header and len(columns) > (len(best.columns) if best else 0):
            best = _Header(number, separator, len(labels), columns)
    return best


def _is_data(cells: list[str], header: _Header) -> bool:
    numeric = (column.position for column in header.columns if column.name not in LABELS)
    known = [cells[position] for position in numeric if position < len(cells)]
    if known and _STARTS_WITH_NUMBER.match(known[0]):
        return True
    # A setting such as `Vd,0.05` has a number too, but a name before it.
    stated = read_header(cells[:1]) or "=" in "".join(cells)
    return not stated and any(_STARTS_WITH_NUMBER.match(cell) for cell in known)


def _fit_to_header(cells: list[str], header: _Header, path: Path, number: int) -> list[str]:
    too_few = len(cells) <= header.columns[-1].position
    if (
        too_few
        or any(cells[header.width :])
        or (header.separator == " " and len(cells) < header.width)
    ):
        hint = "; with decimal commas, separate by ';'" if header.separator == "," else ""
        cause = f"expected {header.width} values, found {len(cells)}{'' if too_few else hint}"
        raise InputError(cause, path, number)
    return cells


def _add_units(header: _Header, cells: list[str], path: Path, number: int) -> _Header | None:
    """The header with the units of a row that holds nothing else."""
    if len(cells) <= header.columns[-1].position:
        return None
    columns = [
        replace(column, unit=cells[column.position].strip("()[]-") or column.unit)
        for column in header.columns
    ]
    voltages = [column for column in columns if column.name in VOLTAGES]
    if not any(cells[c.position] and unit_conversion(c.name, c.unit) for c in voltages):
        return None
    for old, new in zip(header.columns, columns, strict=True):
        if old.unit and unit_conversion(old.name, old.unit) != unit_conversion(new.name, new.unit):
            raise InputError(f"{old.name} is in both {old.unit} and {new.unit}", path, number)
    return replace(header, columns=columns)


def _read_text_line(recording: Recording, line: str, number: int) -> None:
    """Settings written as `W = 10 um, L = 1 um`, or as the cells `W`, `10`, `um`."""
    read_settings(recording, line, number)
    for separator in _SEPARATORS:
        if not recording.facts and separator in line:
            cells = split_cells(line, separator, recording.path, number)
            label, *values = [cell for cell in cells if cell] or [""]
            if 1 <= len(values) <= (1 if separator == " " else 2):
                read_fact(recording, label.rstrip(":= "), " ".join(values), number)
