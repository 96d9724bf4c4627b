"""A BSIM3 card that carries the extracted threshold and body effect."""

import numpy as np

from phimos.errors import InputError
from phimos.extract.body_effect import OXIDE_F_PER_M
from phimos.extract.threshold_table import Thresholds, against_body_bias, linear_thresholds

# BSIM3's defaults for these would move the threshold, or bend Id-Vg, of even a large device.
_SWITCHED_OFF = "nlx k3 k3b dvt0 dvt0w eta0 etab kt2 ua ub uc ua1 ub1 uc1 keta"


def bsim3_card(result: Thresholds) -> str:
    """The model `nch` or `pch`, for ngspice's built-in BSIM3."""
    effect = result.reference
    if effect is None:
        raise InputError("a BSIM3 card needs Id-Vg in the linear region at two or more body biases")
    if result.tox_m is None or effect.nch_cm3 is None:
        raise InputError("a BSIM3 card needs the oxide thickness: give --tox, as in --tox 4n")
    device = effect.device
    linear = linear_thresholds(result.thresholds)
    row = min(linear[device], key=lambda row: abs(row.vbs_v))
    squares = device.m * device.w_m / device.l_m
    values = {
        "tnom": device.temp_c,
        "tox": result.tox_m,
        "nch": effect.nch_cm3,
        "vth0": effect.vth0_v,
        "k1": effect.k1,
        "k2": effect.k2,
        "u0": (row.peak_gm_s or 0.0) * result.tox_m / (OXIDE_F_PER_M * squares * abs(row.vds_v)),
    }
    # The default rounding of the saturation knee, 10 mV, would add as much to the threshold.
    values["delta"] = 1e-3
    by_temperature = {}
    for other, rows in linear.items():
        if (other.w_m, other.l_m, other.m) == (device.w_m, device.l_m, device.m):
            for vbs_v, vth_v in zip(*against_body_bias(rows), strict=True):
                if abs(vbs_v - row.vbs_v) < 5e-3:
                    by_temperature[other.temp_c] = result.polarity * vth_v
    if len(by_temperature) > 1:
        slope = np.polyfit(list(by_temperature), list(by_temperature.values()), 1)[0]
        values["kt1"] = slope * (device.temp_c + 273.15)
    name, kind = ("nch", "nmos") if result.polarity == 1 else ("pch", "pmos")
    size = f"W/L = {device.w_m * 1e6:g}/{device.l_m * 1e6:g} um"
    return "\n".join(
        [
            f"* Written by phimos vth from {size}, for Vbs from 0 to {effect.vbm_v:g} V.",
            "* It models a large device's threshold. Currents hold only near peak gm.",
            f".model {name} {kind} level=8 version=3.3.0",
            *(f"+ {key}={value:.6g}" for key, value in values.items()),
            "+ " + " ".join(f"{key}=0" for key in _SWITCHED_OFF.split()),
            "",
        ]
    )
