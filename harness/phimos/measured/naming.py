"""The second step: a sheet's grids into recordings of named quantities, each with its origin."""

from collections import Counter
from dataclasses import replace
from itertools import accumulate

import numpy as np

from phimos.curve import Array
from phimos.errors import InputError
from phimos.files import readable
from phimos.measured.cells import filled_down, numbers_if_any, numbers_of, refuse_mixed_decimals
from phimos.measured.columns import (
    RESULTS,
    Group,
    Named,
    name_columns,
    renamed,
    sweep_groups,
)
from phimos.measured.devices import split_devices
from phimos.measured.export import is_export
from phimos.measured.formats.grid import Grid, Sheet
from phimos.measured.labels import Names, channel_of, electrical_kind, short_name, without_unit
from phimos.measured.names import LABELS
from phimos.measured.options import HEURISTICS
from phimos.measured.recording import Origin, Recording, Unnamed
from phimos.measured.stated import Settings, add_sources, add_tags, choose_gate
from phimos.measured.units import is_per_width, to_si, unit_conversion

_USUAL_UNITS = {"v": "(V)", "i": "(A)", "c": "(F)", "w": "(um)", "l": "(um)", "t": "(C)"}


def read_sheet(sheet: Sheet, names: Names, disabled: frozenset[str]) -> list[Recording]:
    """One recording for each sweep of a wide table, and for each device of a long one."""
    source = readable(sheet.path)
    place = f"{source}[{sheet.name}]" if sheet.name else source
    settings = Settings(sheet, names, "units" not in disabled, place)
    recordings = []
    for start, grid in zip(accumulate(map(len, sheet.grids), initial=0), sheet.grids, strict=False):
        blocks = np.searchsorted(grid.breaks, np.arange(len(grid)), "right")
        blank = Recording(sheet.path, place, source, grid.line, blocks, sheet.name, "", disabled)
        if is_export(grid):
            blank = replace(blank, disabled=frozenset(HEURISTICS), is_export=True)
        recordings += _read_grid(
            grid, blank, Names({}) if blank.is_export else names, settings, start
        )
    return recordings


def _read_grid(
    grid: Grid, blank: Recording, names: Names, settings: Settings, start: int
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
    recording: Recording, group: Group, grid: Grid, is_wide: bool, is_data: bool
) -> np.typing.NDArray[np.bool_]:
    """Returns the rows that are part of this sweep: its neighbours in the table may be longer."""
    read: dict[Named, Array] = {}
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


def _cells(each: Named, grid: Grid, recording: Recording) -> str:
    first, last = grid.lines[[0, -1]]
    if recording.sheet:
        letters = column_letters(each.position)
        where = f"{recording.sheet}!{letters}{first}:{letters}{last}"
    else:
        where = f"column {each.position + 1}"
        where += f", lines {first} to {last}" if grid.line and first < last else ""
    label = f"'{each.column.label}', " if each.column.label else ""
    return f"{label}{where}{', named by --column' * each.meaning.is_told}"


def _put(recording: Recording, each: Named, values: Array, origin: Origin) -> None:
    name, unit = each.name, each.meaning.unit
    if is_per_width(name, unit):
        unit, width_unit = unit.split("/")
        recording.per_width += (name,)
        values = values / (unit_conversion("w", width_unit) or (1.0,))[0]
    try:
        values, note = to_si(values, name, unit, "units" not in recording.disabled)
    except ValueError as error:
        cause = f"{error}; give the right one, as in {{options}}"
        raise recording.error(
            cause, column=f"{each.position + 1}={name}{_USUAL_UNITS.get(name[0], '')}"
        ) from None
    recording.put(name, each.meaning.sign * values + 0.0, replace(origin, note=note or origin.note))


def _add_unnamed(recording: Recording, group: Group, grid: Grid, keys: Counter[str]) -> None:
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
