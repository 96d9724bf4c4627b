"""Exports of Keysight's EasyEXPERT, the software of the B1500.

In one layout, each row starts with a keyword such as `DataValue`. The other is a plain table
under rows of the same parameters.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from phimos.curve import Array
from phimos.errors import InputError
from phimos.measured.formats.grid import (
    MAX_STEPS,
    Grid,
    GridBuilder,
    Row,
    Setting,
    Sheet,
    VoltageSource,
)
from phimos.measured.formats.lines import (
    COMMENT,
    is_number,
    numbered_lines,
    regular_columns,
    split_cells,
    trimmed,
)
from phimos.measured.formats.settings import is_settable, settings_in, settings_in_prose
from phimos.measured.labels import Vocabulary
from phimos.measured.quantities import DEVICE_FIELDS, read_number

_KEYWORD = re.compile(r'^[ \t]*"?(?:DataName|DataValue)"? *([,;\t])', re.I | re.M)
_HEADINGS = ("testparameter", "dutparameter", "deviceparameter", "metadata")
_PROSE = ("setuptitle", "testrecord.remarks", "testrecord.testtarget")
_LIMIT = re.compile(r"(i[dgs]|isubs?)(limit|comp(liance)?)")
_BATCH_ROWS = 20_000


@dataclass
class Parameters:
    """A test's parameters by lower-case name, each with its own spelling, words and line."""

    place: str | Path
    rows: dict[str, tuple[str, list[str], int]] = field(default_factory=dict)
    pair_names: list[str] = field(default_factory=list)

    def add(self, rows: Iterable[Row]) -> "Parameters":
        for line, cells in rows:
            if cells and cells[0].lower().replace(" ", "") in _HEADINGS:
                cells = cells[1:]
            if len(cells) < 2:
                continue
            if cells[0].lower() == "name":
                self.pair_names = cells[1:]
            elif cells[0].lower() == "value":
                pairs = zip(self.pair_names, cells[1:], strict=False)
                self.rows |= {name.lower(): (name, [value], line) for name, value in pairs}
            else:
                self.rows[cells[0].lower()] = cells[0], cells[1:], line
        return self

    def words(self, name: str) -> list[str]:
        return self.rows.get(name, ("", [], 0))[1]

    def number(self, name: str, position: int = 0) -> float | None:
        _, words, line = self.rows.get(name, ("", [], 0))
        if position >= len(words) or not words[position]:
            return None
        return read_number(words[position], self.place, line)


@dataclass
class _Test:
    parameters: Parameters
    builder: GridBuilder | None = None
    lines: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    has_rows: bool = False

    def store(self, separator: str) -> None:
        if self.builder and self.lines:
            width = len(self.builder.grid.columns) + 1
            columns = regular_columns(self.lines, separator, width)
            if columns is None:
                rows = zip(self.numbers, self.lines, strict=True)
                columns = list(zip(*(self._cells(*r, separator, width) for r in rows), strict=True))
            self.builder.add(self.numbers, columns[1:])
        self.lines, self.numbers = [], []

    def _cells(self, number: int, line: str, separator: str, width: int) -> list[str]:
        cells = split_cells(line, separator, self.parameters.place, number)
        if len(cells) < width or any(cells[width:]):
            cause = f"expected {width - 1} values, found {len(cells) - 1}"
            raise InputError(cause, self.parameters.place, number)
        return cells[:width]


def is_easyexpert(text: str) -> bool:
    return _KEYWORD.search(text[:200_000]) is not None


def read_easyexpert(text: str, path: Path, names: Vocabulary, sheet: str = "") -> list[Sheet]:
    """A sheet for each test that has data."""
    tests, remarks = _read_tests(text, f"{path}[{sheet}]" if sheet else path, names)
    sheets, device = [], dict[str, Setting]()
    for test in tests:
        settings = _settings(test.parameters, names)
        if test.builder and not test.has_rows:
            line = test.builder.grid.line
            raise InputError("no DataValue rows follow DataName", test.parameters.place, line)
        if test.builder:
            grid = test.builder.finish()
            add_sources(grid, test.parameters, names)
            above = [remark for remark in remarks if remark.line < grid.lines[-1]]
            sheets.append(Sheet(path, [grid], [*device.values(), *settings, *above], sheet))
        # An application test states the device once, for the tests that it runs.
        for setting in settings:
            if (meaning := names.of(setting.label)) and meaning.name in (*DEVICE_FIELDS, "type"):
                device[meaning.name] = setting
    return sheets


