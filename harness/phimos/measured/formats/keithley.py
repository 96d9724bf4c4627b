"""The sources that Keithley's programs list: Clarius and KITE of the 4200, and KickStart."""

import re
from collections.abc import Sequence

import numpy as np

from phimos.measured.formats.grid import MAX_STEPS, Row, VoltageSource
from phimos.measured.formats.lines import is_number
from phimos.measured.quantities import read_quantity

# Clarius, and KITE before it, name the rows of the terminal table differently.
_FIELDS = {
    "operation mode": "mode",
    "forcing function": "mode",
    "start/bias": "start",
    "start/level": "start",
    "bias": "start",
    "level": "start",
    "number of points": "count",
    "points": "count",
    "limit": "compliance",
}
_RUN_TITLE = re.compile(r"(run|append) ?\d+.*|(initial|latest|last) run|data", re.I)


def terminal_tables(rows: Sequence[Row], sheet: str = "") -> dict[str, list[VoltageSource]]:
    """The sources of each run in a Settings sheet, under the run's title as `run_key` gives it."""
    tables: dict[str, dict[str, list[str]]] = {}
    lines: dict[str, int] = {}
    title, table = "", None
    for line, cells in rows:
        key = cells[0].strip().lower() if cells else ""
        if key == "device terminal":
            title = title if title not in tables else f"{title}#{len(tables)}"
            table, lines[title] = tables.setdefault(title, {}), line
        elif len(cells) == 1 and key.strip("= ") and (table is None or _RUN_TITLE.fullmatch(key)):
            title = run_key(key)
        if table is not None and len(cells) > 1:
            table.setdefault(_FIELDS.get(key, key), cells[1:])
    return {title: _terminals(table, lines[title], sheet) for title, table in tables.items()}


def run_key(title: str) -> str:
    """The same for a run's sheet and for its section of the Settings sheet."""
    if found := re.match(r"(run|append) ?(\d+)", title.strip(), re.I):
        return found[1].lower() + found[2]
    return "data" if _RUN_TITLE.fullmatch(title.strip()) else title.strip().lower()


def _terminals(table: dict[str, list[str]], line: int, sheet: str) -> list[VoltageSource]:
    sources = []
    for position, terminal in enumerate(table["device terminal"]):
        row = {key: cells[position] for key, cells in table.items() if position < len(cells)}
        mode, name = row.get("mode", "").lower(), row.get("name", "N/A")
        if not re.search("voltage|common|ground", mode):
            continue
        name = f"{terminal}V" if name in ("N/A", "") else name
        start, stop, step, count, limit = (
            _number(row.get(key, "")) for key in ("start", "stop", "step", "count", "compliance")
        )
        levels = np.empty(0) if start is None else np.array([start])
        if "voltage" not in mode:
            levels = np.zeros(1)
        elif "list" in mode or "segment" in mode or "log" in mode:
            levels = np.empty(0)
        elif start is not None and stop is not None and re.search("step|sweep", mode):
            spacing = np.copysign(step or (stop - start) / max((count or 1) - 1, 1), stop - start)
            steps = min(abs((stop - start) / spacing), MAX_STEPS) if spacing else 0
            levels = start + spacing * np.arange(int(steps + 1e-3) + 1)
        current = re.sub("V$", "I", name) if name.endswith("V") else f"{terminal}I"
        sources.append(
            VoltageSource(name, line, levels, "sweep" in mode, 0, limit, current, terminal, sheet)
        )
    return sources


def kickstart_sources(rows: Sequence[Row]) -> list[VoltageSource]:
    """The channels of an outline whose rows start with dots, as `.Channel` and `...Limit`."""
    channels: list[tuple[str, int, dict[str, str]]] = []
    for line, cells in rows:
        if len(cells) > 1 and cells[0].startswith("."):
            key = cells[0].lstrip(". ").lower()
            if key == "channel":
                channels.append((cells[1], line, {}))
            elif channels:
                channels[-1][2].setdefault(key, cells[1])
    sources = []
    for name, line, row in channels:
        is_bias = "bias" in row.get("mode", "").lower()
        level, limit = _number(row.get("level", "")) if is_bias else None, row.get("limit", "")
        if row.get("function", "voltage").lower().startswith("volt") and level is not None:
            sources.append(
                VoltageSource(f"{name} Voltage", line, np.array([level]), limit_a=_number(limit))
            )
    return sources


def _number(text: str) -> float | None:
    for name in ("vg", "id") if is_number(text) else ():
        try:
            return (read_quantity(name, "", text) or (None,))[0]
        except ValueError:
            continue
    return None
