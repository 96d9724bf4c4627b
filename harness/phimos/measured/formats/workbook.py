"""Workbooks, read as one text for each sheet. Formulas give their stored results; nothing runs."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from phimos.errors import InputError
from phimos.measured.remarks import NotMosfetData

MAX_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_CELLS = 5_000_000
MAX_SHEETS = 1000

_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A row's or a cell's opening tag: its kind, its place if it has one, and / if it is empty
_TAG = re.compile(
    rb"""<(?:\w+:)?(row|c)(?=[\s/>])(?:[^>]*?\sr\s*=\s*["']([A-Za-z]*)(\d*))?[^>]*?(/?)>"""
)
_CELL_ENDS = (b"</c>", b":c>", b"</table:table-cell>")
_CHUNK_BYTES = 2**20
_REPEATED = re.compile(
    rb'number-(rows|columns)-repeated="(\d+)"[^>/]{0,200}>(?!<table:table-cell[^>]{0,200}/></table:table-row>)'
)
_IN_CELL = str.maketrans('\t\r\n"', "    ")


def is_workbook(head: bytes) -> bool:
    return head.startswith(_MARKS)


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
        if any(re.search(r"sheet[^/]*\.bin$", name) for name in archive.namelist()):
            raise ValueError("save a binary workbook as .xlsx")
        # Counting is quick, and spares a look at each cell of a workbook that is far too large.
        for measure in (_filled_cells, _spanned_cells):
            if sum(measure(_chunks(archive, member)) for member in archive.infolist()) > MAX_CELLS:
                raise _too_large(f"{MAX_CELLS:,} cells", path)


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The content in pieces that end between two tags."""
    with archive.open(member) as stream:
        rest = b""
        while piece := stream.read(_CHUNK_BYTES):
            whole, end, rest = (rest[-_CHUNK_BYTES:] + piece).rpartition(b">")
            yield whole + end


def _filled_cells(chunks: Iterator[bytes]) -> int:
    return sum(chunk.count(end) for chunk in chunks for end in _CELL_ENDS)


def _spanned_cells(chunks: Iterator[bytes]) -> int:
    """A row or a cell that does not give its place follows the one before."""
    row = column = rows = columns = 0
    repeats = {b"rows": 1, b"columns": 1}
    for chunk in chunks:
        for kind, letters, digits, is_empty in _TAG.findall(chunk):
            if kind == b"row":
                row, column = int(digits[:12] or row + 1), 0
                continue
            column = _column_number(letters) if letters else column + 1
            if not is_empty:
                rows, columns = max(rows, int(digits[:12] or row)), max(columns, column)
        for direction, count in _REPEATED.findall(chunk):
            repeats[direction] = max(repeats[direction], int(count[:12]))
    return max(rows * columns, repeats[b"rows"] * repeats[b"columns"])


@lru_cache(maxsize=1024)
def _column_number(letters: bytes) -> int:
    return sum((c - 64) * 26**n for n, c in enumerate(reversed(letters[:8].upper())))
