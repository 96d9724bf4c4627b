"""Telling a file's format, and handing it to that format's reader."""

import unicodedata
from dataclasses import replace
from pathlib import Path

from phimos.errors import InputError
from phimos.files import read_text
from phimos.measured.formats import easyexpert, keithley, matlab, mdm, simulators, workbook
from phimos.measured.formats.grid import Sheet, VoltageSource
from phimos.measured.formats.table import Scan, scan_text
from phimos.measured.formats.units import add_stated_units
from phimos.measured.labels import Vocabulary
from phimos.measured.remarks import NotMosfetData

MAX_FILE_BYTES = 256 * 2**20


def read_sheets(path: Path, names: Vocabulary, first_line: int = 1) -> list[Sheet]:
    """The sheets of a file that hold a table. The content tells the format, not the suffix."""
    head = _head(path)
    if workbook.is_workbook(head):
        sheets = _read_workbook(workbook.sheet_texts(path), path, names, first_line)
    elif matlab.is_matlab(head, path):
        sheets = _read_workbook(matlab.sheet_texts(path), path, names, 1)
    else:
        sheets = _read_text(path, names, first_line)
    if not (sheets := [sheet for sheet in sheets if sheet.grids]):
        raise NotMosfetData("it holds no table of numbers", path)
    return sheets


def _head(path: Path) -> bytes:
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            return stream.read(32)
    except OSError:
        return b""  # Reading it as text will say why.


def _plain(text: str) -> str:
    """Full-width digits and brackets, fixed spaces and ℃ become their plain forms."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text.replace("º", "°").replace("\ufeff", ""))


def _read_text(path: Path, names: Vocabulary, first_line: int) -> list[Sheet]:
    try:
        text = _plain(read_text(path, MAX_FILE_BYTES))
    except InputError as error:
        if str(error).endswith(("text file", " text")):
            raise NotMosfetData("it is not a text file", path) from error
        raise
    if mdm.is_mdm(text):
        return [mdm.read_mdm(text, path)]
    if easyexpert.is_easyexpert(text):
        return easyexpert.read_easyexpert(text, path, names)
    if simulators.is_sentaurus(text):
        return [simulators.read_sentaurus(text, path)]
    if simulators.is_raw(text):
        return [simulators.read_raw(text, path)]
    if simulators.is_printout(text):
        return [simulators.read_printout(text, path)]
    return [_with_sources(scan_text(text, path, names, "", first_line), names)]


def _with_sources(scan: Scan, names: Vocabulary) -> Sheet:
    """The sheet, with the sources and the units that stand above or below each table."""
    sheet, parameters = scan.sheet, easyexpert.Parameters(scan.sheet.path)
    for number, grid in enumerate(sheet.grids):
        above = scan.texts[number]
        around = above + scan.texts[0] * (number > 0) + scan.texts[-1]
        add_stated_units(grid, [*around, (0, [sheet.name]), (0, [sheet.path.stem])], names)
        if parameters.add(above).pair_names or "channel.func" in parameters.rows:
            easyexpert.add_sources(grid, parameters, names)
        grid.sources += keithley.kickstart_sources(above)
        runs = keithley.terminal_tables(above + scan.texts[-1] * (len(sheet.grids) == 1))
        grid.sources += next(iter(runs.values())) if len(runs) == 1 else []
    return sheet


def _read_workbook(
    texts: dict[str, str], path: Path, names: Vocabulary, first_line: int
) -> list[Sheet]:
    sheets: list[Sheet] = []
    runs: dict[str, list[VoltageSource]] = {}
    shared, cover, refusals = [], [], []
    for name, text in texts.items():
        if easyexpert.is_easyexpert(text := _plain(text)):
            sheets += easyexpert.read_easyexpert(text, path, names, name)
        elif name.lower() == "settings" and "device terminal" in text.lower():
            rows = enumerate((line.rstrip("\t").split("\t") for line in text.split("\n")), 1)
            runs = keithley.terminal_tables(list(rows), name)
        else:
            try:
                scan = scan_text(text, path, names, name, first_line)
            except NotMosfetData as error:
                refusals.append(error)
                continue
            sheets.append(sheet := _with_sources(scan, names))
            # A sheet without a table, such as a cover, speaks for the others.
            shared += [replace(setting, row=0) for setting in sheet.settings if not sheet.grids]
            cover += scan.texts[0] * (not sheet.grids)
    if refusals and not any(sheet.grids for sheet in sheets):
        raise refusals[0]
    for grid in next((sheet.grids[:1] for sheet in sheets if sheet.grids), []):
        grid.notes += [f"a sheet is skipped: {error.cause}" for error in refusals]
    if runs:
        sheets = [sheet for sheet in sheets if sheet.name.lower() != "calc"]
    for sheet in sheets:
        own = {meaning.name for s in sheet.settings if (meaning := names.of(s.label))}
        sheet.settings[:0] = [
            s for s in shared if (meaning := names.of(s.label)) and meaning.name not in own
        ]
        for grid in sheet.grids:
            grid.sources += _sources_of(sheet.name, runs)
            add_stated_units(grid, cover, names)
    return sheets


def _sources_of(sheet: str, runs: dict[str, list[VoltageSource]]) -> list[VoltageSource]:
    """A run's own sources, or else those on which all runs agree."""
    if (key := keithley.run_key(sheet)) in runs:
        return runs[key]
    first, *others = runs.values() or [[]]
    described = [{(s.name, s.levels.tobytes()) for s in sources} for sources in others]
    return [s for s in first if all((s.name, s.levels.tobytes()) in run for run in described)]
