"""What a file states outside its columns: settings, the tags of labels, an instrument's sources."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace

import numpy as np

from phimos.curve import Array
from phimos.errors import InputError
from phimos.measured.formats.grid import Grid, Setting, Sheet, VoltageSource
from phimos.measured.formats.settings import SETTABLE
from phimos.measured.labels import (
    Meaning,
    Vocabulary,
    channel_of,
    electrical_kind,
    short_name,
    unit_in,
)
from phimos.measured.quantities import (
    GATES,
    OTHER_GATES,
    VOLTAGES,
    canonical_name,
    pin_of,
    read_quantity,
)
from phimos.measured.recordings.columns import SweepColumns, source_meaning
from phimos.measured.recordings.guesses import guessed
from phimos.measured.recordings.recording import Origin, Recording, Unnamed

_RESTARTS_WITHIN_V = 0.01


@dataclass
class _History:
    """The values that one setting takes down a sheet."""

    label: str
    rows: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    error: InputError | None = None


class Settings:
    """A setting holds for the rows below it, or for those above if it always follows its rows."""

    def __init__(self, sheet: Sheet, names: Vocabulary, place: str) -> None:
        self._rows = sum(map(len, sheet.grids))
        self._histories: dict[str, _History] = {}
        for setting in sorted(sheet.settings, key=lambda setting: setting.row):
            meaning = names.of(setting.label)
            if meaning is None and (setting.row or electrical_kind(setting.label) == "v"):
                meaning = Meaning(f"?{setting.label}", unit_in(setting.label))
            if meaning and (meaning.name in SETTABLE or meaning.name[0] == "?"):
                history = self._histories.setdefault(meaning.name, _History(setting.label))
                self._add(history, setting, meaning, place)

    @staticmethod
    def _add(history: _History, setting: Setting, meaning: Meaning, place: str) -> None:
        name = "vg" if meaning.name[0] == "?" else meaning.name
        try:
            found = read_quantity(name, meaning.unit, setting.text)
        except ValueError as error:
            if name == meaning.name and setting.label.lower() != "t":  # That may be a time.
                history.error = InputError(str(error), place, setting.line or None)
            return
        if found:
            line = f", line {setting.line}" if setting.line else ""
            line = f", {setting.sheet} row {setting.line}" if setting.sheet else line
            history.rows.append(setting.row)
            history.values.append(meaning.sign * found[0])
            history.origins.append(
                Origin("setting", f"{setting.label} = {setting.text}{line}", is_bare=found[1])
            )

    def add_to(
        self, recording: Recording, start: int, spelling: dict[str, str], is_strict: bool
    ) -> None:
        """State the settings of the rows from `start`, but for the columns in `spelling`."""
        for name, history in self._histories.items():
            if name in spelling:
                continue
            if history.error and is_strict:
                raise history.error
            if not (rows := history.rows):
                continue
            shift = 0 if rows[0] > 0 and rows[-1] >= self._rows else -1
            first, last = (bisect_right(rows, start + n) + shift for n in (0, len(recording) - 1))
            if last < 0:
                continue
            value: float | Array = history.values[last]
            origin = history.origins[max(first, 0)]
            if first != last:
                which = np.searchsorted(rows, start + np.arange(len(recording)), "right") + shift
                values = np.array([*history.values, np.nan])
                bare = np.flatnonzero([each.is_bare for each in history.origins])
                origin = replace(origin, where=f"{origin.where}, and {last - first} more")
                if name in ("w", "l", "temp") and 0 < len(bare) < len(rows):
                    values[bare], note = guessed(name, values[bare], values[bare])
                    origin = replace(origin, note=note, is_bare=False)
                value = values[which]
            if name[0] == "?":
                is_stepped = first == last and len(set(history.values)) > 1
                _add_unnamed(recording, short_name(history.label), value, is_stepped=is_stepped)
            else:
                recording.put(name, value, origin)
                spelling[name] = history.label


def _add_unnamed(
    recording: Recording,
    key: str,
    value: float | Array,
    is_source: bool = False,
    is_stepped: bool = False,
) -> None:
    values = np.broadcast_to(value, len(recording))
    recording.unnamed.append(
        Unnamed(key, "v", channel_of(key), values, is_source, is_stepped, not is_source)
    )


def add_tags(
    recording: Recording, group: SweepColumns, groups: list[SweepColumns], names: Vocabulary
) -> None:
    """State what the labels of a wide table's sweep say, as in `Id(Vd=1.2)`."""
    for label, text in group.tags:
        meaning = names.of(label, kind="v")
        name = meaning.name if meaning else "vg"
        if name not in SETTABLE:
            continue
        try:
            found = read_quantity(name, meaning.unit if meaning else "", text)
        except ValueError as error:
            raise recording.error(f"{label} = {text}: {error}") from None
        if found and meaning:
            where = f"{label} = {text} in the header, line {recording.line}"
            recording.put(name, meaning.sign * found[0], Origin("cell", where, is_bare=found[1]))
        elif found:
            is_stepped = any((label, text) not in other.tags for other in groups)
            _add_unnamed(recording, label, found[0], True, is_stepped)


