"""A sheet's grids as recordings: one for each sweep of a wide table, or device of a long one."""

from collections import Counter
from dataclasses import replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array
from phimos.errors import InputError
from phimos.files import readable
from phimos.measured.formats.grid import Grid, Sheet
from phimos.measured.keywords import HEURISTICS
from phimos.measured.labels import Vocabulary, channel_of, electrical_kind, short_name, without_unit
from phimos.measured.quantities import (
    DEVICE_FIELDS,
    LABELS,
    is_per_width,
    read_polarity,
    to_si,
    unit_conversion,
)
from phimos.measured.recordings.cells import (
    filled_down,
    label_codes,
    numbers_if_any,
    numbers_of,
    refuse_mixed_decimals,
)
from phimos.measured.recordings.columns import (
    RESULTS,
    NamedColumn,
    SweepColumns,
    name_columns,
    renamed,
    sweep_groups,
)
from phimos.measured.recordings.conditions import Settings, add_sources, add_tags, choose_gate
from phimos.measured.recordings.recording import Origin, Recording, Unnamed

_USUAL_UNITS = {"v": "(V)", "i": "(A)", "c": "(F)", "w": "(um)", "l": "(um)", "t": "(C)"}

EXPORT_COLUMNS = ("curve", "file", "w", "l", "temp", "vd", "vg", "vs", "vb", "id")

# A chuck's reading wanders by less than this at one set temperature.
_SAME_TEMP_K = 1.0


def read_sheet(sheet: Sheet, names: Vocabulary, disabled: frozenset[str]) -> list[Recording]:
    """One recording for each sweep of a wide table, and for each device of a long one."""
    source = readable(sheet.path)
    place = f"{source}[{sheet.name}]" if sheet.name else source
    settings = Settings(sheet, names, place)
    recordings = []
    for start, grid in zip(accumulate(map(len, sheet.grids), initial=0), sheet.grids, strict=False):
        blocks = np.searchsorted(grid.breaks, np.arange(len(grid)), "right")
        blank = Recording(sheet.path, place, source, grid.line, blocks, sheet.name, disabled)
        if is_export(grid):
            blank = replace(blank, disabled=frozenset(HEURISTICS), is_export=True)
        recordings += _read_grid(
            grid, blank, Vocabulary({}) if blank.is_export else names, settings, start
        )
    return recordings


def _read_grid(
    grid: Grid, blank: Recording, names: Vocabulary, settings: Settings, start: int
) -> list[Recording]:
    named = name_columns(grid, names, blank.place)
    groups = sweep_groups(named, grid, blank.place)
    if is_data := any(each.name in RESULTS for each in named):
        numeric = [each.column for each in named if each.name not in ("", *LABELS)]
        refuse_mixed_decimals(numeric, blank.place)
    labels = [each for each in named if each.name in LABELS]
    keys = Counter(short_name(each.base) for each in groups[0].others)
    recordings = []
    for index, group in enumerate(groups if is_data else groups[:1]):
        recording = blank.select(np.arange(len(grid)))
        recording.meter, recording.compliance_a = grid.meter, {}
        recording.notes = grid.notes + renamed(named)
        spelling = {each.name: short_name(each.base) for each in group.columns}
        settings.add_to(recording, start, spelling, is_strict=is_data)
        add_tags(recording, group, groups, names)
        has_cells = _add_columns(recording, group, grid, len(groups) > 1, is_data)
        _add_unnamed(recording, group, grid, keys)
        add_sources(recording, grid, group, index, len(groups), names, spelling)
        choose_gate(recording, spelling)
        if has_cells.any():
            recordings += split_devices(recording, grid, labels, has_cells)
    return recordings


def column_letters(position: int) -> str:
    """A spreadsheet's name for the column at a position from 0."""
    high, low = divmod(position, 26)
    return (column_letters(high - 1) if high else "") + chr(ord("A") + low)


