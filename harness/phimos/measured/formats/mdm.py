"""IC-CAP's MDM format: I-V, C-V and junction measurements."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from phimos.curve import PINS, Array
from phimos.errors import InputError
from phimos.measured.formats.grid import Grid, Row, Setting, Sheet, VoltageSource, numeric_grid
from phimos.measured.quantities import METERS, NUMBER, canonical_name, read_number
from phimos.measured.remarks import NotMosfetData

_SWEEP_TYPES = {"LIN", "LOG", "LIST", "CON", "SYNC", "LSYNC", "SEG"}


@dataclass
class _Header:
    """`inputs` and `outputs` hold the words that follow each lower-case name, and their line."""

    inputs: dict[str, tuple[list[str], int]] = field(default_factory=dict)
    outputs: dict[str, tuple[list[str], int]] = field(default_factory=dict)
    values: dict[str, tuple[str, int]] = field(default_factory=dict)


def is_mdm(text: str) -> bool:
    return re.search(r"^[ \t]*BEGIN_HEADER\b", text[:20_000], re.I | re.M) is not None


def read_mdm(text: str, path: Path) -> Sheet:
    lines = text.split("\n")
    header, end = _read_header(lines, path)
    capacitances = [name for name, (words, _) in header.outputs.items() if words[0] == "C"]
    if not capacitances and all(words[0] != "I" for words, _ in header.outputs.values()):
        raise NotMosfetData("no current or capacitance of a MOSFET is measured", path)
    if not header.inputs.keys().isdisjoint({"vc", "vce", "vbe"}):
        raise NotMosfetData("it is a bipolar transistor's", path)
    raw = _read_blocks(lines, end, header, path)
    if capacitances and "id" not in map(canonical_name, header.outputs):
        grid = _wire_meter(header, raw, capacitances[0], path, end + 1)
    else:
        grid = numeric_grid(end + 1, raw.items())
    for name, (words, line) in header.inputs.items():
        is_source = words[0] == "V" and len(words) > 5 and words[5] in _SWEEP_TYPES
        if is_source and name in raw and not grid.meter:
            has_limit = re.fullmatch(NUMBER + "[MUNP]?", words[4])
            limit_a = read_number(words[4], path, line) if has_limit else None
            grid.sources.append(VoltageSource(name, line, limit_a=limit_a))
    settings = [
        Setting(key.rpartition(".")[2], value, line) for key, (value, line) in header.values.items()
    ]
    return Sheet(path, [grid], settings)


def _read_header(lines: list[str], path: Path) -> tuple[_Header, int]:
    header, section = _Header(), ""
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if not words or words[0].startswith("!"):
            continue
        if words[0] == "END_HEADER":
            return header, number
        if words[0].startswith(("ICCAP_", "USER_", "BEGIN_")):
            section = words[0]
        elif section == "ICCAP_VALUES":
            value = line.strip()[len(words[0]) :].strip().strip('"').strip()
            header.values[words[0].lower()] = (value, number)
        elif section in ("ICCAP_INPUTS", "ICCAP_OUTPUTS"):
            if len(words) < 2:
                raise InputError(f"'{line.strip()}' lacks a mode such as V, I or C", path, number)
            target = header.inputs if section == "ICCAP_INPUTS" else header.outputs
            target[words[0].lower()] = (words[1:], number)
    raise InputError("the header has no END_HEADER; is the file cut short?", path, len(lines))


def _read_blocks(lines: list[str], start: int, header: _Header, path: Path) -> dict[str, Array]:
    """All data blocks, joined, with each block's constants as columns."""
    constants = {
        name: read_number(words[words.index("CON") + 1], path, line)
        for name, (words, line) in header.inputs.items()
        if "CON" in words[:-1]
    }
    blocks: list[dict[str, Array]] = []
    steps: dict[str, float] = {}
    names: list[str] = []
    rows: list[Row] = []
    opened = 0
    for number, line in enumerate(lines[start:], start + 1):
        words = line.split()
        if not words or words[0][0] == "!":
            continue
        keyword = words[0].upper()
        if keyword == "BEGIN_DB":
            if opened:
                break
            steps, names, rows, opened = dict(constants), [], [], number
        elif not opened:
            raise InputError(f"expected BEGIN_DB, found '{line.strip()[:40]}'", path, number)
        elif keyword == "END_DB":
            if rows:
                block = {name: np.full(len(rows), value) for name, value in steps.items()}
                block.update(zip(names, _matrix(rows, len(names), path).T, strict=True))
                if blocks and block.keys() != blocks[0].keys():
                    raise InputError("this block has other columns than the first", path, opened)
                blocks.append(block)
            opened = 0
        elif keyword in ("ICCAP_VAR", "USER_VAR"):
            if len(words) != 3:
                raise InputError(f"{keyword} needs a name and a value", path, number)
            steps[words[1].lower()] = read_number(words[2], path, number)
        elif keyword[0] == "#":
            names = names or line.lower().replace("#", " ").split()
        elif not names:
            raise InputError("data stand before the '#' row that names the columns", path, number)
        else:
            rows.append((number, words))
    if opened:
        raise InputError("this block has no END_DB; is the file cut short?", path, opened)
    if not blocks:
        raise InputError("has a header but no data", path, start)
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def _matrix(rows: list[Row], width: int, path: Path) -> Array:
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"expected {width} values, found {len(cells)}", path, line)
    try:
        return np.array([cells for _, cells in rows], dtype=float)
    except ValueError:
        return np.array([[read_number(cell, path, line) for cell in row] for line, row in rows])


def _wire_meter(header: _Header, raw: dict[str, Array], name: str, path: Path, line: int) -> Grid:
    """A grid of the capacitance and every pin's voltage, with the meter's pins.

    In C-V files the node columns count, not the sources' names: `vg` may drive the bulk. They
    name one pin a terminal, so the pins that are tied to it come from the comment or the name.
    """
    nodes = [word.lower() for word in header.outputs[name][0][1:3]]
    if name not in raw or len(set(nodes) & set(PINS)) != 2:
        raise NotMosfetData(f"{name} is not measured between two pins of a MOSFET", path)
    high, low = (_tied_pins(node, nodes, name, header) for node in nodes)
    volts = {pin: np.zeros_like(raw[name]) for pin in PINS}
    for source, (words, _) in header.inputs.items():
        if words[0] == "V" and source in raw and len(words) > 2 and words[1].lower() in volts:
            volts[words[1].lower()] = raw[source] + volts.get(words[2].lower(), 0.0)
    for node, pins in zip(nodes, (high, low), strict=True):
        volts.update(dict.fromkeys(pins, volts[node]))
    grid = numeric_grid(
        line, [*((f"v{pin}", data) for pin, data in volts.items()), ("c", raw[name])]
    )
    grid.meter = high, low
    return grid


def _tied_pins(node: str, nodes: list[str], name: str, header: _Header) -> str:
    if "g" not in nodes:
        return node  # A junction structure has one diffusion, whatever the comment calls it.
    comment = header.values.get("comment", ("", 0))[0].lower()
    groups = [
        "".join(re.findall(r"\b[dgsb]\b", pins))
        for pins in re.findall(r"([a-z+/]{1,20})\s?-\s?(?:high|low)", comment)
    ]
    if named := re.fullmatch(r"c_?([dgsb]+)_([dgsb]+)", name):
        groups += named.groups()
    groups += METERS.get(name, ())
    for group in groups:
        if node in group and not set(nodes) <= set(group):
            return "".join(pin for pin in PINS if pin in group)
    return node
