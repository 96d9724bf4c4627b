"""Recordings made complete by the user's options and the defaults, or refused with advice."""

from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from phimos.curve import Kind
from phimos.errors import InputError
from phimos.measured.exclusion import Exclusion
from phimos.measured.recordings.kinds import check_unnamed, classify, lacks_drain
from phimos.measured.recordings.options import UserOptions, apply_option
from phimos.measured.recordings.options_file import NAME
from phimos.measured.recordings.recording import Origin, Recording, assumed
from phimos.measured.remarks import NotMosfetData, Unclear, as_options, counted

# Instruments write an overflow as a huge number, such as 9.91e37.
_OVERFLOW = 1e20

DEFAULT_TEMP_C = 27.0


@dataclass
class Gathered:
    """Complete recordings of MOSFETs. `files` were opened; `refusals` say why some gave none."""

    user: UserOptions
    tables: list[tuple[Recording, Kind]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    floors_a: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    refusals: list[NotMosfetData] = field(default_factory=list)
    used_exclusions: set[Exclusion] = field(default_factory=set)

    def skip(self, place: str, error: NotMosfetData) -> None:
        if (line := f"{place}: skipped: {error.cause}") not in self.left_out[-1:]:
            self.left_out.append(line)
            self.refusals.append(error)


def with_results(recordings: list[Recording]) -> list[Recording]:
    """Without the tables that hold no result, whose silence must not count as another value."""
    return [
        r
        for r in recordings
        if any(name[0] in "ic" for name in r.columns) or any(u.kind == "i" for u in r.unnamed)
    ]


def complete(recordings: list[Recording], gathered: Gathered) -> None:
    for name, value in gathered.user.values.items():
        apply_option(with_results(recordings), name, value, gathered.user)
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
        gathered.left_out += [x for x in recording.left_out if x not in gathered.left_out[-9:]]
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
    _confine_hints(gathered)


def _confine_hints(gathered: Gathered) -> None:
    """An option speaks of all files, so it is no advice where their columns differ."""
    hints = {hint for error in gathered.refusals if (hint := error.advice.get("column"))}
    meanings = {tuple(item.rsplit("=", 1)) for hint in hints for item in hint.split(",")}
    keys = {key for key, _ in meanings}
    if len(keys) < len(meanings) or (gathered.tables and any(map(str.isdigit, keys))):
        for hint in sorted(hints, key=len, reverse=True):
            option, entry = (
                as_options({"column": hint}),
                f'column = "{hint}" for this file in {NAME}',
            )
            gathered.left_out[:] = [line.replace(option, entry) for line in gathered.left_out]
        for error in gathered.refusals:
            error.advice.pop("column", None)


def nothing_usable(gathered: Gathered, given: str) -> InputError:
    """The refusal of data that gave no curve. Files that an option would help come first."""
    lines = sorted(gathered.left_out, key=lambda line: ("probably" not in line, " --" not in line))[
        :10
    ]
    advice = next((error.advice for error in gathered.refusals if error.advice), {})
    return Unclear(
        "no usable MOSFET data" + "".join(f"\n  {x}" for x in lines), given, None, **advice
    )


def assume_the_rest(recording: Recording, needs_drain: bool) -> None:
    """Give the temperature its default, and stop for all else that is missing at once."""
    if not recording.states("temp"):
        note = f"no temperature: {DEFAULT_TEMP_C:g} °C assumed (see --temp)"
        recording.put("temp", DEFAULT_TEMP_C, assumed(note))
    missing = {n: example for n, example in (("w", "10u"), ("l", "1u")) if not recording.states(n)}
    if "g" not in "".join(recording.meter or "") and "id" not in recording.columns:
        for name in missing:
            # A junction has no channel; any small one will do.
            recording.put(name, 1e-6, Origin("assumption", "a junction has no channel"))
        return
    if needs_drain:
        missing["vd"] = "0.05"
    if missing:
        words = {"w": "the channel width", "l": "the channel length", "vd": "the drain voltage"}
        *others, last = (words[name] for name in missing)
        what = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        ways = "if they differ between files, see --pattern and phimos.toml"
        raise recording.error(
            f"{what} missing: give {{options}}, with your values ({ways})", **missing
        )