def _read_tests(
    text: str, place: str | Path, names: Vocabulary
) -> tuple[list[_Test], list[Setting]]:
    """The tests, and the settings in comments that someone added."""
    found = _KEYWORD.search(text)
    separator = found[1] if found else ","
    is_row = re.compile(r'\s*"?DataValue', re.I).match
    tests, remarks = [test := _Test(Parameters(place))], []
    for number, line in numbered_lines(text):
        if is_row(line):
            if not test.builder:
                raise InputError("DataValue stands before DataName", place, number)
            test.has_rows = True
            test.lines.append(line)
            test.numbers.append(number)
            if len(test.lines) >= _BATCH_ROWS:
                test.store(separator)
            continue
        if comment := COMMENT.match(line):
            pairs = settings_in(line[comment.end() :], names, place, number)
            remarks += [Setting(*pair, number) for pair in pairs]
            continue
        cells = [] if line.startswith("Analysis") else split_cells(line, separator, place, number)
        if len(cells := trimmed(cells)) < 2:
            continue
        keyword = cells[0].lower()
        if keyword == "setuptitle" or test.has_rows:
            test.store(separator)
            kept = {} if keyword == "setuptitle" else dict(test.parameters.rows)
            tests.append(test := _Test(Parameters(place, kept)))
        if keyword == "dataname":
            test.builder = GridBuilder(number, cells[1:])
        elif keyword == "dataunit" and test.builder:
            for column, unit in zip(test.builder.grid.columns, cells[1:], strict=False):
                column.unit = unit
        else:
            test.parameters.add([(number, cells)])
    test.store(separator)
    return tests, remarks


def _settings(parameters: Parameters, names: Vocabulary) -> list[Setting]:
    settings = []
    for key, (label, words, line) in parameters.rows.items():
        if key in _PROSE:
            settings += [
                Setting(*pair, line) for pair in settings_in_prose(", ".join(words), names)
            ]
        elif "." not in key and is_settable(label, names):
            settings.append(Setting(label, " ".join(words[:2]), line))
    return settings


def add_sources(grid: Grid, parameters: Parameters, names: Vocabulary) -> None:
    """Add the biases and the compliances that only the parameters give."""
    _add_channels(grid, parameters)
    grid.times_polarity = not grid.sources
    sweeps = parameters.number("dimension2")
    for key, (label, words, line) in parameters.rows.items():
        if "." in key or not is_number(words[0]):
            continue
        if key.endswith("start") and names.kind(name := label[:-5].strip(" _")) == "v":
            levels, length = _levels(parameters, key[:-5], sweeps)
            # An unknown name may be the swept source's, which its column calls otherwise.
            if names.of(name) or 1 < len(_levels(parameters, key[:-5])[0]) == sweeps:
                grid.sources.append(VoltageSource(name, line, levels, length=length))
        elif (found := _LIMIT.fullmatch(key)) and (limit := parameters.number(key)):
            grid.limits_a[found[1]] = abs(limit)


def _add_channels(grid: Grid, parameters: Parameters) -> None:
    functions = [word.upper() for word in parameters.words("channel.func")]
    modes = dict(enumerate(word.upper() for word in parameters.words("channel.mode")))
    currents = dict(enumerate(parameters.words("channel.iname")))
    constant = [n for n, function in enumerate(functions) if function == "CONST"]
    # The bias rows list all channels, the constant ones, or those of them that are not common.
    listed = {len(functions): list(range(len(functions))), len(constant): constant}.get(
        len(parameters.words("measurement.bias.source")),
        [n for n in constant if modes.get(n) != "COMMON"],
    )
    voltages = parameters.words("channel.vname")
    for channel, (name, function) in enumerate(zip(voltages, functions, strict=False)):
        if modes.get(channel) == "I":
            continue
        levels, length, limit, key = np.empty(0), 0, None, "channel.vname"
        if modes.get(channel) == "COMMON":
            levels = np.zeros(1)
        elif function == "CONST" and channel in listed:
            position, key = listed.index(channel), "measurement.bias.source"
            limit = parameters.number("measurement.bias.compliance", position)
            volts = parameters.number(key, position)
            levels = levels if volts is None else np.array([volts])
        elif function == "VAR1":
            limit = parameters.number("measurement.primary.compliance")
        elif function == "VAR2":
            key = "measurement.secondary.start"
            limit = parameters.number("measurement.secondary.compliance")
            levels, length = _levels(parameters, key[:-5], parameters.number("dimension2"))
        line = parameters.rows.get(key, ("", [], grid.line))[2]
        is_swept, current = function.startswith("VAR1"), currents.get(channel, "")
        grid.sources.append(VoltageSource(name, line, levels, is_swept, length, limit, current))


def _levels(parameters: Parameters, prefix: str, sweeps: float | None = None) -> tuple[Array, int]:
    """The steps of a secondary sweep, and the rows that each lasts, if that is stated."""
    start, stop, step, count = (
        parameters.number(prefix + key) for key in ("start", "stop", "step", "count")
    )
    if start is None:
        return np.empty(0), 0
    count = count or sweeps
    if not count and step and stop is not None:
        count = round(min(abs((stop - start) / step), MAX_STEPS), 0) + 1
    if count and stop is not None:
        step = (stop - start) / max(count - 1, 1) if not step else np.copysign(step, stop - start)
    steps = np.arange(int(np.clip(count or 1, 1, MAX_STEPS)) if step else 1)
    return start + (step or 0.0) * steps, int(parameters.number("dimension1") or 0)