def _add_columns(
    recording: Recording, group: SweepColumns, grid: Grid, is_wide: bool, is_data: bool
) -> np.typing.NDArray[np.bool_]:
    """Returns the rows that are part of this sweep: its neighbours in the table may be longer."""
    read: dict[NamedColumn, Array] = {}
    for each in group.columns:
        if not is_data and numbers_if_any(each.column, each.name, grid.lines) is None:
            continue
        values = numbers_of(each.column, each.name, each.meaning.unit, grid.lines, recording.place)
        if not np.isnan(values).all():
            read[each] = values
    counted = [v for each, v in read.items() if each.name in RESULTS or not is_wide]
    has_cells = (
        ~np.all(np.isnan(counted), axis=0)
        if counted
        else np.full(len(grid), not is_wide or not is_data)
    )
    filled = set()
    for each, values in read.items():
        origin = Origin(
            "cell",
            _cells(each, grid, recording),
            key=short_name(each.base) or str(each.position + 1),
        )
        may_fill = each.name not in RESULTS and "fill" not in recording.disabled
        if may_fill and (full := filled_down(values, int(has_cells.sum()))) is not None:
            values, note = full, f"{each.name} is given in some rows only: repeated below them"
            origin = replace(origin, note=note)
            filled.add(each)
        _put(recording, each, values, origin)
    for each in group.columns + group.others * grid.is_spaced if is_data else ():
        if each.column.cut and each not in filled and (grid.is_spaced or not is_wide):
            line, found = each.column.cut
            cause = f"expected {len(grid.columns)} values, found {found}"
            raise InputError(cause, recording.place, line)
    return has_cells


def _cells(each: NamedColumn, grid: Grid, recording: Recording) -> str:
    first, last = grid.lines[[0, -1]]
    if recording.sheet:
        letters = column_letters(each.position)
        where = f"{recording.sheet}!{letters}{first}:{letters}{last}"
    else:
        where = f"column {each.position + 1}"
        where += f", lines {first} to {last}" if grid.line and first < last else ""
    label = f"'{each.column.label}', " if each.column.label else ""
    return f"{label}{where}{', named by --column' * each.meaning.is_given}"


def _put(recording: Recording, each: NamedColumn, values: Array, origin: Origin) -> None:
    name, unit = each.name, each.meaning.unit
    if is_per_width(name, unit):
        unit, width_unit = unit.split("/")
        recording.per_width += (name,)
        values = values / (unit_conversion("w", width_unit) or (1.0,))[0]
    try:
        values = to_si(values, name, unit)
    except ValueError as error:
        cause = f"{error}; give the right one, as in {{options}}"
        raise recording.error(
            cause, column=f"{each.position + 1}={name}{_USUAL_UNITS.get(name[0], '')}"
        ) from None
    recording.put(name, each.meaning.sign * values + 0.0, replace(origin, is_bare=not unit))


def _add_unnamed(recording: Recording, group: SweepColumns, grid: Grid, keys: Counter[str]) -> None:
    sources = {source.name.lower() for source in grid.sources}
    currents = {source.current.lower(): source.name for source in grid.sources if source.current}
    for each in group.others:
        unit = each.column.unit
        kind = electrical_kind(f"{each.base} ({unit})" if unit else each.base)
        is_source = each.base.lower() in sources
        kind = "v" if is_source else "i" if each.base.lower() in currents else kind
        like = "id" if kind == "i" else "vg"
        if (values := numbers_if_any(each.column, like, grid.lines)) is not None:
            if scale := unit_conversion(like, unit or without_unit(each.base)[1]):
                values = values * scale[0]
            elif kind == "i":
                kind = ""  # A current per width needs the user's word.
            key = short_name(each.base)
            if not key or keys[key] > 1 or key.isdigit() or "," in key:
                key = str(each.position + 1)
            channel = channel_of(currents.get(each.base.lower(), each.base)) if kind else key
            recording.unnamed.append(Unnamed(key, kind, channel, values, is_source))


