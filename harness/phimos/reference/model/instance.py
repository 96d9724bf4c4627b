"""Geometry, temperature and doping: what no bias changes."""

import math
from collections.abc import Mapping

from phimos.curve import Device
from phimos.reference.model.scaling import scaled_values
from phimos.reference.silicon import BOLTZMANN_J_K, CHARGE_C

BETA_300K = 38.68283
INTRINSIC_300K_CM3 = 1.04e10


def inversion_300k_v(doping_cm3: float) -> float:
    return 2 / BETA_300K * math.log(doping_cm3 / INTRINSIC_300K_CM3)


class Instance:
    """One copy of a device. `card` holds the parameters, scaled and converted."""

    def __init__(self, given: Mapping[str, float], device: Device) -> None:
        self.device = device
        self.temp_k = max(device.temp_c + 273.15 + device.dtemp_k, 20)
        self.card = card = scaled_values(given, device, self.temp_k)

        self.lg = 100 * device.l_m + 2 * card["xpolyd"]
        self.wg = 100 * device.w_m / device.nf + 2 * card["xpolyd"]
        self.leff = self.lg - 2 * card["xld"]
        self.wf = self.wg - 2 * card["xwd"]
        self.weff = device.nf * self.wf
        self.rs_ohm = card["rs"] * card["rscale"] / self.weff
        self.rd_ohm = card["rd"] * card["rscale"] / self.weff

        self.phit = BOLTZMANN_J_K * self.temp_k / CHARGE_C
        self.beta = 1 / self.phit
        self.warmth = self.temp_k / 300
        self.gap_v, gap_300k_v = self._gap_v(self.temp_k), self._gap_v(300)
        self.gap_exponent = gap_300k_v * BETA_300K - self.gap_v * self.beta
        self.ni = INTRINSIC_300K_CM3 * self.warmth**1.5 * math.exp(self.gap_exponent / 2)

        self.doping = max(card["nscale"] * self._mean_doping(), 1e13)
        self.phi = inversion_300k_v(self.doping)
        drift_v = self.gap_v - gap_300k_v + 2 * self.phit * math.log(self.doping / self.ni)
        self.vfb = card["vfbc"] + device.delvto_v - card["polygate"] * (drift_v - self.phi) / 2

    def _gap_v(self, temp_k: float) -> float:
        return max(1.1785 - self.card["bgtmp1"] * temp_k - self.card["bgtmp2"] * temp_k**2, 0.1)

    def _mean_doping(self) -> float:
        channel, pocket, lp = self.card["nsubc"], self.card["nsubp"], self.card["lp"]
        if self.leff > lp:
            return channel + (pocket - channel) * lp / self.leff
        return pocket + (pocket - channel) * (1 - self.leff / lp)
