"""CSV exports of Keysight's EasyEXPERT, the software of the B1500."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from phimos.errors import InputError
from phimos.measured.columns import Rows, read_columns, read_header
from phimos.measured.names import DEVICE_FIELDS, VOLTAGES, canonical_name
from phimos.measured.quantities import read_fact, read_number, read_settings
from phimos.measured.recording import NotMosfetData, Recording
from phimos.measured.table import split_cells

_KEYWORD = re.compile(r'^[ \t]*"?(?:SetupTitle|DataName|TestParameter)"? *([,;\t])', re.I | re.M)


@dataclass
class _Test:
    """One test: its parameters by lower-case name with their lines, and its table."""

    parameters: dict[str, tuple[list[str], int]] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    line: int = 0
    rows: Rows = field(default_factory=list)

    def words(self, name: str) -> list[str]:
        return self.parameters.get(name, ([], 0))[0]

    def number(self, name: str, path: Path, position: int = 0) -> float | None:
        words, line = self.parameters.get(name, ([], 0))
        if position >= len(words) or not words[position]:
            return None
        return read_number(words[position], path, line)


def is_easyexpert(text: str) -> bool:
    return _KEYWORD.search(text[:100_000]) is not None


def read_easyexpert(text: str, path: Path) -> list[Recording]:
    recordings = []
    device = Recording(path, 0, {})
    for test in _read_tests(text, path):
        # An application test states the device once, for the tests that it runs.
        kept = {k: v for k, v in device.facts.items() if k in DEVICE_FIELDS or k == "type"}
        device = Recording(path, test.line, {}, kept, notes=list(dict.fromkeys(device.notes)))
        for name, (words, line) in test.parameters.items():
            if name in ("setuptitle", "testrecord.remarks", "testrecord.testtarget"):
                read_settings(device, ", ".join(words), line)
            elif "." not in name:
                read_fact(device, name, " ".join(words[:2]), line)
        if not test.labels:
            continue
        if not test.rows:
            raise InputError("no DataValue rows follow DataName", path, test.line)
        columns = read_header(test.labels)
        if test.units:
            units = dict(enumerate(test.units))
            columns = [replace(c, unit=units.get(c.position) or c.unit) for c in columns]
        for recording in read_columns(device, columns, test.rows):
            _add_sources(recording, test)
            recordings.append(recording)
    if not recordings:
        raise NotMosfetData("no DataName row names columns such as Vg and Id", path)
    return recordings


def _read_tests(text: str, path: Path) -> list[_Test]:
    found = _KEYWORD.search(text)
    separator = found[1] if found else ","
    tests = [_Test()]
    names: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        keyword, *cells = split_cells(line, separator, path, number) or [""]
        keyword, test = keyword.lower(), tests[-1]
        if keyword == "datavalue":
            if not test.labels:
                raise InputError("DataValue stands before DataName", path, number)
            if len(cells) < len(test.labels) or any(cells[len(test.labels) :]):
                cause = f"expected {len(test.labels)} values, found {len(cells)}"
                raise InputError(cause, path, number)
            test.rows.append((number, cells))
            continue
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            continue
        if keyword == "setuptitle":
            tests.append(test := _Test())
        elif test.rows:
            tests.append(test := _Test(dict(test.parameters)))
        if keyword == "dataname":
            test.labels, test.line = cells, number
        elif keyword == "dataunit":
            test.units = cells
        elif keyword not in ("testparameter", "dutparameter", "metadata"):
            test.parameters[keyword] = (cells, number)
        elif cells[0].lower() == "name":
            names = [name.lower() for name in cells[1:]]
        elif cells[0].lower() == "value":
            test.parameters.update(zip(names, (([c], number) for c in cells[1:]), strict=False))
        else:
            test.parameters[cells[0].lower()] = (cells[1:], number)
    return tests


def _add_sources(recording: Recording, test: _Test) -> None:
    """Add the biases and the compliances that only the parameters give."""
    path, recorded = recording.path, set(recording.columns)
    functions = [word.upper() for word in test.words("channel.func")]
    modes = dict(enumerate(word.upper() for word in test.words("channel.mode")))
    names = [canonical_name(word) for word in test.words("channel.vname")]
    constant = [n for n, function in enumerate(functions) if function == "CONST"]
    # The bias rows list all channels, the constant ones, or those of them that are not common.
    listed = {len(functions): list(range(len(functions))), len(constant): constant}.get(
        len(test.words("measurement.bias.source")),
        [n for n in constant if modes.get(n) != "COMMON"],
    )
    for channel, (name, function) in enumerate(zip(names, functions, strict=False)):
        if name not in VOLTAGES or modes.get(channel) == "I":
            continue
        limit = None
        if modes.get(channel) == "COMMON":
            recording.facts[name] = 0.0
        elif function == "CONST" and channel in listed:
            position = listed.index(channel)
            limit = test.number("measurement.bias.compliance", path, position)
            if (volts := test.number("measurement.bias.source", path, position)) is not None:
                recording.facts[name] = volts
        elif function == "VAR1":
            limit = test.number("measurement.primary.compliance", path)
        elif function == "VAR2":
            limit = test.number("measurement.secondary.compliance", path)
            _add_steps(recording, test, name, "measurement.secondary.")
        if not recording.states(name):
            cause = f"the voltage {name} is neither a column nor a parameter"
            raise InputError(cause, path, test.line)
        if limit:
            recording.compliance_a[f"i{name[1]}"] = abs(limit)
    for key in test.parameters:
        if key.endswith("start") and (name := canonical_name(key[:-5])) in VOLTAGES:
            _add_steps(recording, test, name, key[:-5])
        elif (found := re.fullmatch(r"(i[dgs]|isubs?)(limit|comp(liance)?)", key)) and (
            limit := test.number(key, path)
        ):
            recording.compliance_a[canonical_name(found[1])] = abs(limit)
    if not functions and recording.facts.get("type") == -1:
        _apply_polarity(recording, recorded)


def _add_steps(recording: Recording, test: _Test, name: str, prefix: str) -> None:
    """The secondary sweep as a column: its sweeps follow each other in the table."""
    path, size = recording.path, len(recording)
    start, stop, step, count = (
        test.number(prefix + key, path) for key in ("start", "stop", "step", "count")
    )
    if name in recording.columns or start is None:
        return
    count = count or test.number("dimension2", path)
    if not count and step and stop is not None:
        count = round(abs((stop - start) / step), 0) + 1
    if count and stop is not None:
        step = (stop - start) / max(count - 1, 1) if not step else np.copysign(step, stop - start)
    length = test.number("dimension1", path) or size / (count or 1)
    if length < 1 or length % 1 or size > length * (count or size) or (size > length and not step):
        cause = f"the {size} rows do not divide into the steps of {name}"
        raise InputError(cause, path, test.line)
    recording.columns[name] = start + (step or 0.0) * (np.arange(size) // length)


def _apply_polarity(recording: Recording, recorded: set[str]) -> None:
    """An application test takes a PMOS's voltages as an NMOS's, and multiplies them by −1."""
    values = {name: np.mean(data) for name, data in (recording.facts | recording.columns).items()}
    drives = [name for name in ("vg", "vgs", "vd", "vds") if name in values]
    if any(values[name] < 0 for name in drives if name in recorded) and any(
        values[name] > 0 for name in drives if name not in recorded
    ):
        recording.notes.append("the parameters' voltages are multiplied by the polarity, −1")
        for name in set(VOLTAGES) - recorded:
            if name in recording.columns:
                recording.columns[name] = -recording.columns[name]
            elif name in recording.facts:
                recording.facts[name] *= -1
