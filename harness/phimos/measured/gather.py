"""The first two steps for a whole set of files, with what the user told of each."""

import os
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from phimos.curve import Kind
from phimos.errors import InputError
from phimos.files import readable
from phimos.measured.conditions import (
    add_path_facts,
    apply_option,
    assume_the_rest,
    path_facts,
)
from phimos.measured.folder_file import NAME, FolderFiles
from phimos.measured.formats import read_sheets
from phimos.measured.formats.grid import Sheet
from phimos.measured.formats.table import EmptyTable
from phimos.measured.kinds import classify, lacks_drain
from phimos.measured.labels import Names
from phimos.measured.naming import read_sheet
from phimos.measured.proposals import check_unnamed
from phimos.measured.recording import NotMosfetData, Origin, Recording, Unclear
from phimos.measured.remarks import WARNING, counted
from phimos.measured.sources import MAX_DEPTH, Found, find_files
from phimos.measured.told import Told

# Instruments write an overflow as a huge number, such as 9.91e37.
_OVERFLOW = 1e20


@dataclass
class Gathered:
    """Complete recordings of MOSFETs. `files` were opened; `refusals` say why some gave none."""

    told: Told
    tables: list[tuple[Recording, Kind]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    floors_a: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    refusals: list[NotMosfetData] = field(default_factory=list)

    def skip(self, place: str, error: NotMosfetData) -> None:
        if (line := f"{place}: skipped: {error.cause}") not in self.left_out[-1:]:
            self.left_out.append(line)
            self.refusals.append(error)


def gather_files(paths: list[Path], told: Told) -> Gathered:
    gathered, folder_files = Gathered(told), FolderFiles(MAX_DEPTH)
    scopes: dict[Told, list[Recording]] = defaultdict(list)
    depths: dict[Told, int] = {}
    tops: set[Told] = set()
    namers: dict[tuple[Told, ...], Names] = {}
    read: list[tuple[Found, list[Recording]]] = []
    for found in find_files(paths):
        entries = folder_files.told_of(Path(os.path.abspath(found.path)))  # noqa: PTH100
        layers = (told, *(entry for _, entry in entries))
        tops |= {entry for is_top, entry in entries if is_top}
        if layers not in namers:
            namers[layers] = Names(
                {k: v for each in reversed(layers) for k, v in each.columns.items()}
            )
        recordings = _read_file(found, layers, namers[layers], gathered)
        read.append((found, recordings))
        for depth, layer in enumerate(reversed(layers[1:])):
            scopes[layer] += [each for each in recordings if not each.is_export]
            depths[layer] = max(depth, depths.get(layer, 0))
    recordings = _without_own_exports(read, gathered)
    gathered.files += folder_files.paths
    gathered.notes += [f"{_shown(path)}: its options apply" for path in folder_files.paths]
    _check_used(
        told, {key for names in namers.values() for key in names.used}, recordings, gathered
    )
    for layer in sorted(scopes, key=lambda layer: -depths[layer]):
        # An option takes the place of the same key at the top of a file.
        values = {
            k: v for k, v in layer.values.items() if layer not in tops or k not in told.values
        }
        _apply(replace(layer, values=values), scopes[layer], recordings, gathered)
    _complete(recordings, gathered)
    return gathered


def gather_sheet(sheet: Sheet, told: Told) -> Gathered:
    """The same for a table in memory, whose name says nothing unless a pattern does."""
    gathered, names = Gathered(told), Names(told.columns)
    recordings = read_sheet(sheet, names, told.disabled)
    for recording in recordings:
        add_path_facts(recording, path_facts(sheet.path, "", told, frozenset({"names"})))
    _check_used(told, names.used, recordings, gathered)
    _complete(recordings, gathered)
    return gathered


def _shown(path: Path) -> str:
    return readable(min(os.path.relpath(path), str(path), key=len))


def _read_file(
    found: Found, layers: tuple[Told, ...], names: Names, gathered: Gathered
) -> list[Recording]:
    path, disabled = found.path, frozenset[str]().union(*(each.disabled for each in layers))
    try:
        if any(each.skip for each in layers):
            raise NotMosfetData(f"as {NAME} says", path)
        if not found.is_worth_opening:
            raise NotMosfetData("its suffix is not that of a data file", path)
        gathered.files.append(path)
        sheets = read_sheets(path, names)
    except NotMosfetData as error:
        if isinstance(error, EmptyTable) and found.is_named:
            raise
        gathered.skip(readable(path), error)
        return []
    with_pattern = next((each for each in layers if each.pattern), None)
    recordings = []
    for sheet in sheets:
        facts = path_facts(path, sheet.name, with_pattern, disabled)
        for recording in read_sheet(sheet, names, disabled):
            add_path_facts(recording, {} if recording.is_export else facts)
            recordings.append(recording)
    return recordings


def _without_own_exports(
    read: list[tuple[Found, list[Recording]]], gathered: Gathered
) -> list[Recording]:
    """An export that lies among the files from which it was made would count them twice."""
    others = {r.path.name for _, recordings in read for r in recordings if not r.is_export}
    kept = []
    for found, recordings in read:
        if not found.is_named and any(
            r.is_export and Path(r.source).name in others for r in recordings
        ):
            gathered.files.remove(found.path)
            gathered.left_out.append(
                f"{readable(found.path)}: skipped: it is an export of these files"
            )
        else:
            kept += recordings
    return kept


def _check_used(
    told: Told, used: set[str], recordings: list[Recording], gathered: Gathered
) -> None:
    """A name or a pattern that fits nothing is most likely a slip."""
    if not recordings or all(each.is_export for each in recordings):
        return
    if unused := [key for key in told.columns if key not in used]:
        found = dict.fromkeys(each.key for r in recordings[:100] for each in r.unnamed)
        known = f"; those without a name are {', '.join(list(found)[:20])}" if found else ""
        cause = f"--column: no column or source is called '{unused[0]}'{known}"
        if len(unused) == len(told.columns):
            raise InputError(cause)
        gathered.notes.append(WARNING + cause)
    if told.pattern and all(
        told.pattern.facts(f"{readable(r.path.absolute())}/{r.sheet}") is None for r in recordings
    ):
        raise InputError(
            f"--pattern '{told.pattern.text}' does not fit this path, or any other",
            recordings[0].source,
        )


def _apply(
    told: Told, scope: list[Recording], everything: list[Recording], gathered: Gathered
) -> None:
    """Apply a table of phimos.toml to the recordings that it speaks of."""
    for name, value in told.values.items():
        apply_option(_measurements(scope), name, value, told)
    if told.floor_a and not gathered.told.floor_a:
        gathered.floors_a = (
            dict.fromkeys((r.source for r in scope), told.floor_a) | gathered.floors_a
        )
    if (
        told.polarity
        and len(scope) == len(everything)
        and not any(r.states("type") and r.origins["type"].kind == "option" for r in scope)
    ):
        # Said of all files, it chooses among them as --type does.
        gathered.told = replace(gathered.told, polarity=gathered.told.polarity or told.polarity)
    elif told.polarity:
        for recording in scope:
            if not recording.states("type") or recording.origins["type"].kind != "option":
                recording.put("type", told.polarity, Origin("option", told.name("type")))


def _measurements(recordings: list[Recording]) -> list[Recording]:
    """Without the tables that hold no result, whose silence must not count as another value."""
    return [
        r
        for r in recordings
        if any(name[0] in "ic" for name in r.columns) or any(u.kind == "i" for u in r.unnamed)
    ]


def _complete(recordings: list[Recording], gathered: Gathered) -> None:
    for name, value in gathered.told.values.items():
        apply_option(_measurements(recordings), name, value, gathered.told)
    several = {a.place for a, b in pairwise(recordings) if a.place == b.place and a.line != b.line}
    for recording in recordings:
        place = (
            f"{recording.place}:{recording.line}" if recording.place in several else recording.place
        )
        try:
            kind = classify(recording)
        except NotMosfetData as error:
            gathered.skip(place, error)
            continue
        valid = np.all([np.abs(data) < _OVERFLOW for data in recording.columns.values()], 0)
        if not valid.all():
            lost = counted(int(np.sum(~valid)), "point")
            gathered.left_out.append(f"{place}: {lost} without a valid reading")
            recording = recording.select(valid)
        if valid.any():
            needs_drain = lacks_drain(recording, kind)
            if not needs_drain:
                check_unnamed(recording)
            assume_the_rest(recording, needs_drain)
            gathered.tables.append((recording, kind))


def nothing_usable(gathered: Gathered, given: str) -> InputError:
    """The refusal of data that gave no curve. Files that an option would mend come first."""
    lines = sorted(gathered.left_out, key=lambda line: " --" not in line)[:10]
    mend = next((error.mend for error in gathered.refusals if error.mend), {})
    return Unclear(
        "no usable MOSFET data" + "".join(f"\n  {x}" for x in lines), given, None, **mend
    )
