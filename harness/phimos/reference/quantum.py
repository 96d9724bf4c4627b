"""Quantization of the inversion layer: Schrödinger-Poisson, and the variational formula."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import Array
from phimos.reference.poisson import DopingProfile, Solution, depth_mesh
from phimos.reference.silicon import CHARGE_C, ELECTRON_MASS_KG, EPS_SILICON_F_CM, HBAR_J_S, Mos

# Masses are in units of the free electron's.
_LONGITUDINAL, _TRANSVERSE = 0.916, 0.190
_KINETIC_V_CM2 = 1e4 * HBAR_J_S**2 / (2 * ELECTRON_MASS_KG * CHARGE_C)

# Wave functions vanish at the oxide and at the end of a box. Past `_QUANTUM_DEPTH_CM`, where that
# wall would start to show, electrons are either absent or in a field so low as to be classical.
_BOX_CM = 20e-7
_QUANTUM_DEPTH_CM = 13e-7
_SPACING_CM = 0.125e-7
_SINES = 44
_FERMI_STEPS = 8
_SCREENING = 0.1

VARIATIONAL_MASS = {100: 0.916, 110: 0.315, 111: 0.258}


@dataclass(frozen=True)
class Valley:
    """`count` valleys with the same mass normal to the surface."""

    count: int
    normal_mass: float

    @property
    def plane_mass(self) -> float:
        """The density-of-states mass along the surface."""
        return math.sqrt(_LONGITUDINAL * _TRANSVERSE**2 / self.normal_mass)


def valleys(orient: int) -> list[Valley]:
    """The six ellipsoids of the conduction band as a surface sees them, the heaviest first."""
    normal = [int(index) for index in str(orient)]
    cosines = [index**2 / sum(each**2 for each in normal) for index in normal]
    return [
        Valley(2 * cosines.count(share), 1 / (share / _LONGITUDINAL + (1 - share) / _TRANSVERSE))
        for share in sorted(set(cosines), reverse=True)
    ]


def variational_level_v(mos: Mos, orient: int) -> float:
    """The lowest subband's height at threshold, E0 = 3ħ²b²/8m, with no inversion charge."""
    kinetic = _KINETIC_V_CM2 / VARIATIONAL_MASS[orient]
    field_v_cm = float(mos.depletion_charge(mos.inversion_v)) / EPS_SILICON_F_CM
    decay_per_cm = (6 * field_v_cm / kinetic) ** (1 / 3)
    return float(0.75 * kinetic * decay_per_cm**2)


def variational_shift_v(mos: Mos, orient: int) -> float:
    """The threshold shift of Chaudhry and Roy: E0 times dVg/dφs."""
    return variational_level_v(mos, orient) * float(mos.slope_factor())


def quantum_column(mos: Mos, doping_cm3: ArrayLike) -> DopingProfile:
    """Uniform silicon of each doping, 1e15 cm⁻³ or more, on the mesh that `Subbands` needs."""
    depth_cm = depth_mesh(_BOX_CM, _SPACING_CM, 2e-4, 90)
    return DopingProfile(mos, depth_cm, np.asarray(doping_cm3)[..., None] * np.ones_like(depth_cm))


class Subbands:
    """The electrons of a `quantum_column`, in the effective-mass approximation."""

    def __init__(self, column: DopingProfile, orient: int) -> None:
        self._column, self._valleys = column, valleys(orient)
        depth_cm = column.depth_cm[column.depth_cm <= _BOX_CM]
        self._wavenumbers = np.pi * np.arange(1, _SINES + 1) / _BOX_CM
        self._sines = math.sqrt(2 / _BOX_CM) * np.sin(np.outer(self._wavenumbers, depth_cm))
        self._reach = np.count_nonzero(depth_cm < _QUANTUM_DEPTH_CM)

    def states(self, potential_v: Array, valley: Valley) -> tuple[Array, Array]:
        """Levels in volts above the band edge at the surface, and their weights on the sines."""
        well_v = potential_v[..., :1] - potential_v[..., : self._sines.shape[1]]
        hamiltonian = (self._sines * well_v[..., None, :] * _SPACING_CM) @ self._sines.T
        hamiltonian += np.diag(_KINETIC_V_CM2 * self._wavenumbers**2 / valley.normal_mass)
        return np.linalg.eigh(hamiltonian)

    def solve(self, classical: Solution) -> Solution:
        """The self-consistent state with the inversion charge of `classical`."""
        total_cm2 = self._column.total_c_cm2(classical.electrons_cm3)[..., None] / CHARGE_C
        electrons = partial(self._electrons, total_cm2)
        return self._column.solve(electrons, classical.potential_v, _SCREENING)

    def _electrons(self, total_cm2: Array, potential_v: Array) -> tuple[Array, Array]:
        """Fill the subbands by Fermi-Dirac statistics until they hold `total_cm2`."""
        thermal_v = self._column.mos.thermal_v
        per_mass_cm2 = thermal_v / (2 * np.pi * _KINETIC_V_CM2)
        states = [self.states(potential_v, valley) for valley in self._valleys]
        levels = np.concatenate([levels_v for levels_v, _ in states], axis=-1) / thermal_v
        weights = np.concatenate([weights for _, weights in states], axis=-1)
        shapes = (weights.mT @ self._sines[:, : self._reach]) ** 2
        masses = np.repeat([each.count * each.plane_mass for each in self._valleys], _SINES)
        capacity_cm2 = per_mass_cm2 * masses * (shapes @ self._column.cell_cm[: self._reach])

        # The band's density of states follows from the same masses, so that the two kinds of
        # electron agree where the field is low.
        band_cm3 = 6 * per_mass_cm2**1.5 * math.sqrt(_LONGITUDINAL * _TRANSVERSE**2 / 2)
        density = self._column.classical_electrons(potential_v)
        fermi = np.log(density[..., :1] / band_cm3)
        density[..., : self._reach] = 0
        deep_cm2 = self._column.total_c_cm2(density)[..., None] / CHARGE_C
        rise = np.zeros_like(fermi)
        for _ in range(_FERMI_STEPS):
            filling = np.logaddexp(0, fermi + rise - levels)
            held, slope = (
                deep_cm2 * np.exp(rise) + np.sum(capacity_cm2 * each, axis=-1, keepdims=True)
                for each in (filling, -np.expm1(-filling))
            )
            rise += np.log(total_cm2 / held) * held / slope
        density *= np.exp(rise)
        density[..., : self._reach] = np.einsum(
            "...s,...sx", per_mass_cm2 * masses * filling, shapes
        )
        return density, thermal_v * rise
