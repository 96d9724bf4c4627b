"""Finding data files, and handing each to the reader of its format."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from phimos.errors import InputError
from phimos.files import read_text
from phimos.measured.easyexpert import is_easyexpert, read_easyexpert
from phimos.measured.mdm import is_mdm, read_mdm
from phimos.measured.recording import NotMosfetData, Recording
from phimos.measured.table import read_table

MAX_FILE_BYTES = 64 * 2**20
MAX_FILES = 20_000
MAX_DEPTH = 8

_DATA_SUFFIXES = {".mdm", ".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".asc"}


def find_files(paths: Iterable[Path]) -> dict[Path, bool]:
    """Each file once, in a fixed order, and whether it is worth opening."""
    found: dict[Path, tuple[Path, bool]] = {}
    for path in paths:
        if not path.exists():
            raise InputError("no such file or folder", path)
        if not path.is_dir():
            found[path.resolve()] = (path, True)
        for folder, folders, names in os.walk(path, onerror=_refuse if path.is_dir() else None):
            if len(Path(folder).parts) - len(path.parts) > MAX_DEPTH:
                raise InputError(f"has folders nested deeper than {MAX_DEPTH}", path)
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            for file in (Path(folder, name) for name in sorted(names) if name[0] != "."):
                is_data = file.suffix.lower() in _DATA_SUFFIXES and file.is_file()
                found.setdefault(Path(os.path.realpath(file)), (file, is_data))
            if len(found) > MAX_FILES:
                raise InputError(f"holds more than the limit of {MAX_FILES} files", path)
    return dict(found.values())


def _refuse(error: OSError) -> None:
    raise InputError(f"cannot be read: {error.strerror}", error.filename)


def read_recordings(path: Path) -> list[Recording]:
    """The tables of one file. The content tells the format, not the suffix."""
    try:
        text = read_text(path, MAX_FILE_BYTES)
    except InputError as error:
        if str(error).endswith("is not a text file"):
            raise NotMosfetData("it is not a text file", path) from error
        raise
    # Full-width digits and brackets, fixed spaces and ℃ become their plain forms.
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    if is_mdm(text):
        return read_mdm(text, path)
    if is_easyexpert(text):
        return read_easyexpert(text, path)
    return read_table(text, path)
