"""Simulators' text that is not a plain table: Sentaurus plots, SPICE raw files, ngspice's print."""

import re
from pathlib import Path

import numpy as np

from phimos.curve import Array
from phimos.errors import InputError
from phimos.measured.formats.grid import Sheet, numeric_grid
from phimos.measured.formats.lines import numbered_lines
from phimos.measured.remarks import NotMosfetData

# The rest are a contact's inner quantities, and the parts of its current.
_SENTAURUS_KEPT = re.compile(r".* (OuterVoltage|TotalCurrent)|v\(\w+\)|c\(\w+,\w+\)")
_PRINT_HEADER = re.compile(r"^Index[ \t]+\S.*\n-{20,}", re.M)


def is_sentaurus(text: str) -> bool:
    return text[:200].lstrip().upper().startswith("DF-ISE")


def read_sentaurus(text: str, path: Path) -> Sheet:
    names = re.search(r"datasets\s*=\s*\[([^\]]*)\]", text[:200_000])
    data = re.search(r"^\s*Data\s*\{", text, re.M)
    if not names or not data or not (labels := re.findall(r'"([^"]*)"', names[1])):
        raise NotMosfetData("it is a DF-ISE file without curves", path)
    line = text.count("\n", 0, data.end()) + 1
    values = _matrix(text[data.end() :].partition("}")[0], len(labels), path, line)
    kept = [n for n, label in enumerate(labels) if _SENTAURUS_KEPT.fullmatch(label)]
    if not kept:
        raise NotMosfetData("it has no contact's voltage or current", path)
    grid = numeric_grid(line, [(labels[n], values[:, n]) for n in kept])
    grid.notes.append(
        "currents are taken for the whole device's; for a 2-D simulation without an area factor, "
        "give --column 'drain TotalCurrent=id(A/um)'"
    )
    return Sheet(path, [grid])


def is_raw(text: str) -> bool:
    return re.search(r"^Plotname:.*\nFlags:", text[:5000], re.M) is not None


def read_raw(text: str, path: Path) -> Sheet:
    """The DC sweeps of an ASCII raw file."""
    grids = []
    for plot in re.finditer(r"^Plotname:[ \t]*DC.*", text, re.M | re.I):
        end = text.find("\nTitle:", plot.end())
        head, _, body = text[plot.end() : end if end > 0 else None].partition("\nValues:")
        labels = re.findall(r"^[ \t]+\d+[ \t]+(\S+)", head.rpartition("\nVariables:")[2], re.M)
        line = text.count("\n", 0, plot.end()) + head.count("\n") + 2
        if labels and body:
            values = _matrix(body, len(labels) + 1, path, line)[:, 1:]
            grids.append(numeric_grid(line, zip(labels, values.T, strict=True)))
    if not grids:
        raise NotMosfetData("this raw file holds no DC sweep as text", path)
    return Sheet(path, grids)


def is_printout(text: str) -> bool:
    return _PRINT_HEADER.search(text[:200_000]) is not None


def read_printout(text: str, path: Path) -> Sheet:
    """ngspice prints a long table in pages, and a wide one in parts that repeat the index."""
    parts: list[tuple[int, list[str], list[str]]] = []
    labels: list[str] = []
    for number, line in numbered_lines(text):
        if line.lstrip("\f").startswith("Index"):
            labels = line.split()[1:]
        elif labels and re.match(r"\d+\s+[-+\d]\S*e[-+]\d", line):
            if int(line.split()[0]) == 0 or not parts:
                parts.append((number, labels, []))
            parts[-1][2].append(line)
    tables: list[tuple[int, dict[str, Array]]] = []
    for number, labels, rows in parts:
        values = _matrix(" ".join(rows), len(labels) + 1, path, number)[:, 1:]
        columns = dict(zip(labels, values.T, strict=True))
        last = tables[-1][1] if tables else {}
        is_same_sweep = np.array_equal(last.get(labels[0], ()), values[:, 0])
        if is_same_sweep and last.keys().isdisjoint(labels[1:]):
            last.update(columns)
        else:
            tables.append((number, columns))
    return Sheet(path, [numeric_grid(number, columns.items()) for number, columns in tables])


def _matrix(text: str, width: int, path: Path, line: int) -> Array:
    words = text.split()
    try:
        values = np.fromiter(map(float, words), np.float64, len(words))
    except ValueError as error:
        word = str(error).rpartition(": ")[2][:40]
        line += text.count("\n", 0, max(text.find(word.strip("'")), 0))
        raise InputError(f"{word} is not a number", path, line) from None
    if not len(values) or len(values) % width:
        cause = f"{len(values)} numbers do not fill rows of {width}; is the file cut short?"
        raise InputError(cause, path, line)
    return values.reshape(-1, width)
