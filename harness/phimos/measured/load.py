"""A set of measurements of one polarity, read, screened and ready to fit or score."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np

from phimos.curve import Curve, Device, Kind
from phimos.errors import InputError
from phimos.measured.conditions import add_name_facts, apply_options, check_options
from phimos.measured.dataset import POLARITY_NAMES, Dataset
from phimos.measured.noise import estimate_noise, floor_from_noise
from phimos.measured.options import Reading
from phimos.measured.polarity import apparent_polarity, with_true_signs
from phimos.measured.recording import NotMosfetData, Recording
from phimos.measured.screening import (
    SUSPECT_RATIO,
    at_compliance,
    clipping_level,
    find_suspects,
    why_dead,
)
from phimos.measured.sources import find_files, read_recordings
from phimos.measured.structures import is_capacitor, mend_lengths, without_channel
from phimos.measured.sweeps import classify, split_sweeps

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]

# Instruments write an overflow as a huge number, such as 9.91e37.
_OVERFLOW = 1e20
# 50 mA/µm is some twenty times what any MOSFET carries.
_MAX_CURRENT_A_PER_M = 5e4


@dataclass
class _Measurement:
    recording: Recording
    curves: list[Curve]


def load_dataset(paths: Paths, **reading: Unpack[Reading]) -> Dataset:
    """Read files and folders. docs/data.md gives the formats and the rules."""
    w_m, l_m, temp_c = reading.get("w_m"), reading.get("l_m"), reading.get("temp_c")
    polarity, floor_a = reading.get("polarity"), reading.get("floor_a")
    given = [Path(paths)] if isinstance(paths, str | PathLike) else [Path(p) for p in paths]
    options = {"w": w_m, "l": l_m, "temp": temp_c}
    check_options(options)
    if polarity not in (None, 1, -1):
        raise InputError(f"the polarity is 1 (NMOS) or -1 (PMOS), not {polarity!r}")
    if floor_a is not None and not 0 < floor_a < math.inf:
        raise InputError(f"--floor {floor_a:g} is impossible: it is a positive current")
    files = find_files(given)
    left_out: list[str] = []
    recordings = _read_all(files, left_out)
    apply_options([recording for recording, _ in recordings], options)
    measurements = [_Measurement(r, split_sweeps(r, kind)) for r, kind in recordings]

    noises = _noise_by_file(measurements)
    noise_a = float(np.median(list(noises.values()))) if noises else None
    usual_floor_a = floor_a or floor_from_noise(noise_a)
    floors = {} if floor_a else {name: floor_from_noise(noise) for name, noise in noises.items()}
    for measurement in measurements:
        floor = floors.get(str(measurement.recording.path), usual_floor_a)
        _screen(measurement, floor, left_out)
    measurements = [measurement for measurement in measurements if measurement.curves]
    if not measurements:
        reasons = "".join(f"\n  {line}" for line in left_out[:10])
        raise InputError(f"no usable MOSFET data{reasons}", ", ".join(map(str, given[:3])) or None)

    polarity, measurements = _choose_polarity(measurements, polarity, left_out)
    curves = [
        without_channel(curve, polarity) if is_capacitor(curve) else curve
        for m in measurements
        for curve in with_true_signs(m.curves, polarity, m.recording.notes)
    ]
    curves, mended = mend_lengths(curves)
    notes = [(str(m.recording.path), note) for m in measurements for note in m.recording.notes]
    suspects = find_suspects(curves)
    for source, ratio in suspects.items():
        size = f"over {SUSPECT_RATIO} times" if ratio > 1 else f"under 1/{SUSPECT_RATIO} of"
        notes.append((source, f"suspect: the current per width is {size} that of like devices"))
    opened = [path for path, is_data in files.items() if is_data]
    return Dataset(
        curves,
        polarity,
        usual_floor_a,
        noise_a,
        opened,
        _merge(notes + mended),
        left_out,
        floors,
        frozenset(suspects),
    )


def _read_all(files: dict[Path, bool], left_out: list[str]) -> list[tuple[Recording, Kind]]:
    found = []
    for path, is_data in files.items():
        try:
            if not is_data:
                raise NotMosfetData("its suffix is not that of a data file", path)
            recordings = read_recordings(path)
        except NotMosfetData as error:
            left_out.append(f"{path}: skipped: {error.cause}")
            continue
        for recording in recordings:
            place = f"{path}:{recording.line}" if len(recordings) > 1 else path
            valid = np.all([np.abs(data) < _OVERFLOW for data in recording.columns.values()], 0)
            try:
                add_name_facts(recording)
                kind = classify(recording)
            except NotMosfetData as error:
                left_out.append(f"{place}: skipped: {error.cause}")
                continue
            if not valid.all():
                left_out.append(f"{place}: {_points(int(np.sum(~valid)))} without a valid reading")
                recording.columns = {n: data[valid] for n, data in recording.columns.items()}
            if valid.any():
                found.append((recording, kind))
    return found


def _noise_by_file(measurements: list[_Measurement]) -> dict[str, float]:
    files = defaultdict(list)
    for measurement in measurements:
        for curve in measurement.curves:
            if "id" in curve.columns:
                files[curve.source].append(curve)
    return {name: noise for name, curves in files.items() if (noise := estimate_noise(curves))}


def _screen(measurement: _Measurement, floor_a: float, left_out: list[str]) -> None:
    """Drop dead devices and points at compliance."""
    path = measurement.recording.path
    devices: dict[Device, list[Curve]] = defaultdict(list)
    for curve in measurement.curves:
        devices[curve.device].append(curve)
    measurement.curves = []
    for device, curves in devices.items():
        limits = dict(measurement.recording.compliance_a)
        if "id" in curves[0].columns:
            if reason := why_dead(curves, floor_a):
                left_out.append(f"{path}: {device}: {reason}")
                continue
            _check_current_unit(curves, measurement.recording)
            if level := clipping_level(curves):
                limits["id"] = level
        elif curves[0].kind == "diode":
            limits = {"ib": min(limits.get(n, math.inf) for n in ("ib", f"i{curves[0].swept[1]}"))}
        elif max(curve["c"].max() for curve in curves) <= 0:
            left_out.append(f"{path}: {device}: dead: the capacitance is never positive")
            continue
        clipped = [at_compliance(curve, limits) for curve in curves]
        if count := sum(np.count_nonzero(points) for points in clipped):
            left_out.append(f"{path}: {device}: {_points(int(count))} at compliance")
        measurement.curves += [
            curve.select(~points) if points.any() else curve
            for curve, points in zip(curves, clipped, strict=True)
            if not points.all()
        ]


def _check_current_unit(curves: list[Curve], recording: Recording) -> None:
    device, peak_a = curves[0].device, max(np.abs(curve["id"]).max() for curve in curves)
    if peak_a > _MAX_CURRENT_A_PER_M * device.w_m * device.m:
        cause = (
            f"{peak_a:g} A is impossible for {device}; put the unit in the header, as in Id (uA)"
        )
        raise InputError(cause, recording.path, recording.line)


def _choose_polarity(
    measurements: list[_Measurement], wanted: int | None, left_out: list[str]
) -> tuple[int, list[_Measurement]]:
    apparent = [apparent_polarity(measurement.curves) for measurement in measurements]
    groups: dict[int | None, list[_Measurement]] = defaultdict(list)
    for measurement, seen in zip(measurements, apparent, strict=True):
        stated = measurement.recording.facts.get("type")
        # Positive voltages may be a PMOS's magnitudes; negative ones are never an NMOS's.
        if seen == -1 or stated == -1 or (wanted == -1 and not stated and -1 not in apparent):
            groups[-1].append(measurement)
        else:
            groups[1 if seen or stated else None].append(measurement)
    unknown = groups.pop(None, [])
    if wanted is None and len(groups) == 2:
        n, p = (groups[polarity][0].recording.path for polarity in (1, -1))
        raise InputError(f"the data mix NMOS ({n}) and PMOS ({p}): choose with --type n or p")
    if wanted is None and not groups:
        raise InputError("the data do not show whether they are NMOS or PMOS: give --type n or p")
    polarity = wanted or next(key for key in groups if key)
    others = sorted({m.recording.path for m in groups[-polarity]})
    if not groups[polarity] and (others or not unknown):
        names = POLARITY_NAMES[-polarity], POLARITY_NAMES[polarity]
        raise InputError("holds {} data, but {} is wanted".format(*names), others[0])
    left_out += _merge([(str(path), f"skipped: {POLARITY_NAMES[-polarity]}") for path in others])
    return polarity, groups[polarity] + unknown


def _points(count: int) -> str:
    return f"{count} point{'s' * (count > 1)}"


def _merge(notes: list[tuple[str, str]]) -> list[str]:
    """One line for each note, however many files share it."""
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for source, note in notes:
        files[note][source] = None
    lines = []
    for note, (first, *others) in files.items():
        more = f" and {len(others)} more" if others else ""
        lines.append(f"{first}{more}: {note}")
    return lines
