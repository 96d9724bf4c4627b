"""The thresholds and the body effect of a whole data set."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from phimos.curve import Array, Curve, Device, is_sound
from phimos.errors import InputError
from phimos.extract.body_effect import (
    ASSUMED_DOPING_CM3,
    BIASES_TO_PLACE_STEP,
    OXIDE_F_PER_M,
    BodyEffect,
    fit_body_effect,
)
from phimos.extract.score import capacitance_kind, scored_device
from phimos.extract.threshold import (
    MAX_LINEAR_V,
    constant_current_threshold,
    extrapolated_threshold,
    peak_gm_tangent,
    switches,
    without_spikes,
)
from phimos.measured.crossing import cross_sweeps
from phimos.measured.dataset import CurveSet
from phimos.measured.points import SAME_BIAS_V
from phimos.measured.recordings.completion import DEFAULT_TEMP_C
from phimos.measured.sweeps.physics import MIN_ON_OFF

# In a smaller device, the junctions and the edges take a share of the depletion charge.
LARGE_M = 2e-6
# More doubtful readings than these are a noisy stretch, which is left out.
_MOST_SMOOTHED = 4


@dataclass(frozen=True)
class Threshold:
    """The thresholds of one Id-Vg curve, as Vgs with its sign. None where a method fails."""

    device: Device
    vds_v: float
    vbs_v: float
    extrapolated_v: float | None
    constant_current_v: float | None
    peak_gm_s: float | None
    source: str


@dataclass(frozen=True)
class Thresholds:
    """All thresholds, and each device's body effect. `reference` is that of the largest device."""

    polarity: int
    current_a: float
    tox_m: float | None
    reference: BodyEffect | None
    body_effects: list[BodyEffect]
    thresholds: list[Threshold]
    notes: list[str]
    left_out: list[str]


def tabulate_thresholds(dataset: CurveSet, current_a: float, tox_m: float | None) -> Thresholds:
    curves = sound_transfer_curves(dataset.curves, dataset)
    if not curves:
        raise InputError("the data hold no Id-Vg sweep at a fixed drain and body voltage")
    if not any(map(switches, curves)):
        cause = f"no threshold: the gate does not switch the current on by a factor of {MIN_ON_OFF}"
        raise InputError(cause, curves[0].source or None)
    rows = [threshold_of(curve, current_a, dataset.floor_for(curve)) for curve in curves]
    found = [row for row in rows if (row.extrapolated_v, row.constant_current_v) != (None, None)]
    if not found:
        cause = f"no Id-Vg sweep passes peak gm at |Vds| ≤ {MAX_LINEAR_V:g} V or crosses"
        raise InputError(f"{cause} {current_a:g} A·W/L above the noise floor")
    found.sort(key=lambda row: (row.device, abs(row.vds_v), -dataset.polarity * row.vbs_v))
    notes, left_out = list(dataset.notes), list(dataset.left_out)
    if len(found) < len(rows):
        left_out.append(f"{len(rows) - len(found)} Id-Vg sweeps that give no threshold")
    if tox_m is None and (tox_m := oxide_thickness(dataset)):
        notes.append(f"tox = {tox_m * 1e9:.3g} nm, from the largest gate capacitance (see --tox)")
    effects = [
        effect
        for device, linear in linear_thresholds(found).items()
        if (effect := fit_body_effect(device, *against_body_bias(linear), dataset.polarity, tox_m))
    ]
    reference = max(effects, key=lambda effect: suitability(effect.device), default=None)
    notes += _caveats(reference, tox_m)
    return Thresholds(
        dataset.polarity, current_a, tox_m, reference, effects, found, notes, left_out
    )


def suitability(device: Device) -> tuple[float, float, float]:
    """Sorts devices so that the last is the largest, and of those the nearest to 27 °C."""
    smaller = min(device.w_m / device.nf, device.l_m)
    return smaller, device.w_m * device.l_m, -abs(device.temp_c - DEFAULT_TEMP_C)


