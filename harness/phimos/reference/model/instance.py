"""Geometry, temperature and doping: what no voltage changes, but through heat."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from phimos.curve import Device
from phimos.reference.model.scaling import scaled_values
from phimos.reference.model.smooth import Values, larger
from phimos.reference.model.stress import stressed_values
from phimos.reference.silicon import BOLTZMANN_J_K, CHARGE_C, EPS_SILICON_F_CM

BETA_300K = 38.68283
INTRINSIC_300K_CM3 = 1.04e10


def phiB(doping_cm3: Values) -> Values:
    """(2.4)"""
    return 2 / BETA_300K * np.log(doping_cm3 / INTRINSIC_300K_CM3)


def Kdep(doping_cm3: Values) -> Values:
    """(2.4)"""
    return np.sqrt(2 * CHARGE_C * doping_cm3 * EPS_SILICON_F_CM)


class Instance:
    """One copy of a device. `card` holds the parameters, scaled and converted."""

    def __init__(self, given: Mapping[str, Values], device: Device, dT: Values = 0.0) -> None:
        self._given, self._device = given, device
        self.T = max(device.temp_c + 273.15 + device.dtemp_k, 20) + dT
        self.Tr = self.T / 300
        self.card = card = scaled_values(given, device, self.Tr)
        card |= stressed_values(card, self.Tr)

        # (2.1)
        self.Lg = card["l"] + 2 * card["xpolyd"]
        self.Wg = card["w"] / card["nf"] + 2 * card["xpolyd"]
        self.Leff = self.Lg - 2 * card["xld"]
        self.Wf = self.Wg - 2 * card["xwd"]
        self.Weff = card["nf"] * self.Wf
        self.Aeff = self.Weff * self.Leff
        # (11.2)
        sheet = card["rsh"] * card["nrscale"]
        diffusion = {end: sheet * (card[f"nr{end}"] - card["nrcard"]) for end in "sd"}
        self.Rs, self.Rd = (
            larger(card[f"r{end}"] * card["rscale"] / self.Weff + diffusion[end], 0) for end in "sd"
        )

        # (2.2)
        self.phit = BOLTZMANN_J_K * self.T / CHARGE_C
        self.beta = 1 / self.phit
        self.Eg, Eg300 = self._gap(self.T), self._gap(300)
        self.gap_exponent = Eg300 * BETA_300K - self.Eg * self.beta
        self.ni = INTRINSIC_300K_CM3 * self.Tr**1.5 * np.exp(self.gap_exponent / 2)

        # (2.3) to (2.5)
        self.Nsub = larger(card["nscale"] * self._mean_doping(), 1e13)
        self.Kdep, self.phiB = Kdep(self.Nsub), phiB(self.Nsub)
        self.xn0 = 2 * np.log(self.Nsub / self.ni)
        drift = self.Eg - Eg300 + self.phit * self.xn0 - self.phiB
        self.Vfb = card["vfbc"] + card["delvto"] - card["polygate"] * drift / 2

    def warmed(self, dT: Values) -> Self:
        """The same device, warmer by its own power."""
        return type(self)(self._given, self._device, dT)

    def _gap(self, T: Values) -> Values:
        return larger(1.1785 - self.card["bgtmp1"] * T - self.card["bgtmp2"] * T**2, 0.1)

    def _mean_doping(self) -> Values:
        channel, pocket, lp = self.card["nsubc"], self.card["nsubp"], self.card["lp"]
        if self.Leff > lp:
            return channel + (pocket - channel) * lp / self.Leff
        return pocket + (pocket - channel) * (1 - self.Leff / lp)
