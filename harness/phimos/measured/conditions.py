"""Completing geometry, temperature and bias from file names, options and defaults."""

import numpy as np

from phimos.errors import InputError
from phimos.measured.file_names import facts_in_name
from phimos.measured.names import VOLTAGES
from phimos.measured.recording import Recording
from phimos.measured.sweeps import SIZE_RANGE_M, TEMP_RANGE_C

DEFAULT_TEMP_C = 27.0


def add_name_facts(recording: Recording) -> None:
    """Take from the file's name whatever its content leaves open."""
    facts, notes = facts_in_name(recording.path)
    biased_pins = {_pin(name) for name in VOLTAGES if recording.states(name)}
    for name, value in facts.items():
        if name in VOLTAGES:
            if _pin(name) in biased_pins:
                continue
            notes[name] = f"{name} = {value:g} V taken from the file name"
        if not recording.states(name):
            recording.facts[name] = value
            if name in notes:
                recording.notes.append(notes[name])


def _pin(voltage: str) -> str:
    return voltage[2] if voltage in ("vsg", "vsd", "vsb") else voltage[1]


def check_options(options: dict[str, float | None]) -> None:
    for name, value in options.items():
        low, high = TEMP_RANGE_C if name == "temp" else (SIZE_RANGE_M[0], 0.1)
        if value is not None and not low <= value < high:
            hint = "it is in °C" if name == "temp" else "it is in metres, so write 0.13u or 130n"
            raise InputError(f"--{name} {value:g} is impossible: {hint}")


def apply_options(recordings: list[Recording], options: dict[str, float | None]) -> None:
    """An option supplies what files do not state, and replaces a value that all files share."""
    for name, value in options.items():
        stated = {float(f"{r.facts.get(name, np.inf):.9g}") for r in recordings}
        is_shared = len(stated) == 1 and not any(name in r.columns for r in recordings)
        for recording in recordings:
            own = recording.facts.get(name)
            if value is None:
                _assume(recording, name)
            elif not recording.states(name):
                recording.facts[name] = value
            elif own is not None and np.isclose(own, value, rtol=1e-9, atol=0):
                continue
            elif is_shared:
                recording.facts[name] = value
                recording.notes.append(f"--{name} {value:g} replaces the stated {own:g}")
            else:
                recording.notes.append(f"--{name} is not applied where a file states its own")


def _assume(recording: Recording, name: str) -> None:
    if recording.states(name):
        return
    if name == "temp":
        recording.facts[name] = DEFAULT_TEMP_C
        recording.notes.append(f"no temperature: {DEFAULT_TEMP_C:g} °C assumed (see --temp)")
        return
    is_junction = "g" not in "".join(recording.meter or "") and "id" not in recording.columns
    if is_junction:
        recording.facts[name] = 1e-6  # A junction has no channel; any small one will do.
        return
    word = {"w": "width", "l": "length"}[name]
    raise InputError(
        f"the channel {word} is missing: give --{name}, a line '# {name.upper()} = 1 um', "
        "or a file name with W10u_L1u",
        recording.path,
    )
