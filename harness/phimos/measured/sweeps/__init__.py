"""The third step: recordings into checked curves, with an account of what was changed."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from phimos.curve import Curve
from phimos.errors import InputError
from phimos.measured.dataset import POLARITY_NAMES, CurveSet, is_among
from phimos.measured.points import Points
from phimos.measured.recordings import Gathered, nothing_usable
from phimos.measured.recordings.recording import Recording, assumed
from phimos.measured.remarks import Unclear, merged
from phimos.measured.sweeps.capacitors import (
    correct_lengths,
    is_capacitor,
    substrate_polarity,
    without_channel,
)
from phimos.measured.sweeps.noise import estimate_noise, floor_from_noise
from phimos.measured.sweeps.physics import (
    SUSPECT_RATIO,
    contradictions,
    find_suspects,
    place_source,
)
from phimos.measured.sweeps.polarity import apparent_polarity, split_polarities, with_true_signs
from phimos.measured.sweeps.screening import Measurement, screen
from phimos.measured.sweeps.split import split_sweeps


@dataclass(frozen=True)
class Account:
    """A data set, and for each of its curves the recording that it was cut from."""

    dataset: CurveSet
    recordings: list[Recording]


def assemble(gathered: Gathered, given: str) -> Account:
    user, left_out = gathered.user, gathered.left_out
    measurements = _cut(gathered)
    noises = _noise_by_file(measurements)
    noise_a = float(np.median(list(noises.values()))) if noises else None
    floor_a = user.floor_a or floor_from_noise(noise_a)
    floors = {} if user.floor_a else {name: floor_from_noise(a) for name, a in noises.items()}
    floors |= gathered.floors_a
    for each in measurements:
        each.floor_a = floors.get(each.recording.source, floor_a)
    if not (measurements := screen(measurements, left_out)):
        raise nothing_usable(gathered, given)

    polarity, measurements = _choose_polarity(measurements, user.polarity, left_out)
    parts = [(m.recording, curve) for m in measurements for curve in _corrected(m, polarity)]
    curves, notes = [curve for _, curve in parts], []
    for each in measurements:
        said = [origin.note for origin in each.recording.origins.values() if origin.note]
        notes += [(each.recording.source, note) for note in said + each.recording.notes]
    kept = [
        n
        for n, (r, curve) in enumerate(parts)
        if curve.kind == "cv" and "lengths" not in r.disabled
    ]
    corrected, more = correct_lengths([curves[n] for n in kept])
    for n, curve in zip(kept, corrected, strict=True):
        curves[n] = curve
    notes += more
    judged = {r.source for r, _ in parts if r.is_export or "suspects" not in r.disabled}
    suspects = {} if "suspects" in user.disabled else find_suspects(curves)
    suspects = {key: ratio for key, ratio in suspects.items() if key[0] in judged}
    for (source, dut), ratio in suspects.items():
        size = f"over {SUSPECT_RATIO} times" if ratio > 1 else f"under 1/{SUSPECT_RATIO} of"
        cause = f"suspect: the current per width is {size} that of like devices"
        notes.append((source, f"{dut}: {cause}" if dut else cause))
    names = frozenset(f"{source}: {dut}" if dut else source for source, dut in suspects)
    notes += contradictions([curve for curve in curves if not is_among(curve, names)], floor_a)
    disabled = [m.recording.disabled for m in measurements if not m.recording.is_export]
    dataset = CurveSet(
        curves=curves,
        polarity=polarity,
        floor_a=floor_a,
        noise_a=noise_a,
        files=gathered.files,
        notes=gathered.notes + merged(notes),
        left_out=left_out,
        file_floors_a=floors,
        suspects=names,
        disabled=user.disabled.union(*disabled),
    )
    return Account(dataset, [recording for recording, _ in parts])


def _cut(gathered: Gathered) -> list[Measurement]:
    transistors = defaultdict(list)
    for recording, kind in gathered.tables:
        if kind == "idvg":
            key = recording.source, *recording.labels.values(), recording.facts.get("type")
            transistors[key].append(recording)
    for recordings in transistors.values():
        place_source(recordings)
    return [
        Measurement(recording, points)
        for recording, kind in gathered.tables
        for points in split_polarities(Points(split_sweeps(recording, kind)))
    ]


def _noise_by_file(measurements: list[Measurement]) -> dict[str, float]:
    files: dict[str, list[Curve]] = defaultdict(list)
    for each in measurements:
        if each.is_transistor:
            files[each.recording.source] += each.points.curves
    return {name: noise for name, curves in files.items() if (noise := estimate_noise(curves))}


def _choose_polarity(
    measurements: list[Measurement], wanted: int | None, left_out: list[str]
) -> tuple[int, list[Measurement]]:
    apparent = [apparent_polarity(each.points) for each in measurements]
    groups: dict[int | None, list[Measurement]] = defaultdict(list)
    for each, seen in zip(measurements, apparent, strict=True):
        stated = each.recording.facts.get("type")
        # Positive voltages may be a PMOS's magnitudes; negative ones are never an NMOS's.
        if seen == -1 or stated == -1 or (wanted == -1 and not stated and -1 not in apparent):
            groups[-1].append(each)
        else:
            groups[1 if seen or stated else None].append(each)
    unknown = groups.pop(None, [])
    if wanted is None and len(groups) == 2:
        n, p = (groups[polarity][0].recording.place for polarity in (1, -1))
        raise InputError(f"the data mix NMOS ({n}) and PMOS ({p}): choose with --type n or p")
    if wanted is None and not groups:
        wanted = _polarity_of_capacitors(unknown)
    polarity = wanted or next(key for key in groups if key)
    others = sorted({each.recording.place for each in groups[-polarity]})
    if not groups[polarity] and (others or not unknown):
        names = POLARITY_NAMES[-polarity], POLARITY_NAMES[polarity]
        raise InputError("holds {} data, but {} is wanted".format(*names), others[0])
    left_out += merged((place, f"skipped: {POLARITY_NAMES[-polarity]}") for place in others)
    chosen = groups[polarity] + unknown
    return polarity, chosen


def _polarity_of_capacitors(measurements: list[Measurement]) -> int:
    """A capacitor on p-type silicon counts as an NMOS."""
    seen = {
        substrate_polarity(curve)
        for each in measurements
        for curve in each.points.curves
        if _may_be_capacitor(each.recording) or is_capacitor(curve)
    } - {None}
    if len(seen) == 1 and (polarity := seen.pop()):
        silicon, name = "pn"[polarity < 0], POLARITY_NAMES[polarity]
        note = f"the capacitance falls as on {silicon}-type silicon: {name} assumed (see --type)"
        measurements[0].recording.origins["type"] = assumed(note)
        return polarity
    cause = "the data do not show whether they are NMOS or PMOS: give --type n or p"
    raise Unclear(cause, measurements[0].recording.place, type="n")


def _may_be_capacitor(recording: Recording) -> bool:
    """Whether the pins of its capacitance are only assumed, and no drain is mentioned."""
    is_assumed = "meter" in recording.origins and not recording.voltages_of("d")
    return is_assumed and "capacitor" not in recording.disabled


def _corrected(measurement: Measurement, polarity: int) -> list[Curve]:
    recording, curves = measurement.recording, measurement.points.curves
    if measurement.is_transistor:
        if "signs" in recording.disabled:
            return curves
        return with_true_signs(measurement.points, polarity, measurement.floor_a, recording.notes)
    if _may_be_capacitor(recording) and all(substrate_polarity(c) == polarity for c in curves):
        note = "a capacitance without pins in its name, which does not invert: a MOS capacitor's"
        recording.origins["meter"] = assumed(note)
        curves = [replace(curve, meter=("g", "b")) for curve in curves]
    if "capacitor" in recording.disabled:
        return curves
    return [without_channel(curve, polarity) if is_capacitor(curve) else curve for curve in curves]
