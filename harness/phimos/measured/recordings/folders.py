"""The files of the folders that the user names."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from phimos.errors import InputError
from phimos.measured.recordings.options_file import NAME

MAX_FILES = 20_000
MAX_DEPTH = 8

_DATA_SUFFIXES = {
    *(".mdm", ".csv", ".tsv", ".txt", ".dat", ".tab", ".prn", ".asc"),
    *(".xls", ".xlsx", ".xlsm", ".ods", ".plt", ".raw", ".out", ".data", ".lvm", ".mat"),
}


@dataclass(frozen=True)
class DataFile:
    """A file that the user named, or that lies in a folder which they named."""

    path: Path
    is_named: bool

    @property
    def is_worth_opening(self) -> bool:
        return self.is_named or (self.path.suffix.lower() in _DATA_SUFFIXES and self.path.is_file())


def find_files(paths: Iterable[Path]) -> list[DataFile]:
    """Each file once, in a fixed order."""
    found: dict[Path, DataFile] = {}
    for path in paths:
        if not path.exists():
            raise InputError("no such file or folder", path)
        if not path.is_dir() and path.name != NAME:
            found[path.resolve()] = DataFile(path, True)
        for folder, folders, names in os.walk(path, onerror=_refuse if path.is_dir() else None):
            if len(Path(folder).parts) - len(path.parts) > MAX_DEPTH:
                raise InputError(f"has folders nested deeper than {MAX_DEPTH}", path)
            folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
            # An open workbook has a twin whose name starts with ~$.
            for name in sorted(n for n in names if not n.startswith((".", "~$")) and n != NAME):
                file = Path(folder, name)
                found.setdefault(Path(os.path.realpath(file)), DataFile(file, False))
            if len(found) > MAX_FILES:
                raise InputError(f"holds more than the limit of {MAX_FILES} files", path)
    return list(found.values())


def _refuse(error: OSError) -> None:
    raise InputError(f"cannot be read: {error.strerror}", error.filename)
