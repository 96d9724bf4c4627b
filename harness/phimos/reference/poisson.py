"""Poisson's equation in depth, for any doping profile, by finite volumes and Newton's method.

The potential is measured from the neutral bulk at the last node. Arrays have the nodes on their
last axis, and any number of cases before it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import Array
from phimos.reference.silicon import CHARGE_C, EPS_SILICON_F_CM, Mos

_TOLERANCE_V = 1e-5
_MAX_STEPS = 200
_MAX_STEP_V = 0.1

# For a potential: the density in cm⁻³ that has the wanted total, and by how many volts the
# potential would have to rise for the Fermi level to supply it.
Electrons = Callable[[Array], tuple[Array, Array]]


def depth_mesh(fine_cm: float, spacing_cm: float, depth_cm: float, coarse_nodes: int) -> Array:
    """Even nodes from the surface to `fine_cm`, then ever wider ones to `depth_cm`."""
    fine = np.linspace(0, fine_cm, round(fine_cm / spacing_cm) + 1)
    steps = np.geomspace(spacing_cm, (depth_cm - fine_cm) / 10, coarse_nodes)
    return np.concatenate([fine, fine_cm + np.cumsum(steps) * (depth_cm - fine_cm) / steps.sum()])


@dataclass(frozen=True, eq=False)
class Solution:
    """The potential and the electron density at each node, and the gate voltage of each case."""

    potential_v: Array
    electrons_cm3: Array
    gate_v: Array


@dataclass(frozen=True, eq=False)
class DopingProfile:
    """Silicon with the acceptors `doping_cm3` at `depth_cm`, under the gate of `mos`.

    The gate's work function is that of `mos`, whatever the doping of the bulk.
    """

    mos: Mos
    depth_cm: Array
    doping_cm3: Array

    @property
    def cell_cm(self) -> Array:
        """The thickness that each node stands for."""
        ends = np.concatenate([self.depth_cm[:1], self.depth_cm, self.depth_cm[-1:]])
        return (ends[2:] - ends[:-2]) / 2

    @property
    def bulk_cm3(self) -> Array:
        return self.doping_cm3[..., -1:]

    def classical_electrons(self, potential_v: Array, channel_v: ArrayLike = 0.0) -> Array:
        """Boltzmann's density in cm⁻³, at the quasi-Fermi potential `channel_v` of each case."""
        excess = (potential_v - np.asarray(channel_v)[..., None]) / self.mos.thermal_v
        return np.asarray(self.mos.intrinsic_cm3**2 / self.bulk_cm3 * np.exp(excess))

    def total_c_cm2(self, density_cm3: Array) -> Array:
        return np.asarray(CHARGE_C * np.sum(self.cell_cm * density_cm3, axis=-1))

    def solve_classical(self, inversion_c_cm2: Array, channel_v: Array | float = 0.0) -> Solution:
        """The state in which Boltzmann electrons make up a given inversion charge."""

        def electrons(potential_v: Array) -> tuple[Array, Array]:
            density = self.classical_electrons(potential_v, channel_v)
            factor = (inversion_c_cm2 / self.total_c_cm2(density))[..., None]
            return factor * density, self.mos.thermal_v * np.log(factor)

        onset_v = 2 * self.mos.thermal_v * np.log(self.bulk_cm3[..., 0] / self.mos.intrinsic_cm3)
        surface_v = (onset_v + channel_v + np.zeros(np.shape(inversion_c_cm2)))[..., None]
        width_cm = np.sqrt(2 * EPS_SILICON_F_CM * surface_v / (CHARGE_C * self.bulk_cm3))
        guess_v = surface_v * np.maximum(1 - self.depth_cm / width_cm, 0) ** 2
        return self.solve(electrons, guess_v, screening=1)

    def solve(self, electrons: Electrons, guess_v: Array, screening: float) -> Solution:
        """The self-consistent state, and the gate voltage that it takes.

        `screening` only steers the iteration. It is how far the density follows the local
        potential: 1 for classical electrons, and little for those bound in a subband.
        """
        thermal_v, potential = self.mos.thermal_v, guess_v
        charge = CHARGE_C * self.cell_cm
        coupling = EPS_SILICON_F_CM / np.diff(self.depth_cm)
        for _ in range(_MAX_STEPS):
            density, rise_v = electrons(potential)
            sheet = charge * density
            holes = charge * self.bulk_cm3 * np.exp(-potential / thermal_v)
            space = holes - sheet - charge * self.doping_cm3
            flux = coupling * np.diff(potential)
            response = screening * sheet / thermal_v
            # One step keeps the surface's potential and one lifts it by 1 V. Their mix must lift
            # the electrons, on average, by `rise_v`.
            loads = np.zeros((2, *potential[..., 1:-1].shape))
            loads[0] = (space + response * rise_v)[..., 1:-1] + np.diff(flux)
            loads[1, ..., 0] = coupling[0]
            steps = np.zeros((2, *potential.shape))
            steps[1, ..., 0] = 1
            stiffness = (holes / thermal_v + response)[..., 1:-1]
            steps[..., 1:-1] = _solve_chain(coupling, stiffness + 0 * loads, loads)
            kept, lifted = np.sum(sheet * steps, -1, keepdims=True) / sheet.sum(-1, keepdims=True)
            step = steps[0] + steps[1] * (rise_v - kept) / lifted
            if np.max(abs(step)) < _TOLERANCE_V:
                gate_v = self._gate_v(potential[..., 0], -flux[..., 0] - space[..., 0])
                return Solution(potential, density, gate_v)
            potential = potential + np.clip(step, -_MAX_STEP_V, _MAX_STEP_V)
        raise ArithmeticError("Poisson's equation did not converge")

    def _gate_v(self, surface_v: Array, gate_c_cm2: Array) -> Array:
        fermi_shift_v = self.mos.thermal_v * np.log(self.bulk_cm3[..., 0] / self.mos.doping_cm3)
        flat_band_v = self.mos.flat_band_v - fermi_shift_v
        return np.asarray(flat_band_v + surface_v + gate_c_cm2 / self.mos.cox_f_cm2)


def _solve_chain(coupling: Array, stiffness: Array, load: Array) -> Array:
    """The tridiagonal system of all cases at once. Importing scipy's solver takes longer."""
    pivots = np.moveaxis(stiffness + coupling[:-1] + coupling[1:], -1, 0).copy()
    values = np.moveaxis(load, -1, 0).copy()
    for node in range(1, len(values)):
        ratio = coupling[node] / pivots[node - 1]
        pivots[node] -= ratio * coupling[node]
        values[node] += ratio * values[node - 1]
    values[-1] /= pivots[-1]
    for node in range(len(values) - 2, -1, -1):
        values[node] = (values[node] + coupling[node + 1] * values[node + 1]) / pivots[node]
    return np.moveaxis(values, 0, -1)
