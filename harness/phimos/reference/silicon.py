"""Silicon, and a MOS structure on it. Units are cm, V, C and K, and signs are an NMOS's.

The constants are those that the model is defined with, so that a difference is one of physics.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import Array

CHARGE_C = 1.6021918e-19
BOLTZMANN_J_K = 1.3806226e-23
EPS_SILICON_F_CM = 1.034943e-12
EPS_OXIDE_F_CM = 3.453133e-13
HBAR_J_S = 1.054571817e-34
ELECTRON_MASS_KG = 9.1093837e-31

_INTRINSIC_300K_CM3 = 1.04e10
_BETA_300K_PER_V = 38.68283


def band_gap_v(temp_k: float) -> float:
    return 1.1785 - 90.25e-6 * temp_k - 1e-7 * temp_k**2


@dataclass(frozen=True)
class Mos:
    """A metal gate and an ideal oxide on uniformly doped silicon."""

    tox_cm: float
    doping_cm3: float
    temp_k: float = 300.0
    flat_band_v: float = -1.0

    @property
    def cox_f_cm2(self) -> float:
        return EPS_OXIDE_F_CM / self.tox_cm

    @property
    def thermal_v(self) -> float:
        return BOLTZMANN_J_K * self.temp_k / CHARGE_C

    @property
    def intrinsic_cm3(self) -> float:
        gap_300k = band_gap_v(300) * _BETA_300K_PER_V
        gap = band_gap_v(self.temp_k) / self.thermal_v
        return _INTRINSIC_300K_CM3 * math.exp(
            1.5 * math.log(self.temp_k / 300) + (gap_300k - gap) / 2
        )

    @property
    def inversion_v(self) -> float:
        """2ψB, the band bending at which the surface has as many electrons as the bulk holes."""
        return 2 * self.thermal_v * math.log(self.doping_cm3 / self.intrinsic_cm3)

    def depletion_charge(self, bending_v: ArrayLike) -> Array:
        """Its magnitude in C/cm², in the depletion approximation."""
        return np.sqrt(np.multiply(2 * CHARGE_C * EPS_SILICON_F_CM * self.doping_cm3, bending_v))

    def slope_factor(self, vsb: ArrayLike = 0.0) -> Array:
        """m = 1 + Cdep/Cox at threshold."""
        bending_v: Array = self.inversion_v + np.asarray(vsb)
        return np.asarray(1 + self.depletion_charge(bending_v) / (2 * bending_v * self.cox_f_cm2))

    def threshold_v(self, vsb: ArrayLike = 0.0) -> Array:
        """The classical threshold, from the source."""
        charge = self.depletion_charge(self.inversion_v + np.asarray(vsb))
        return np.asarray(self.flat_band_v + self.inversion_v + charge / self.cox_f_cm2)

    def __str__(self) -> str:
        doping = f"{self.doping_cm3:.2g}".replace("e+", "e")
        return f"{self.tox_cm * 1e7:g} nm, {doping} cm⁻³, {self.temp_k - 273.15:.0f} °C"
