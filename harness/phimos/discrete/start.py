"""A die to suit a datasheet, and the first values of its card."""

import math
from collections.abc import Sequence

import numpy as np

from phimos.curve import Curve, Device
from phimos.discrete.datasheet import Datasheet
from phimos.errors import InputError
from phimos.reference.silicon import EPS_OXIDE_F_CM

# No curve tells these apart from the width, so they are those of a usual vertical transistor.
_LENGTH_M = 1e-6
_PITCH_M = 4e-6
_OXIDE_M = 50e-9
_MOBILITIES_M2 = {1: 0.035, -1: 0.012}
_OXIDE_F_M2 = 1e2 * EPS_OXIDE_F_CM / _OXIDE_M
# The threshold of the recipe's first card, above its flat band
_ABOVE_FLAT_BAND_V = 1.8
# A gate that is on accumulates the drain. Crss then gains this share of what it loses from
# Vds = 0 upwards, as it does in SPICE's VDMOS model.
_ACCUMULATION = 2 / math.pi
_CHANNEL_SHARE = 0.1
_ROOM_C = 25.0


def die_for(sheet: Datasheet) -> Device:
    """A transistor as wide as the gain calls for."""
    gain_a_v2, _ = _square_law(sheet.forward)
    w_m = float(f"{gain_a_v2 * _LENGTH_M / (_MOBILITIES_M2[sheet.polarity] * _OXIDE_F_M2):.2g}")
    return Device(w_m, _LENGTH_M, _ROOM_C, ad_m2=float(f"{w_m * _PITCH_M:.3g}"), pd_m=w_m)


def first_values(sheet: Datasheet, die: Device) -> dict[str, float]:
    """Those that the curves show at a glance."""
    on_ohm = float(np.quantile(np.concatenate([c["vd"] / c["id"] for c in sheet.forward]), 0.05))
    values = {
        "tox": _OXIDE_M,
        "vfbc": _square_law(sheet.forward)[1] - _ABOVE_FLAT_BAND_V,
        "rs": 0.1 * on_ohm * die.w_m,
        # The diode passes an ampere for each metre of width at 0.72 V.
        "js0": 1e-12 / _PITCH_M,
        "rj": 0.2 * on_ohm,
    }
    values |= _capacitances(sheet, die)
    return {name: float(f"{value:.3g}") for name, value in values.items()}


def gate_on_f(sheet: Datasheet) -> float | None:
    """The assumed Ciss at Vds = 0 with the gate on, which datasheets do not plot."""
    (ciss_v, ciss_f), (crss_v, crss_f) = map(sheet.capacitance, ("Ciss", "Crss"))
    if not len(ciss_v) or len(crss_v) < 3:
        return None
    near = slice(max(3, int(np.searchsorted(crss_v, 1.0))))
    at_zero_f = 1 / max(np.polyfit(crss_v[near], 1 / crss_f[near], 1)[1], 0.5 / crss_f[0])
    fixed_f = float(np.median(ciss_f - np.interp(ciss_v, crss_v, crss_f)))
    return float(fixed_f + at_zero_f + _ACCUMULATION * (at_zero_f - crss_f.min()))


def _square_law(curves: Sequence[Curve]) -> tuple[float, float]:
    """Gain and threshold, from the largest current at each gate voltage near room temperature."""
    by_distance = sorted({abs(curve.device.temp_c - _ROOM_C) for curve in curves})
    for distance_k in by_distance:
        near = [c for c in curves if abs(c.device.temp_c - _ROOM_C) <= distance_k]
        sign = np.sign(near[0]["vd"][0])
        gate_v, amps = (sign * np.concatenate([c[name] for c in near]) for name in ("vg", "id"))
        order = np.lexsort((-amps, gate_v))
        volts, first = np.unique(gate_v[order], return_index=True)
        root = np.sqrt(np.maximum.accumulate(amps[order][first]))
        # Far above threshold the resistances take over, and below it the current is exponential.
        usable = np.flatnonzero(root > 0.1 * root[-1])
        rising = usable[: max(2, np.count_nonzero(root[usable] < 0.6 * root[-1]))]
        if len(rising) > 1 and np.ptp(root[rising]) > 0:
            slope, offset = np.polyfit(volts[rising], root[rising], 1)
            return 2 * slope**2, -offset / slope
    raise InputError("the drain current does not rise with the gate's voltage; check --type")


def _capacitances(sheet: Datasheet, die: Device) -> dict[str, float]:
    """Where a curve is missing, the others or the channel's own capacitance give its scale."""
    channel_f = _OXIDE_F_M2 * die.w_m * die.l_m
    (_, ciss), (coss_v, coss), (crss_v, crss) = map(sheet.capacitance, ("Ciss", "Coss", "Crss"))
    input_f = ciss.min() if len(ciss) else 1.5 * channel_f
    if not len(crss):
        crss_v, crss = np.array([0.0, 30.0]), input_f * np.array([0.5, 0.05])
    if not len(coss):
        coss_v, coss = crss_v, 2.5 * crss
    junction_f = np.maximum(coss - np.interp(coss_v, crss_v, crss), 0.1 * coss)
    values = {
        "qscale": min(_CHANNEL_SHARE * input_f / channel_f, 1),
        "cgso": 0.9 * input_f / die.w_m,
        "cgdo": 0.5 * crss.min() / die.w_m,
        "loverld": 1.5 * crss.max() / (_OXIDE_F_M2 * die.w_m),
        "nover": 1e16,
        "cj": junction_f.max() / die.ad_m2,
        "cjswg": 0.3 * junction_f.min() / die.w_m,
    }
    # A junction's capacitance falls no faster than 1/V, until the drift region is depleted whole.
    if len(sheet.capacitances) and len(coss) > 5:
        later = np.interp(1.5 * coss_v, coss_v, np.log(coss))
        knee = int(np.argmax(np.log(coss) - later))
        if np.log(coss[knee]) - later[knee] > 0.8 * math.log(1.5):
            knee_v = max(1.2 * coss_v[knee], 1)
            values |= {"vdep": knee_v, "vdepw": 0.1 * knee_v, "cdsdep": junction_f[knee] / die.w_m}
            values["cgddep"] = 0.5 * float(np.interp(coss_v[knee], crss_v, crss)) / die.w_m
    return values
