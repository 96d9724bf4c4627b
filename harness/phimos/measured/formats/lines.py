"""Lines of text and their cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from phimos.errors import InputError
from phimos.measured.quantities import NUMBER

SEPARATORS = ("\t", ";", ",", "|", " ")
# A spreadsheet's `#N/A` or `#DIV/0!` is a cell, not a comment.
COMMENT = re.compile(r"""\s*["']?(?!#N/A|#REF|#[A-Z/0]+[!?])(?:[#!*%]|//)+""")
STARTS_WITH_NUMBER = re.compile(r"""["']?[-−+]?[.,]?\d""")

NO_READING = {
    *("", "nan", "-nan", "na", "n/a", "#n/a", "-", "--", "---", "null", "none", "inf", "-inf"),
    *("+inf", "overflow", "ovrflw", "ovfl", "oflo", "overload", "overrange"),
}
# An instrument's status before a reading: `C 1.2 mA`, `N+1.2E-3`, or with a channel, `NAI+1.2E-3`
STATUS = re.compile(
    r"([A-Z])(?:[A-Z][IVC]|DC[IVA])?(?: +(?=[-+]?\.?\d)|(?=[-+]\.?\d|\d\.\d))", re.I
)

_SPACED_READING = re.compile(r"(?:[A-Z] +(?=[-+]?\.?\d))?\S+(?: [munpfµμ]?[AVFs](?!\S))?")
_CHUNK_CHARACTERS = 2**20
_NUMBER_WITH_UNIT = re.compile(rf"{NUMBER} ?[a-zA-Zµμ°]{{0,4}}")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines, without holding them all at once."""
    start, number = 0, 1
    while start <= len(text):
        end = text.find("\n", start + _CHUNK_CHARACTERS)
        end = len(text) if end < 0 else end
        lines = text[start:end].split("\n")
        yield from enumerate(lines, number)
        start, number = end + 1, number + len(lines)


def is_blank(line: str) -> bool:
    return not line.strip(" \t\f,;|\"'-=")


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Whether the cell is a number, perhaps with a unit."""
    return len(cell) < 100 and _NUMBER_WITH_UNIT.fullmatch(cell.replace("−", "-")) is not None


def is_reading(cell: str) -> bool:
    """Whether the cell is what an instrument writes for a reading, valid or not."""
    status = STATUS.match(cell)
    return is_number(cell[status.end() :] if status else cell) or cell.lower() in NO_READING


def row_cells(line: str, separator: str, width: int, place: str | Path, number: int) -> list[str]:
    """The cells of a table's row. Between spaces, a reading keeps its status and its unit."""
    cells = split_cells(line, separator, place, number)
    if separator == " " and len(cells) > width:
        return whole if len(whole := _SPACED_READING.findall(line)) == width else cells
    return cells


def split_cells(line: str, separator: str, place: str | Path, number: int) -> list[str]:
    """The cells of a line, without quotes and outer spaces."""
    if separator == " " and '"' not in line:
        return re.findall(r"\S+(?:\s+[(\[][^)\]]{0,40}[)\]])?", line)  # `Vg (V)` is one label.
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"cannot be split into cells: {error}", place, number) from error
    return [cell.strip() for cell in cells]


def trimmed(cells: Sequence[str]) -> list[str]:
    """Without the empty cells with which a spreadsheet pads a row."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return list(cells[:end])


def regular_columns(lines: list[str], separator: str, width: int) -> list[Sequence[str]] | None:
    """The columns of lines that all have `width` cells, split at once. None for other lines."""
    text = "\n".join(lines)
    if '"' in text:
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return None
    elif separator == " ":
        rows = [line.split() for line in lines]
    elif {line.count(separator) for line in lines} == {width - 1}:
        cells = text.replace("\n", separator).split(separator)
        return [cells[position::width] for position in range(width)]
    else:
        return None
    is_regular = len(rows) == len(lines) and set(map(len, rows)) == {width}
    return list(zip(*rows, strict=True)) if is_regular else None


def likely_separator(lines: Sequence[str]) -> str:
    """The separator that cuts the lines most cleanly into numbers."""

    def score(separator: str) -> float:
        rows = (line.replace('"', "").split(separator.strip(" ") or None) for line in lines)
        cells = ([is_number(cell.strip()) for cell in row if cell.strip()] for row in rows)
        return sum(sum(row) / len(row) for row in cells if sum(row) >= 2)

    return max(SEPARATORS, key=score)
