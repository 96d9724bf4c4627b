"""A sheet's grids as recordings: one for each sweep of a wide table, or device of a long one."""

from collections import Counter
from dataclasses import replace
from itertools import accumulate

import numpy as np

from phimos.curve import Array
from phimos.errors import InputError
from phimos.files import readable
from phimos.measured.formats.grid import Grid, Sheet
from phimos.measured.keywords import HEURISTICS
from phimos.measured.labels import (
    Vocabulary,
    channel_of,
    electrical_kind,
    is_derived,
    short_name,
    unit_in,
)
from phimos.measured.quantities import (
    LABELS,
    per_width_factor,
    to_si,
    unit_conversion,
)
from phimos.measured.recordings.cells import (
    filled_down,
    flagged_rows,
    is_flagged,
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
from phimos.measured.recordings.conditions import Settings, add_source_biases, add_tags, choose_gate
from phimos.measured.recordings.devices import split_devices
from phimos.measured.recordings.recording import Origin, Recording, Unnamed
from phimos.measured.remarks import counted

_USUAL_UNITS = {"v": "(V)", "i": "(A)", "c": "(F)", "w": "(um)", "l": "(um)", "t": "(C)"}

EXPORT_COLUMNS = ("curve", "file", "w", "l", "temp", "vd", "vg", "vs", "vb", "id")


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
    # Of sweeps without names, the last is the likeliest to conduct, and so to show what they are.
    for index, group in list(enumerate(groups))[0 if is_data else -1 :]:
        recording = blank.select(np.arange(len(grid)))
        recording.meter, recording.compliance_a = grid.meter, {}
        recording.is_guessed = grid.is_guessed
        if grid.strays:
            lost = f"{counted(len(grid.strays), 'line')} with numbers that cannot be a row"
            recording.left_out = [f"{blank.place}:{grid.strays[0]}: {lost} of the table"]
        recording.notes = grid.notes + renamed(named)
        spelling = {each.name: short_name(each.base) for each in group.columns}
        settings.add_to(recording, start, spelling, is_strict=is_data)
        add_tags(recording, group, groups, names)
        has_cells = _add_columns(recording, group, grid, len(groups) > 1, is_data)
        _add_unnamed(recording, group, grid, keys)
        add_source_biases(recording, grid, group, index, len(groups), names, spelling)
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
    own = [each for each in read if each.name in RESULTS or not is_wide]
    has_cells = (
        np.any([each.column.cells != "" for each in own], axis=0)
        if own
        else np.full(len(grid), not is_wide or not is_data)
    )
    _drop_flagged(recording, read, grid)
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
    # A gap before a sweep's last reading is a reading that is missing.
    return np.maximum.accumulate(has_cells[::-1])[::-1]


def _drop_flagged(recording: Recording, read: dict[NamedColumn, Array], grid: Grid) -> None:
    flagged = flagged_rows(grid.columns, len(grid))
    for each, values in read.items():
        for row in np.flatnonzero(np.isnan(values)) if each.column.cells.dtype == object else ():
            flagged[row] |= is_flagged(str(each.column.cells[row]), each.name)
    if flagged.any():
        for each in [each for each in read if each.name in RESULTS]:
            read[each] = np.where(flagged, np.nan, read[each])
        recording.notes.append("rows that the instrument flags, as for compliance, are left out")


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
    if base := each.meaning.base:
        # No instrument reads 1e-19 A, so such a `log` is the natural one.
        base = np.e if np.nanmin(values) < -19 else base
        values = base ** np.minimum(values, 50)
        origin = replace(origin, note=f"'{each.base}' is taken for a logarithm to base {base:.3g}")
    if factor := per_width_factor(name, unit):
        recording.per_width += (name,)
        values, unit = factor * values, "A"
    try:
        values = to_si(values, name, unit)
    except ValueError as error:
        if unit.upper() not in ("V", "A"):
            raise recording.error(f"{error}; if the label is wrong, see --column") from None
        cause = f"{error}; give the right one, as in {{options}}"
        raise recording.error(
            cause, column=f"{each.position + 1}={name}{_USUAL_UNITS.get(name[0], '')}"
        ) from None
    recording.put(name, each.meaning.sign * values + 0.0, replace(origin, is_bare=not unit))


def _add_unnamed(recording: Recording, group: SweepColumns, grid: Grid, keys: Counter[str]) -> None:
    sources = {source.name.lower() for source in grid.sources}
    currents = {source.current.lower(): source.name for source in grid.sources if source.current}
    for each in group.others:
        unit = each.column.unit or unit_in(each.base)
        kind = electrical_kind(f"{short_name(each.base) or 'x'} ({unit})" if unit else each.base)
        kind *= bool(unit) or not is_derived(each.base)
        is_source = each.base.lower() in sources
        kind = "v" if is_source else "i" if each.base.lower() in currents else kind
        like = "id" if kind == "i" else "vg"
        if (values := numbers_if_any(each.column, like, grid.lines)) is None:
            continue
        values = values * (unit_conversion(like, unit) or (1.0,))[0]
        key = short_name(each.base)
        if not key or keys[key] > 1 or key.isdigit() or "," in key:
            key = str(each.position + 1)
        channel = channel_of(currents.get(each.base.lower(), each.base)) if kind else key
        is_other = not kind and (bool(unit.strip("-1 ")) or is_derived(each.base))
        recording.unnamed.append(
            Unnamed(key, kind, channel, values, is_source, is_other=is_other, unit=unit)
        )


def is_export(grid: Grid) -> bool:
    return tuple(column.label for column in grid.columns[: len(EXPORT_COLUMNS)]) == EXPORT_COLUMNS
