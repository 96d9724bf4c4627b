"""The order of the checks that turn recordings into a data set."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from phimos.curve import Curve, is_sound
from phimos.errors import InputError
from phimos.measured.dataset import CurveSet, is_among
from phimos.measured.exclusion import refuse_unused, without
from phimos.measured.points import Points
from phimos.measured.recordings.completion import Gathered, nothing_usable
from phimos.measured.recordings.recording import Recording
from phimos.measured.remarks import merged
from phimos.measured.sweeps.capacitors import as_capacitors, correct_lengths
from phimos.measured.sweeps.measurement import Measurement
from phimos.measured.sweeps.noise import floor_from_noise, noise_by_file
from phimos.measured.sweeps.physics import SUSPECT_RATIO, contradictions, find_suspects
from phimos.measured.sweeps.polarity import choose_polarity, split_polarities
from phimos.measured.sweeps.screening import check_width, screen
from phimos.measured.sweeps.signs import restore_signs
from phimos.measured.sweeps.source import place_sources
from phimos.measured.sweeps.split import split_sweeps


@dataclass(frozen=True)
class Account:
    """A data set, and the recordings that its curves were cut from."""

    dataset: CurveSet
    recordings: list[Recording]


def assemble(gathered: Gathered, given: str) -> Account:
    place_sources([recording for recording, kind in gathered.tables if kind == "idvg"])
    measurements = [
        Measurement(recording, points)
        for recording, kind in gathered.tables
        for points in split_polarities(Points(split_sweeps(recording, kind)))
    ]
    measurements = _without_whole_curves(measurements, gathered, given)
    dataset, measurements = _checked(measurements, gathered, given)
    # A range of bias goes last: the checks are surer of a whole curve.
    measurements = [each for each in measurements if _exclude(each, gathered, set())]
    refuse_unused(gathered.user.exclusions, gathered.used_exclusions)
    if not measurements:
        raise nothing_usable(gathered, given)
    # A rule in phimos.toml may speak of files that are not read this time.
    rules = dict.fromkeys(rule for each in measurements for rule in each.recording.exclusions)
    unused = (rule for rule in rules if rule not in gathered.used_exclusions)
    gathered.notes += [f"{rule.option} fits none of these data" for rule in unused]

    notes = [
        (each.recording.source, note)
        for each in measurements
        for note in (
            *(o.note for o in each.recording.origins.values()),
            *each.recording.notes,
            *each.notes,
        )
        if note
    ]
    curves = [curve for each in measurements for curve in each.points.curves]
    corrected, more = correct_lengths(
        [curve for each in measurements if each.may("lengths") for curve in each.points.curves]
    )
    curves, notes = [corrected.get(curve, curve) for curve in curves], notes + more
    sound = [
        c if c.doubtful is None else c.select(is_sound(c)) for c in curves if is_sound(c).any()
    ]
    suspects = (
        _suspects(sound, measurements, notes) if "suspects" not in dataset.disabled else frozenset()
    )
    notes += contradictions([c for c in sound if not is_among(c, suspects)], dataset.floor_a)
    disabled = [each.recording.disabled for each in measurements if not each.recording.is_export]
    dataset = replace(
        dataset,
        curves=curves,
        notes=gathered.notes + merged(notes),
        suspects=suspects,
        disabled=dataset.disabled.union(*disabled),
    )
    return Account(dataset, list({id(m.recording): m.recording for m in measurements}.values()))


def _without_whole_curves(
    measurements: list[Measurement], gathered: Gathered, given: str
) -> list[Measurement]:
    """An excluded curve has no say in any check. A trial shows the signs that the rules mean."""
    trials = [Measurement(each.recording, each.points) for each in measurements]
    if any(rule.has_biases for each in measurements for rule in each.recording.exclusions):
        with suppress(InputError):
            _checked(trials, replace(gathered, left_out=[]), given)
    return [
        each
        for each, trial in zip(measurements, trials, strict=True)
        if _exclude(each, gathered, trial.flipped, only_whole=True)
    ]


def _exclude(
    each: Measurement, gathered: Gathered, flipped: set[str], *, only_whole: bool = False
) -> bool:
    """Apply the user's exclusions, and tell whether any curve is left."""
    if rules := each.recording.exclusions:
        used = gathered.used_exclusions
        curves, lines = without(each.points.curves, rules, used, flipped, only_whole=only_whole)
        each.points = Points(curves)
        gathered.left_out += lines
    return bool(each.points.curves)


def _checked(
    measurements: list[Measurement], gathered: Gathered, given: str
) -> tuple[CurveSet, list[Measurement]]:
    """The measurements of one polarity, screened and with true signs, and a data set for them."""
    user = gathered.user
    noises = noise_by_file(measurements)
    noise_a = float(np.median(list(noises.values()))) if noises else None
    floor_a = user.floor_a or floor_from_noise(noise_a)
    floors = {} if user.floor_a else {name: floor_from_noise(a) for name, a in noises.items()}
    floors |= gathered.floors_a
    for each in measurements:
        each.floor_a = floors.get(each.recording.source, floor_a)
    if not (measurements := screen(measurements, gathered.left_out)):
        raise nothing_usable(gathered, given)
    check_width(measurements)
    polarity, measurements = choose_polarity(measurements, user.polarity, gathered.left_out)
    restore_signs(measurements, polarity)
    for each in measurements:
        if not each.is_transistor:
            each.points = Points(as_capacitors(each.recording, each.points.curves, polarity))
    dataset = CurveSet(
        curves=[],
        polarity=polarity,
        floor_a=floor_a,
        noise_a=noise_a,
        files=gathered.files,
        left_out=gathered.left_out,
        file_floors_a=floors,
        disabled=user.disabled,
    )
    return dataset, measurements


def _suspects(
    curves: list[Curve], measurements: list[Measurement], notes: list[tuple[str, str]]
) -> frozenset[str]:
    judged = {
        m.recording.source for m in measurements if m.recording.is_export or m.may("suspects")
    }
    names = []
    for (source, dut), ratio in find_suspects(curves).items():
        if source in judged:
            size = f"over {SUSPECT_RATIO} times" if ratio > 1 else f"under 1/{SUSPECT_RATIO} of"
            cause = f"suspect: the current per width is {size} that of like devices"
            notes.append((source, f"{dut}: {cause}" if dut else cause))
            names.append(f"{source}: {dut}" if dut else source)
    return frozenset(names)
