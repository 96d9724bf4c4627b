"""Showing how measurement files are understood."""

import os
from os import PathLike
from pathlib import Path
from typing import Unpack

from phimos.errors import InputError
from phimos.extract.transistors import characterise
from phimos.files import check_outputs, write_atomic
from phimos.jobs.dataset import Dataset
from phimos.measured.export import curves_csv
from phimos.measured.keywords import DataKeywords
from phimos.measured.load import Files, account_of, as_paths
from phimos.measured.recordings import options_file
from phimos.measured.recordings.options import checked_options
from phimos.measured.remarks import Unclear

REPORT_FILES = ("report.html", "curves.csv", "devices.csv")

_MAX_DRAFTED_FOLDERS = 50


def inspect_data(
    data: Files,
    *,
    output: str | PathLike[str] | None = None,
    draft: bool = False,
    **reading: Unpack[DataKeywords],
) -> Dataset:
    """Read the files or folders `data`, as every function that takes data does.

    The folder `output` gets `report.html`, with a plot of every curve and the origin of every
    value, `curves.csv` with every point, and `devices.csv` with the figures of every transistor.
    With `draft`, the data's folder gets a `phimos.toml` that holds the keywords given here, even
    if the data cannot be read yet.

    The keywords tell what the files do not: `w_m`, `l_m`, `temp_c`, the pin voltages `vd`, `vg`,
    `vs` and `vb`, `polarity` (1 or -1) and `floor_a`. `columns` maps names, or positions from 1,
    to meanings. `pattern` reads values from paths, `table_start` is the line at which a table
    starts, and `disable` switches guesses off. `exclude` leaves out files, curves or ranges of
    bias, as in `["bad.csv", "out.csv,vg=1.2", "vd>1.5"]`.

    For example, `inspect_data("raw/", output="seen", columns={"V2": "vg", "I3": "id"}, vd=0.05)`.
    """
    paths = as_paths(data)
    reports = [] if output is None else [Path(output, name) for name in REPORT_FILES]
    drafted = draft_path(paths) if draft else None
    if drafted and os.path.lexists(drafted):
        raise InputError("exists already; edit it, or move it away for a new draft", drafted)
    check_outputs(named=[drafted], reports=reports)
    try:
        account = account_of(paths, reading)
    except Unclear as error:
        if not drafted:
            raise
        _write_draft(drafted, reading, error.advice)
        raise InputError(f"{error}\nWrote {drafted}, where this can be said once") from None
    dataset = account.dataset
    check_outputs(reports=reports, inputs=dataset.files)
    if reports:
        # matplotlib is slow to import.
        from phimos.report.inspect import inspection_page
        from phimos.report.transistors import devices_csv

        found = characterise(dataset)
        contents = inspection_page(account, found), curves_csv(dataset), devices_csv(found)
        for path, content in zip(reports, contents, strict=True):
            write_atomic(path, content)
    if drafted:
        _write_draft(drafted, reading, {})
    return Dataset.load(dataset)


def draft_path(paths: list[Path]) -> Path:
    """The place of `phimos.toml`: in the folder that holds all the data."""
    folders = {path if path.is_dir() else path.parent for path in paths}
    if missing := [path for path in paths if not path.exists()]:
        raise InputError("no such file or folder", missing[0])
    if len(folders) != 1:
        raise InputError("--draft needs one folder: give the one that holds all the data")
    return folders.pop() / options_file.NAME


def _write_draft(path: Path, reading: DataKeywords, proposed: dict[str, str]) -> None:
    folders = sorted(p.name for p in path.parent.iterdir() if p.is_dir() and p.name[0] != ".")
    write_atomic(
        path, options_file.draft(checked_options(reading), proposed, folders[:_MAX_DRAFTED_FOLDERS])
    )
