"""Files or arrays into curves, through all three steps."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from phimos.errors import InputError
from phimos.files import readable
from phimos.measured.dataset import CurveSet, excluded_from
from phimos.measured.formats.grid import sheet_of
from phimos.measured.keywords import DataKeywords
from phimos.measured.recordings.gathering import gather_files, gather_sheet
from phimos.measured.recordings.options import checked_options
from phimos.measured.sweeps.assembly import Account, assemble

Files = str | PathLike[str] | Iterable[str | PathLike[str]]
Paths = Files | CurveSet


def load_dataset(paths: Paths, **reading: Unpack[DataKeywords]) -> CurveSet:
    """Read files and folders by the rules of docs/data.md. Of a Dataset, only `exclude` applies."""
    if isinstance(paths, CurveSet):
        rules = checked_options(reading).exclusions
        if given := [n for n, value in reading.items() if value is not None and n != "exclude"]:
            raise InputError(f"{given[0]} applies when a Dataset is loaded, and not afterwards")
        return excluded_from(paths, rules) if rules else paths
    return account_of(paths, reading).dataset


def load_table(table: Any, name: str = "data", **reading: Unpack[DataKeywords]) -> CurveSet:
    """Read a DataFrame, or a mapping of labels to arrays and single values, as a file is read."""
    return assemble(gather_sheet(sheet_of(table, name), checked_options(reading)), name).dataset


def as_paths(paths: Files) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(p) for p in paths]


def account_of(paths: Files, reading: DataKeywords) -> Account:
    if not (given := as_paths(paths)):
        raise InputError("no usable MOSFET data: no file or folder is given")
    return assemble(
        gather_files(given, checked_options(reading)), ", ".join(map(readable, given[:3]))
    )