def is_export(grid: Grid) -> bool:
    return tuple(column.label for column in grid.columns[: len(EXPORT_COLUMNS)]) == EXPORT_COLUMNS


def split_devices(
    recording: Recording, grid: Grid, labels: list[NamedColumn], rows: NDArray[np.bool_]
) -> list[Recording]:
    """The chosen rows, cut by the columns of `labels` and by the settings that only some have."""
    texts = [(each.name, *label_codes(each.column)) for each in labels]
    # A label with nearly as many values as rows only numbers them.
    texts = [
        item
        for item in texts
        if item[0] == "type" or recording.is_export or 2 * len(item[1]) <= len(grid)
    ]
    gaps = [
        n
        for n in recording.columns
        if recording.is_export or recording.origins[n].kind == "setting"
    ]
    keys = [np.isnan(recording.columns[name]) for name in gaps]
    keys += [recording.columns["type"] > 0] if "type" in recording.columns else []
    if recording.is_export:
        own = {column.label: column for column in grid.columns}
        texts += [(n, *label_codes(own[n])) for n in ("file", "meter", "swept") if n in own]
        recording.blocks = label_codes(own["curve"])[1]
        recording.unnamed = []
        if "doubtful" in own:
            marks = numbers_of(own["doubtful"], "m", "", grid.lines, recording.place)
            recording.put("doubtful", np.nan_to_num(marks), Origin("cell", "doubtful"))
    code = np.zeros(len(grid), np.int64)
    for key in [*(codes for _, _, codes in texts), *filter(np.any, keys)]:
        code = np.unique(code * (int(key.max()) + 1) + key, return_inverse=True)[1]
    order = np.flatnonzero(rows)
    order = order[np.argsort(code[order], kind="stable")]
    parts = sorted(np.split(order, np.flatnonzero(np.diff(code[order])) + 1), key=lambda p: p[0])
    devices = []
    for part in parts:
        device = recording if len(part) == len(grid) else recording.select(part)
        if len(parts) > 1:
            device.line = int(grid.lines[part[0]])
        for name, words, codes in texts:
            _apply_label(device, name, words[codes[part[0]]])
        _settle_columns(device)
        devices.append(device)
    return devices


def _apply_label(device: Recording, name: str, text: str) -> None:
    if name == "file":
        device.source = text.removeprefix("./") if text[2:3] in "=+-@" else text
    elif name == "swept":
        device.swept = text if text in ("vd", "vg", "vs", "vb") else ""
    elif name == "meter":
        high, _, low = text.partition("/")
        device.meter = (high, low) if high and low and set(high + low) <= set("dgsb") else None
    else:
        origin = Origin("cell", f"'{text}', line {device.line}")
        if name != "type":
            device.add_label(name, text.removeprefix("'"), origin)
        if (name == "type" or len(text) > 2) and (polarity := read_polarity(text)):
            device.put("type", polarity, origin)


def _settle_columns(device: Recording) -> None:
    """Drop the empty columns. A size, temperature or type that never changes is a fact."""
    for name, values in list(device.columns.items()):
        if np.isnan(values[0]) and np.isnan(values).all():
            del device.columns[name], device.origins[name]
        elif name in DEVICE_FIELDS or name == "type":
            if name == "temp" and "drift" not in device.disabled:
                values = device.columns[name] = _without_drift(values)
            if np.all(values == values[0]):
                device.put(name, float(values[0]), device.origins[name])


def _without_drift(temps_c: Array) -> Array:
    levels, steady = np.unique(temps_c[np.isfinite(temps_c)]), temps_c.copy()
    for cluster in np.split(levels, np.flatnonzero(np.diff(levels) >= _SAME_TEMP_K) + 1):
        if len(cluster) > 1:
            steady[(temps_c >= cluster[0]) & (temps_c <= cluster[-1])] = cluster.mean().round(1)
    return steady