def add_source_biases(
    recording: Recording,
    grid: Grid,
    group: SweepColumns,
    index: int,
    count: int,
    names: Vocabulary,
    spelling: dict[str, str],
) -> None:
    """State the biases and compliances of the instrument, for the sweep `index` of `count`."""
    recorded = {each.name for each in group.columns}
    pins = {pin_of(name) for name in recorded if name in VOLTAGES}
    labels = {each.base.lower() for each in group.others}
    for label, limit_a in grid.limits_a.items():
        recording.compliance_a[canonical_name(label)] = limit_a
    for source in grid.sources:
        meaning = source_meaning(source, names)
        name = meaning.name if meaning else ""
        if name and name not in VOLTAGES + OTHER_GATES:
            continue
        if name in VOLTAGES and source.limit_a:
            recording.compliance_a[f"i{pin_of(name)}"] = abs(source.limit_a)
        if (
            name in recorded
            or source.name.lower() in labels
            or (name in VOLTAGES and pin_of(name) in pins)
        ):
            continue
        step = group.number - 1 if group.number else index
        value = _voltage(source, recording, step, count)
        if value is None:
            if name and not recording.states(name):
                cause = f"the voltage {name} is neither a column nor a parameter"
                raise recording.error(cause)
        elif meaning:
            line = f"{source.sheet} row" if source.sheet else "line"
            origin = Origin("setting", f"the source {source.name}, {line} {source.line}")
            recording.put(name, meaning.sign * value, origin)
            spelling[name] = source.name
        else:
            is_stepped = len(source.levels) > 1 and not source.is_swept
            _add_unnamed(recording, source.name, value, True, is_stepped)
    if grid.times_polarity and recording.facts.get("type") == -1:
        _apply_polarity(recording, recorded)


def _voltage(
    source: VoltageSource, recording: Recording, step: int, count: int
) -> float | Array | None:
    """A source's voltage in each row. Its steps stand side by side, or one under another."""
    levels, size = source.levels, len(recording)
    if not len(levels):
        return None
    if source.is_swept:
        return np.resize(levels, size) if size == len(levels) else None
    if len(levels) == 1:
        return float(levels[0])
    if count > 1:
        return float(levels[step]) if count <= len(levels) > step else None
    length = source.length or size // len(levels)
    divides = length > 0 and size <= length * len(levels)
    if divides and not source.length:
        swept = [recording.columns[n] for n in VOLTAGES if n in recording.columns]
        divides = all(np.ptp(volts[::length]) < _RESTARTS_WITHIN_V for volts in swept)
    if not divides:
        raise recording.error(f"the {size} rows do not divide into the steps of {source.name}")
    return levels[np.arange(size) // length]


def _apply_polarity(recording: Recording, recorded: set[str]) -> None:
    """An application test takes a PMOS's voltages as an NMOS's, and multiplies them by −1."""
    drives = [name for name in ("vg", "vgs", "vd", "vds") if recording.states(name)]
    means = {name: np.nanmean(recording.values(name)) for name in drives}
    if any(means[name] < 0 for name in drives if name in recorded) and any(
        means[name] > 0 for name in drives if name not in recorded
    ):
        recording.notes.append("the parameters' voltages are multiplied by the polarity, −1")
        for name in set(VOLTAGES) - recorded:
            if name in recording.columns:
                recording.columns[name] = -recording.columns[name]
            elif name in recording.facts:
                recording.facts[name] *= -1


def choose_gate(recording: Recording, spelling: dict[str, str]) -> None:
    """A back or top gate is the gate, if there is no other. Of both, the one that is swept."""
    gates = {name: recording.values(name) for name in OTHER_GATES if recording.states(name)}
    for name in sorted(
        gates, key=lambda n: (-len(np.unique(gates[n].round(2))), not gates[n].any())
    ):
        value = (
            recording.columns.pop(name) if name in recording.columns else recording.facts.pop(name)
        )
        origin = recording.origins.pop(name)
        if any(map(recording.states, GATES)):
            _add_unnamed(recording, spelling.get(name, name), value, is_source=True)
        else:
            recording.put("vgs", value, origin)
