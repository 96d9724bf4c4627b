"""Workbooks, read as one text for each sheet. Formulas give their stored results; nothing runs."""

import io
import re
import zipfile
from pathlib import Path

from phimos.errors import InputError
from phimos.measured.remarks import NotMosfetData

MAX_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_CELLS = 5_000_000
MAX_SHEETS = 1000

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb'c [^>]{0,80}?\br="([A-Z]{1,3})(\d{1,8})"[^>/]{0,200}>')
_REPEATED = re.compile(
    rb'number-(rows|columns)-repeated="(\d+)"[^>/]{0,200}>(?!<table:table-cell[^>]{0,200}/></table:table-row>)'
)
_IN_CELL = str.maketrans('\t\r\n"', "    ")


def is_workbook(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return stream.read(4) in _MARKS
    except OSError:
        return False  # Reading it as text will say why.


def sheet_texts(path: Path) -> dict[str, str]:
    """Each sheet's cells, set apart by tabs. A line's number is its row's."""
    from python_calamine import CalamineWorkbook

    if path.stat().st_size > MAX_BYTES:
        raise _too_large(f"{MAX_BYTES / 2**20:g} MiB", path)
    data = path.read_bytes()
    texts, cells = {}, 0
    try:
        if data.startswith(_MARKS[0]):
            _check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if len(book.sheet_names) > MAX_SHEETS:
            raise _too_large(f"{MAX_SHEETS} sheets", path)
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            if (cells := cells + (last_row + 1) * (last_column + 1)) > MAX_CELLS:
                raise _too_large(f"{MAX_CELLS:,} cells", path)
            rows = sheet.to_python(skip_empty_area=False)
            texts[name] = "\n".join("\t".join(map(_text, row)) for row in rows)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic of the reader's Rust is no Exception.
        raise NotMosfetData(f"it is not a workbook that can be read ({error})", path) from None
    return texts


def _text(cell: object) -> str:
    return repr(cell) if type(cell) is float else str(cell).translate(_IN_CELL)


def _too_large(limit: str, path: Path) -> InputError:
    return InputError(f"is past a workbook's limit of {limit}; save its data as CSV", path)


def _check_archive(data: bytes, path: Path) -> None:
    """The reader fills the whole rectangle around a sheet's cells, however few they are."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise _too_large(f"{MAX_UNPACKED_BYTES / 2**20:g} MiB unpacked", path)
        for member in archive.infolist():
            if member.filename.endswith(".bin") and "sheet" in member.filename.rpartition("/")[2]:
                raise ValueError("save a binary workbook as .xlsx")
            if _spanned_cells(archive.read(member)) > MAX_CELLS:
                raise _too_large(f"{MAX_CELLS:,} cells", path)


def _spanned_cells(xml: bytes) -> int:
    rows, columns, letters = 1, 1, {b"A"}
    for found in _FILLED_CELL.finditer(xml):
        letters.add(found[1])
        rows = max(rows, int(found[2]))
    for word in letters:
        columns = max(columns, sum((c - 64) * 26**n for n, c in enumerate(reversed(word))))
    repeats = {b"rows": 1, b"columns": 1}
    for direction, count in _REPEATED.findall(xml):
        repeats[direction] = max(repeats[direction], int(count[:12]))
    return max(rows * columns, repeats[b"rows"] * repeats[b"columns"])
