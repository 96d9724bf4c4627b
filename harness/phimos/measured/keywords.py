"""What the user tells about data files, as keyword arguments."""

from collections.abc import Iterable, Mapping
from typing import TypedDict

# The guesses that correct or drop data, by the name that switches each off.
HEURISTICS = {
    "names": "take sizes, biases and polarity from the names of files, folders and sheets",
    "name-temp": "take the temperature from those names",
    "units": "tell µm from metres and kelvin from °C in numbers without a unit",
    "fill": "repeat a bias or size that stands only in the first row of its sweep",
    "drift": "take temperature readings within 1 K of each other for one",
    "sort": "sort rows that are not in the order of a sweep",
    "source": "place an unrecorded source at the drain voltage where the current vanishes",
    "signs": "restore the signs of magnitudes, and of a current that flows the wrong way",
    "spikes": "ignore readings, and bursts of them, that lie far off their curve",
    "noisy": "ignore a curve that scatters far more than the others",
    "compliance": "drop points at an instrument's current limit",
    "dead": "drop open and shorted devices",
    "capacitor": "take a C-V curve that does not invert for a MOS capacitor's",
    "lengths": "correct the length of C-V structures whose files contradict each other",
    "suspects": "keep files out of a fit whose current contradicts their width",
}


class Hints(TypedDict, total=False):
    """Pin voltages, how files are laid out, what to leave out, and guesses to switch off."""

    vd: float | None
    vg: float | None
    vs: float | None
    vb: float | None
    columns: Mapping[str, str] | Mapping[int, str] | Iterable[str] | str | None
    pattern: str | None
    table_start: int | None
    exclude: Iterable[str] | str | None
    disable: Iterable[str] | str | None


class DataKeywords(Hints, total=False):
    """All that can be said about data files."""

    w_m: float | None
    l_m: float | None
    temp_c: float | None
    polarity: int | None
    floor_a: float | None
