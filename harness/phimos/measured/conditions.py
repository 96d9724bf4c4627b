"""Completing geometry, temperature and bias from paths, options and defaults."""

import os
import re
from pathlib import Path

import numpy as np

from phimos.files import readable
from phimos.measured.file_names import MAX_FOLDERS, facts_in_path
from phimos.measured.names import VOLTAGES, pin_of
from phimos.measured.recording import Origin, Recording, assumed
from phimos.measured.told import Told

DEFAULT_TEMP_C = 27.0

Facts = dict[str, tuple[float, Origin]]


def path_facts(path: Path, sheet: str, told: Told | None, disabled: frozenset[str]) -> Facts:
    """What the names of the sheet, the file and its folders state. `told` holds the pattern."""
    path = Path(readable(os.path.abspath(path)))  # noqa: PTH100 (a link's own name counts)
    names = [("sheet", sheet)] * bool(sheet) + [("file", re.sub(r"\.[A-Za-z]+$", "", path.name))]
    names += [("folder", folder.name) for folder in path.parents[:MAX_FOLDERS]]
    facts = {} if "names" in disabled else facts_in_path(names)
    if "name-temp" in disabled:
        facts = {name: fact for name, fact in facts.items() if name not in ("temp", "process")}
    if told and told.pattern:
        stated = told.pattern.facts(f"{path.as_posix()}/{sheet}") or {}
        pins = {pin_of(name) for name in stated if name in VOLTAGES}
        facts = {n: fact for n, fact in facts.items() if n not in VOLTAGES or pin_of(n) not in pins}
        origin = Origin("path", f"{told.name('pattern')} '{told.pattern.text}'")
        facts |= {name: (value, origin) for name, value in stated.items()}
    return facts


def add_path_facts(recording: Recording, facts: Facts) -> None:
    """Take from the path whatever the content leaves open."""
    for name, (value, origin) in facts.items():
        if name == "process":
            recording.notes += [origin.note] * (
                not recording.states("temp") and "temp" not in facts
            )
        elif not _stated_as(recording, name):
            recording.put(name, value, origin)


def _stated_as(recording: Recording, name: str) -> list[str]:
    if name in VOLTAGES:
        return recording.voltages_of(pin_of(name))
    return [name] * recording.states(name)


def apply_option(recordings: list[Recording], name: str, value: float, told: Told) -> None:
    """An option supplies what files do not state, and replaces a value that all files share."""
    option = told.name(name)
    own = [(each, _stated_as(each, name)) for each in recordings]
    # A sweep of this very voltage has no value to share.
    own = [(each, names) for each, names in own if not _is_swept(each, names)]
    stated = {
        float(f"{each.facts.get(names[0], np.nan):.9g}") if names else np.inf for each, names in own
    }
    is_shared = len(stated) == 1 and not np.isnan(min(stated))
    for recording, names in own:
        if not names:
            recording.put(name, value, Origin("option", option))
            continue
        old = recording.values(names[0])
        if np.allclose(old, value, rtol=1e-9, atol=2e-3 * (name[0] == "v")):
            if recording.origins[names[0]].kind in ("assumption", "path"):
                recording.origins[names[0]] = Origin("option", option)
        elif told.where and recording.origins[names[0]].kind == "option":
            continue  # A more specific entry has spoken.
        elif is_shared:
            for spelt in names:
                del recording.facts[spelt], recording.origins[spelt]
            note = f"{option} {value:g} replaces the stated {old[0]:g}"
            recording.put(name, value, Origin("option", option, note))
        else:
            recording.notes.append(f"{option} is not applied where a file states its own")


def _is_swept(recording: Recording, names: list[str]) -> bool:
    columns = [recording.columns[n] for n in names if n in VOLTAGES and n in recording.columns]
    return any(np.ptp(volts) > 0.01 for volts in columns)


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
