"""The threshold voltage of one Id-Vg curve. Results are Vgs, with the sign that it has."""

from dataclasses import dataclass

import numpy as np

from phimos.curve import Array, Curve
from phimos.measured.sweeps.physics import MIN_ON_OFF, on_off_ratio
from phimos.measured.sweeps.spikes import spikes

THRESHOLD_CURRENT_A = 1e-7
# Above this drain voltage, the steepest part of Id-Vg is no longer in the linear region.
MAX_LINEAR_V = 0.3

# gm is a difference over at least this span, so that fine steps do not amplify noise.
_GM_SPAN_V = 0.05
_MIN_POINTS = 5


@dataclass(frozen=True)
class Tangent:
    """The tangent to |Id| at peak gm: where it touches, and its slope."""

    vgs_v: float
    id_a: float
    gm_s: float


def without_spikes(curve: Curve, floor_a: float) -> Curve:
    """The curve with each reading that lies off it replaced by what its neighbours lead to."""
    bad = spikes(curve["vg"], curve["id"], np.zeros(len(curve), np.intp), floor_a)
    if not bad.any() or bad.all():
        return curve
    gate, current = curve["vg"], curve["id"].copy()
    good = np.flatnonzero(~bad)
    inner = np.flatnonzero(bad[good[0] : good[-1]]) + good[0]
    for point in inner:
        near = good[np.argsort(np.abs(good - point), kind="stable")[:4]]
        # A current that grows by factors is smooth in its logarithm.
        is_steep = np.abs(current[near]).max() > 3 * np.abs(current[near]).min()
        values = np.arcsinh(current[near] / floor_a) if is_steep else current[near]
        powers = np.vander(gate[near] - gate[point], len(near))
        value = np.linalg.lstsq(powers, values, rcond=None)[0][-1]
        current[point] = (
            floor_a * np.sinh(np.clip(value, values.min(), values.max())) if is_steep else value
        )
    return curve.with_columns({"id": current}).select(slice(good[0], good[-1] + 1))


def switches(curve: Curve) -> bool:
    """Whether the gate turns the current on, without which there is no threshold."""
    _, gate, current = turning_on(curve)
    return on_off_ratio(gate, current) >= MIN_ON_OFF


def peak_gm_tangent(curve: Curve) -> Tangent | None:
    """The steepest tangent, or None if the sweep does not include the peak of gm."""
    if len(curve) < _MIN_POINTS or curve.swept != "vg":
        return None
    sign, gate, current = turning_on(curve)
    step = float(np.median(np.diff(gate)))
    if step <= 0:
        return None
    reach = int(np.clip(round(_GM_SPAN_V / 2 / step), 1, (len(gate) - 3) // 2))
    span = 2 * reach
    gm = (current[span:] - current[:-span]) / np.maximum(gate[span:] - gate[:-span], step / 2)
    peak = int(np.argmax(gm))
    # At an end of the sweep, a gm that has levelled off is as good as a peak.
    inward = min(max(round(0.1 / step), 1), len(gm) - 1)
    still_rising = peak >= len(gm) - reach and gm[peak - inward] < 0.97 * gm[peak]
    already_falling = peak == 0 and gm[inward] < 0.97 * gm[peak]
    if gm[peak] <= 0 or still_rising or already_falling:
        return None
    return Tangent(float(sign * gate[peak + reach]), float(current[peak + reach]), float(gm[peak]))


def extrapolated_threshold(curve: Curve) -> float | None:
    """Where the tangent at peak gm meets Id = 0, less Vds/2. None outside the linear region."""
    drain = curve["vd"] - curve["vs"]
    is_linear = np.all((np.abs(drain) > 0) & (np.abs(drain) <= MAX_LINEAR_V))
    if not is_linear or (tangent := peak_gm_tangent(curve)) is None:
        return None
    sign = turning_on(curve)[0]
    return tangent.vgs_v - sign * tangent.id_a / tangent.gm_s - float(np.median(drain)) / 2


def constant_current_threshold(
    curve: Curve, current_a: float = THRESHOLD_CURRENT_A, floor_a: float = 0.0
) -> float | None:
    """Where |Id| = `current_a`·W/L. None if the sweep does not cross it above `floor_a`."""
    device = curve.device
    wanted = current_a * device.m * device.w_m / device.l_m
    if curve.swept != "vg" or wanted < floor_a:
        return None
    sign, gate, current = turning_on(curve)
    # The last crossing is the channel's: leakage may cross too, further down.
    below = np.flatnonzero(current < wanted)
    if not len(below) or below[-1] == len(gate) - 1:
        return None
    pair = slice(below[-1], below[-1] + 2)
    if current[below[-1]] == 0:
        return sign * float(np.interp(wanted, current[pair], gate[pair]))
    return sign * float(np.interp(np.log(wanted), np.log(current[pair]), gate[pair]))


def turning_on(curve: Curve) -> tuple[int, Array, Array]:
    """The polarity, polarity·Vgs in rising order, and |Id|."""
    gate, current = curve["vg"] - curve["vs"], np.abs(curve["id"])
    drain = float(np.mean(curve["vd"] - curve["vs"]))
    sign = 1 if drain >= 0 else -1
    order = np.argsort(sign * gate, kind="stable")
    return sign, sign * gate[order], current[order]
