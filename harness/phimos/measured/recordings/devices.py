"""A long table's rows, cut into one recording for each transistor."""

import numpy as np
from numpy.typing import NDArray

from phimos.curve import Array
from phimos.measured.formats.grid import Grid
from phimos.measured.quantities import DEVICE_FIELDS, read_polarity
from phimos.measured.recordings.cells import label_codes, numbers_of
from phimos.measured.recordings.columns import NamedColumn
from phimos.measured.recordings.recording import Origin, Recording

# A chuck's reading wanders by less than this at one set temperature.
_SAME_TEMP_K = 1.0


def split_devices(
    recording: Recording, grid: Grid, labels: list[NamedColumn], rows: NDArray[np.bool_]
) -> list[Recording]:
    """The chosen rows, cut by the columns of `labels` and by the settings that only some have."""
    texts = [(each.name, *label_codes(each.column)) for each in labels]
    # A label with nearly as many values as rows only numbers them.
    texts = [
        item
        for item in texts
        if item[0] == "type" or recording.is_export or 2 * len(item[1]) <= len(grid)
    ]
    gaps = [
        n
        for n in recording.columns
        if recording.is_export or recording.origins[n].kind == "setting"
    ]
    keys = [np.isnan(recording.columns[name]) for name in gaps]
    keys += [recording.columns["type"] > 0] if "type" in recording.columns else []
    if recording.is_export:
        own = {column.label: column for column in grid.columns}
        texts += [(n, *label_codes(own[n])) for n in ("file", "meter", "swept") if n in own]
        recording.blocks = label_codes(own["curve"])[1]
        recording.unnamed = []
        if "doubtful" in own:
            marks = numbers_of(own["doubtful"], "m", "", grid.lines, recording.place)
            recording.put("doubtful", np.nan_to_num(marks), Origin("cell", "doubtful"))
    code = np.zeros(len(grid), np.int64)
    for key in [*(codes for _, _, codes in texts), *filter(np.any, keys)]:
        code = np.unique(code * (int(key.max()) + 1) + key, return_inverse=True)[1]
    order = np.flatnonzero(rows)
    order = order[np.argsort(code[order], kind="stable")]
    parts = sorted(np.split(order, np.flatnonzero(np.diff(code[order])) + 1), key=lambda p: p[0])
    devices = []
    for part in parts:
        device = recording if len(part) == len(grid) else recording.select(part)
        if len(parts) > 1:
            device.line = int(grid.lines[part[0]])
        for name, words, codes in texts:
            _apply_label(device, name, words[codes[part[0]]])
        _settle_columns(device)
        devices.append(device)
    return devices


def _apply_label(device: Recording, name: str, text: str) -> None:
    if name == "file":
        device.source = text.removeprefix("./") if text[2:3] in "=+-@" else text
    elif name == "swept":
        device.swept = text if text in ("vd", "vg", "vs", "vb") else ""
    elif name == "meter":
        high, _, low = text.partition("/")
        device.meter = (high, low) if high and low and set(high + low) <= set("dgsb") else None
    else:
        origin = Origin("cell", f"'{text}', line {device.line}")
        if name != "type":
            device.add_label(name, text.removeprefix("'"), origin)
        if (name == "type" or len(text) > 2) and (polarity := read_polarity(text)):
            device.put("type", polarity, origin)


def _settle_columns(device: Recording) -> None:
    """Drop the empty columns. A size, temperature or type that never changes is a fact."""
    for name, values in list(device.columns.items()):
        if np.isnan(values[0]) and np.isnan(values).all():
            del device.columns[name], device.origins[name]
        elif name in DEVICE_FIELDS or name == "type":
            if name == "temp" and "drift" not in device.disabled:
                values = device.columns[name] = _without_drift(values)
            if np.all(values == values[0]):
                device.put(name, float(values[0]), device.origins[name])


def _without_drift(temps_c: Array) -> Array:
    levels, steady = np.unique(temps_c[np.isfinite(temps_c)]), temps_c.copy()
    for cluster in np.split(levels, np.flatnonzero(np.diff(levels) >= _SAME_TEMP_K) + 1):
        if len(cluster) > 1:
            steady[(temps_c >= cluster[0]) & (temps_c <= cluster[-1])] = cluster.mean().round(1)
    return steady
