"""A whole set of files as recordings, each read as the options that speak of it say."""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from phimos.errors import InputError
from phimos.files import is_report, readable
from phimos.measured.formats.grid import Sheet
from phimos.measured.formats.sheets import read_sheets
from phimos.measured.formats.table import EmptyTable
from phimos.measured.labels import Vocabulary
from phimos.measured.recordings.completion import Gathered, complete, with_results
from phimos.measured.recordings.folders import MAX_DEPTH, DataFile, find_files
from phimos.measured.recordings.guesses import drop_process_temperatures, guess_units
from phimos.measured.recordings.options import UserOptions, apply_option
from phimos.measured.recordings.options_file import NAME, OptionsFiles
from phimos.measured.recordings.paths import add_path_facts, path_facts
from phimos.measured.recordings.recording import Origin, Recording
from phimos.measured.recordings.tables import read_sheet
from phimos.measured.remarks import WARNING, NotMosfetData


def gather_files(paths: list[Path], user: UserOptions) -> Gathered:
    gathered, options_files = Gathered(user), OptionsFiles(MAX_DEPTH)
    scopes: dict[UserOptions, list[Recording]] = defaultdict(list)
    depths: dict[UserOptions, int] = {}
    tops: set[UserOptions] = set()
    namers: dict[tuple[UserOptions, ...], Vocabulary] = {}
    read: list[tuple[DataFile, list[Recording]]] = []
    for found in find_files(paths):
        entries = options_files.options_for(Path(os.path.abspath(found.path)))  # noqa: PTH100
        layers = (user, *(entry for _, entry in entries))
        tops |= {entry for is_top, entry in entries if is_top}
        if layers not in namers:
            namers[layers] = Vocabulary(
                {k: v for each in reversed(layers) for k, v in each.columns.items()}
            )
        recordings = _read_file(found, layers, namers[layers], gathered)
        read.append((found, recordings))
        for depth, layer in enumerate(reversed(layers[1:])):
            scopes[layer] += [each for each in recordings if not each.is_export]
            depths[layer] = max(depth, depths.get(layer, 0))
    recordings = _without_own_exports(read, gathered)
    guess_units(recordings)
    drop_process_temperatures(recordings)
    gathered.files += options_files.paths
    gathered.notes += [f"{_shown(path)}: its options apply" for path in options_files.paths]
    _check_used(
        user, {key for names in namers.values() for key in names.used}, recordings, gathered
    )
    for layer in sorted(scopes, key=lambda layer: -depths[layer]):
        # An option takes the place of the same key at the top of a file.
        values = {
            k: v for k, v in layer.values.items() if layer not in tops or k not in user.values
        }
        _apply(replace(layer, values=values), scopes[layer], recordings, gathered)
    complete(recordings, gathered)
    return gathered


def gather_sheet(sheet: Sheet, user: UserOptions) -> Gathered:
    """The same for a table in memory, whose name says nothing unless a pattern does."""
    gathered, names = Gathered(user), Vocabulary(user.columns)
    recordings = read_sheet(sheet, names, user.disabled)
    for recording in recordings:
        add_path_facts(recording, path_facts(sheet.path, "", user.pattern, frozenset({"names"})))
        recording.exclusions = user.exclusions
    guess_units(recordings)
    _check_used(user, names.used, recordings, gathered)
    complete(recordings, gathered)
    return gathered


def _shown(path: Path) -> str:
    return readable(min(os.path.relpath(path), str(path), key=len))


def _read_file(
    found: DataFile, layers: tuple[UserOptions, ...], names: Vocabulary, gathered: Gathered
) -> list[Recording]:
    path, disabled = found.path, frozenset[str]().union(*(each.disabled for each in layers))
    rules = tuple(rule for each in layers for rule in each.exclusions)
    try:
        if rule := next((rule for rule in rules if rule.takes_file(readable(path))), None):
            gathered.used_exclusions.update(r for r in rules if r.names_file(readable(path)))
            raise NotMosfetData(f"as {rule.option} says", path)
        if any(each.skip for each in layers):
            raise NotMosfetData(f"as {NAME} says", path)
        if not found.is_worth_opening:
            raise NotMosfetData("its suffix is not that of a data file", path)
        if path.name == "devices.csv" and is_report(path):
            raise NotMosfetData("it is a report of phimos", path)
        gathered.files.append(path)
        sheets = read_sheets(path, names, next((x.table_start for x in layers if x.table_start), 1))
    except NotMosfetData as error:
        if isinstance(error, EmptyTable) and found.is_named:
            raise
        gathered.skip(readable(path), error)
        return []
    pattern = next((each.pattern for each in layers if each.pattern), None)
    recordings = []
    for sheet in sheets:
        facts = path_facts(path, sheet.name, pattern, disabled)
        for recording in read_sheet(sheet, names, disabled):
            add_path_facts(recording, {} if recording.is_export else facts)
            recording.exclusions = rules
            recordings.append(recording)
    return recordings


def _without_own_exports(
    read: list[tuple[DataFile, list[Recording]]], gathered: Gathered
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
    user: UserOptions, used: set[str], recordings: list[Recording], gathered: Gathered
) -> None:
    """A name or a pattern that fits nothing is most likely a slip."""
    if not recordings or all(each.is_export for each in recordings):
        return
    if unused := [key for key in user.columns if key not in used]:
        found = dict.fromkeys(each.key for r in recordings[:100] for each in r.unnamed)
        known = f"; those without a name are {', '.join(list(found)[:20])}" if found else ""
        cause = f"--column: no column or source is called '{unused[0]}'{known}"
        if len(unused) == len(user.columns):
            raise InputError(cause)
        gathered.notes.append(WARNING + cause)
    if user.pattern and all(
        user.pattern.facts(f"{readable(r.path.absolute())}/{r.sheet}") is None for r in recordings
    ):
        raise InputError(
            f"--pattern '{user.pattern.text}' does not fit this path, or any other",
            recordings[0].source,
        )


def _apply(
    user: UserOptions, scope: list[Recording], everything: list[Recording], gathered: Gathered
) -> None:
    """Apply a table of phimos.toml to the recordings that it speaks of."""
    for name, value in user.values.items():
        apply_option(with_results(scope), name, value, user)
    if user.floor_a and not gathered.user.floor_a:
        gathered.floors_a = (
            dict.fromkeys((r.source for r in scope), user.floor_a) | gathered.floors_a
        )
    if (
        user.polarity
        and len(scope) == len(everything)
        and not any(r.states("type") and r.origins["type"].kind == "option" for r in scope)
    ):
        # Said of all files, it chooses among them as --type does.
        gathered.user = replace(gathered.user, polarity=gathered.user.polarity or user.polarity)
    elif user.polarity:
        for recording in scope:
            if not recording.states("type") or recording.origins["type"].kind != "option":
                recording.put("type", user.polarity, Origin("option", user.name("type")))