def linear_thresholds(rows: list[Threshold]) -> dict[Device, list[Threshold]]:
    """Each device's extrapolated thresholds, at its lowest drain voltage."""
    devices: dict[Device, list[Threshold]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.device, abs(row.vds_v))):
        kept = devices[row.device] if row.extrapolated_v is not None else None
        if kept is not None and (not kept or abs(row.vds_v - kept[0].vds_v) <= SAME_BIAS_V):
            kept.append(row)
    return dict(devices)


def against_body_bias(rows: list[Threshold]) -> tuple[Array, Array]:
    """Each body bias, and the mean of the extrapolated thresholds at it."""
    pairs = np.array(sorted((row.vbs_v, row.extrapolated_v or 0.0) for row in rows))
    groups = np.split(pairs, np.flatnonzero(np.diff(pairs[:, 0]) > SAME_BIAS_V) + 1)
    means = np.array([group.mean(axis=0) for group in groups])
    return means[:, 0], means[:, 1]


def oxide_thickness(dataset: CurveSet) -> float | None:
    """The electrical thickness, from the peak capacitance of the longest gate structures."""
    gates = [c for c in dataset.curves if c.kind == "cv" and capacitance_kind(c) != "junction"]
    densities = [
        float(curve["c"].max()) / (curve.device.w_m * curve.device.l_m * curve.device.m)
        for curve in gates
        if curve.device.l_m >= 1e-6 and curve["c"].max() > 0
    ]
    return OXIDE_F_PER_M / max(densities) if densities else None


def sound_transfer_curves(curves: list[Curve], dataset: CurveSet) -> list[Curve]:
    """The Id-Vg sweeps, also those across a full grid, with their spikes smoothed over."""
    sound = []
    for curve in filter(_is_transfer_curve, (*curves, *cross_sweeps(curves))):
        if np.count_nonzero(~is_sound(curve)) > min(_MOST_SMOOTHED, len(curve) - 2):
            curve = curve.select(is_sound(curve))
        if len(curve) > 1 and "spikes" not in dataset.disabled:
            curve = without_spikes(curve, dataset.floor_for(curve))
        sound += [curve] * (len(curve) > 1)
    return sound


def _is_transfer_curve(curve: Curve) -> bool:
    if curve.kind != "idvg" or len(curve) < 2:
        return False
    is_fixed = all(np.ptp(curve[name]) <= 2 * SAME_BIAS_V for name in ("vd", "vb"))
    return is_fixed and bool(np.abs(curve["vd"]).max() > SAME_BIAS_V / 4)


def threshold_of(curve: Curve, current_a: float, floor_a: float) -> Threshold:
    tangent = peak_gm_tangent(curve)
    is_switch = switches(curve)
    conducts = is_switch and tangent is not None and tangent.id_a >= floor_a
    return Threshold(
        device=scored_device(curve.device),
        vds_v=round(float(np.median(curve["vd"])), 4),
        vbs_v=round(float(np.median(curve["vb"])), 4) + 0.0,
        extrapolated_v=extrapolated_threshold(curve) if conducts else None,
        constant_current_v=constant_current_threshold(curve, current_a, floor_a)
        if is_switch
        else None,
        peak_gm_s=tangent.gm_s if tangent and conducts else None,
        source=curve.source,
    )


def _caveats(reference: BodyEffect | None, tox_m: float | None) -> list[str]:
    if reference is None:
        return [f"no body effect: it takes Id-Vg at |Vds| ≤ {MAX_LINEAR_V:g} V and two body biases"]
    notes = []
    if tox_m is None:
        doping = f"{ASSUMED_DOPING_CM3:g} cm⁻³"
        notes.append(f"no NCH and NSUB without --tox; Φs is that of an assumed {doping}")
    if reference.biases == 2:
        notes.append("two body biases cannot show a doping step: γ2 = γ1 and K2 = 0")
    elif reference.biases < BIASES_TO_PLACE_STEP:
        notes.append(f"{reference.biases} body biases cannot place the doping step: VBX assumed")
    if suitability(reference.device)[0] < LARGE_M:
        notes.append(
            f"no device is {LARGE_M * 1e6:g} µm long and wide: the doping is only apparent"
        )
    return notes
