"""Doping and BSIM3's coefficients from threshold against body bias. See docs/threshold.md."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, epsilon_0, zero_Celsius
from scipy.optimize import least_squares

from phimos.curve import Array, Device

SILICON_F_PER_M = 11.7 * epsilon_0
OXIDE_F_PER_M = 3.9 * epsilon_0
# Without the oxide there is no doping, and Φs, which hardly depends on it, rests on this one.
ASSUMED_DOPING_CM3 = 3e17

_GAMMA_RANGE = (1e-3, 1e2)
_DOPING_RATIO_RANGE = (1e-4, 1e3)
# With fewer biases than this, the place of the step cannot be told from its height.
BIASES_TO_PLACE_STEP = 5


@dataclass(frozen=True)
class BodyEffect:
    """One device's body effect. `vth0_v`, `vbx_v` and `vbm_v` have their true signs.

    γ and K1 are in √V. Doping and `xt_m`, the depth of the step, are None if the oxide is unknown.
    `vbx_v` is the body bias at which depletion reaches the step, `vbm_v` the largest one measured,
    and `bsim3_error_v` the largest distance of BSIM3's formula from a measured threshold.
    """

    device: Device
    biases: int
    phi_s_v: float
    gamma1: float
    gamma2: float
    nch_cm3: float | None
    nsub_cm3: float | None
    xt_m: float | None
    vbx_v: float
    vbm_v: float
    vth0_v: float
    k1: float
    k2: float
    bsim3_error_v: float


def inversion_potential(doping_cm3: float, temp_c: float) -> float:
    """Φs = 2kT/q·ln(N/ni), with BSIM3's ni, so that K1 and K2 mean there what they mean here."""
    temp_k = temp_c + zero_Celsius
    thermal_v = Boltzmann * temp_k / elementary_charge
    gap_v = 1.16 - 7.02e-4 * temp_k**2 / (temp_k + 1108)
    log_ni = math.log(1.45e10 * (temp_k / 300.15) ** 1.5) + 21.5565981 - gap_v / (2 * thermal_v)
    return max(2 * thermal_v * (math.log(doping_cm3) - log_ni), 0.1)


def doping_from_gamma(gamma: float, tox_m: float) -> float:
    """N in cm⁻³ from γ = √(2·q·εsi·N)/Cox."""
    return float(
        1e-6 * (gamma * OXIDE_F_PER_M / tox_m) ** 2 / (2 * elementary_charge * SILICON_F_PER_M)
    )


def depletion_root(potential_v: Array, step_v: float, ratio: float) -> Array:
    """The depletion charge of a two-step profile over γ1·Cox; √ψ for uniform doping.

    Depletion reaches the step at the potential `step_v`, and `ratio` is NSUB/NCH.
    """
    beyond = np.maximum(potential_v, step_v) - (1 - ratio) * step_v
    deep = (1 - ratio) * math.sqrt(step_v) + np.sqrt(ratio * beyond)
    return np.where(potential_v <= step_v, np.sqrt(potential_v), deep)


def bsim3_threshold(effect: BodyEffect, vbs_v: Array, polarity: int) -> Array:
    """VTH0 + K1·(√(Φs − Vbs) − √Φs) − K2·Vbs, mirrored for a PMOS."""
    reverse_v = -polarity * vbs_v
    root = np.sqrt(effect.phi_s_v + reverse_v) - math.sqrt(effect.phi_s_v)
    return effect.vth0_v + polarity * (effect.k1 * root + effect.k2 * reverse_v)


def fit_body_effect(
    device: Device, vbs_v: Array, vth_v: Array, polarity: int, tox_m: float | None
) -> BodyEffect | None:
    """Fit thresholds at distinct body biases. None unless two or more are zero or reverse."""
    order = np.argsort(-polarity * vbs_v)
    # Under forward bias the depletion approximation fails, and BSIM3 uses another formula.
    order = order[-polarity * vbs_v[order] > -5e-3]
    reverse_v, threshold_v = -polarity * vbs_v[order], polarity * vth_v[order]
    if len(order) < 2:
        return None
    phi_s = inversion_potential(ASSUMED_DOPING_CM3, device.temp_c)
    if tox_m:
        # Φs depends on the doping that it helps to find, but so weakly that this settles at once.
        for _ in range(2):
            gamma1 = _fit_profile(phi_s + reverse_v, threshold_v)[0]
            phi_s = inversion_potential(doping_from_gamma(gamma1, tox_m), device.temp_c)
    gamma1, ratio, step_v = _fit_profile(phi_s + reverse_v, threshold_v)
    nch = doping_from_gamma(gamma1, tox_m) if tox_m else None

    terms = [np.ones(len(order)), np.sqrt(phi_s + reverse_v) - math.sqrt(phi_s), reverse_v]
    matrix = np.column_stack(terms[: len(order)])
    solution = np.linalg.lstsq(matrix, threshold_v)[0]
    vth0, k1, k2 = [*solution.tolist(), 0.0][:3]
    return BodyEffect(
        device=device,
        biases=len(order),
        phi_s_v=phi_s,
        gamma1=gamma1,
        gamma2=gamma1 * math.sqrt(ratio),
        nch_cm3=nch,
        nsub_cm3=nch and nch * ratio,
        xt_m=nch and math.sqrt(2 * SILICON_F_PER_M * step_v / (elementary_charge * nch * 1e6)),
        vbx_v=polarity * (phi_s - step_v),
        vbm_v=-polarity * float(reverse_v[-1]),
        vth0_v=polarity * vth0,
        k1=k1,
        k2=k2,
        bsim3_error_v=float(np.abs(matrix @ solution - threshold_v).max()),
    )


def _fit_profile(potential_v: Array, threshold_v: Array) -> tuple[float, float, float]:
    """γ1, NSUB/NCH, and the potential at which depletion reaches the step."""

    def fit_line(ratio: float, step_v: float) -> tuple[float, Array]:
        root = depletion_root(potential_v, step_v, ratio)
        root, wanted = root - root.mean(), threshold_v - threshold_v.mean()
        gamma = float(np.clip(root @ wanted / (root @ root), *_GAMMA_RANGE))
        return gamma, gamma * root - wanted

    if len(potential_v) == 2:
        return fit_line(1.0, potential_v[1])[0], 1.0, float(potential_v[1])
    # Each side of the step keeps two biases. Too few to place it leave it at the second.
    first = float(potential_v[1])
    room = float(potential_v[-2]) - first if len(potential_v) >= BIASES_TO_PLACE_STEP else 0.0

    def unpack(x: Array) -> tuple[float, float]:
        return math.exp(x[0]), first + room * float(x[1])

    low, high = np.log(_DOPING_RATIO_RANGE)
    fits = [
        least_squares(
            lambda x: 1e3 * fit_line(*unpack(x))[1], [-0.1, place], bounds=([low, 0], [high, 1])
        )
        for place in ((0.05, 0.5) if room else (0.5,))
    ]
    ratio, step_v = unpack(min(fits, key=lambda fit: fit.cost).x)
    return fit_line(ratio, step_v)[0], ratio, step_v
