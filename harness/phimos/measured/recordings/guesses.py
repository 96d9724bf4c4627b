"""Sizes and temperatures that no file states plainly. Each is guessed once, for the whole set."""

from dataclasses import replace

import numpy as np

from phimos.curve import Array
from phimos.measured.quantities import LARGEST_BARE_M, ZERO_C_K
from phimos.measured.recordings.recording import Recording
from phimos.measured.remarks import WARNING

_LARGEST_BARE_C = 200.0
_ROOM_C, _ROOM_K = (18, 30), (285, 305)
# Liquid helium and nitrogen, and the upper ends of the usual ranges of operation
_BATHS_K, _GRADES_C = (4.2, 77.2), (70, 85, 125)


def guess_units(recordings: list[Recording]) -> None:
    """Give a unit to each width, length and temperature that has none."""
    for name in ("w", "l", "temp"):
        bare = [
            each
            for each in recordings
            if each.states(name) and each.origins[name].is_bare and "units" not in each.disabled
        ]
        levels = np.unique(np.concatenate([[], *(np.unique(each.values(name)) for each in bare)]))
        levels = levels[np.abs(levels) < 1e20]
        for each in bare if len(levels) else ():
            values = each.columns[name] if name in each.columns else np.array(each.facts[name])
            values, note = guessed(name, values, levels)
            origin = replace(each.origins[name], note=note or each.origins[name].note)
            each.put(name, values if name in each.columns else float(values), origin)


def guessed(name: str, values: Array, levels: Array) -> tuple[Array, str]:
    """Bare `values` in metres or °C, by the `levels` of all their like, and a note on the guess."""
    if name != "temp":
        # A nanometre is no size, so a small number is in metres whatever the others are.
        is_um = (levels.max() > LARGEST_BARE_M) & (values >= 0.1 * LARGEST_BARE_M)
        note = f"{name.upper()} has no unit: µm assumed" * bool(is_um.any())
        return np.where(is_um, 1e-6 * values, values), note

    def has(low: float, high: float) -> bool:
        return bool(np.any((levels >= low) & (levels <= high)))

    def has_one_of(temperatures: tuple[float, ...]) -> bool:
        return any(has(each - 0.3, each + 0.3) for each in temperatures)

    is_high = levels.max() > _LARGEST_BARE_C
    has_bath = has_one_of(_BATHS_K)
    is_graded = has_one_of(_GRADES_C) and levels.min() > _ROOM_C[0] and not (is_high or has_bath)
    is_celsius = levels.min() <= 0 or has(*_ROOM_C) or is_graded
    # Helium shows a series in kelvin, even one that passes 20 or 25.
    is_kelvin = has(*_ROOM_K) or has_one_of(_BATHS_K[:1]) or (has_bath and not is_celsius)
    note = "the temperatures have no unit: {} assumed for all (see --column)"
    if levels.min() > 0 and (is_kelvin or (is_high and not is_celsius)):
        doubt = WARNING * (has(*_ROOM_C) and levels.min() >= _ROOM_C[0])
        return values - ZERO_C_K, doubt + note.format("K")
    return values, "" if is_celsius and not is_high else WARNING * is_kelvin + note.format("°C")


def drop_process_temperatures(recordings: list[Recording]) -> None:
    """Beside `anneal_400C`, `anneal_100C` is a process step's temperature too."""
    doubtful = [r for r in recordings if r.states("temp") and r.origins["temp"].key == "process"]
    if any(each.facts["temp"] > _GRADES_C[-1] for each in doubtful):
        for each in doubtful:
            name = each.origins.pop("temp").where.partition(" '")[0]
            each.notes.append(
                f"{each.facts.pop('temp'):g}C in {name} is assumed to be a process step's "
                "temperature, not the measurement's (see --temp)"
            )
