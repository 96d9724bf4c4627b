"""The current of a long transistor: Pao and Sah's double integral, and the charge-sheet form.

Currents are for a square device of unit mobility, in A/(cm²/Vs). Voltages are from the bulk.
"""

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import Array
from phimos.reference import capacitor
from phimos.reference.silicon import Mos

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Panels of the quadratures, in kT/q from the surface's potential and from pinch-off.
_DEPTH_EDGES = np.array([-40.0, -20, -10, -4, 0])
_CHANNEL_EDGES = np.array([-np.inf, -40, -10, -3, 3, 10, 25])


def inversion_charge(mos: Mos, gate_v: ArrayLike, channel_v: ArrayLike = 0.0) -> Array:
    """The electrons in C/cm² beyond those of flat band: q∫n dx, as an integral over potential."""
    surface = capacitor.surface_potential(mos, gate_v, channel_v) / mos.thermal_v
    log_ratio = capacitor.log_minority_ratio(mos, channel_v)[..., None]
    u, weights = _quadrature(np.maximum(surface[..., None] + _DEPTH_EDGES, 1e-6))
    integrand = capacitor.electron_excess(u, log_ratio) / capacitor.field(u, log_ratio)
    return np.asarray(capacitor.charge_unit(mos) / 2 * np.sum(weights * integrand, axis=-1))


def pao_sah_current(mos: Mos, vg: ArrayLike, vs: ArrayLike, vd: ArrayLike) -> Array:
    """∫Qi dV from source to drain, for `vd` ≥ `vs`."""
    gate, source, drain = (each[..., None] for each in np.broadcast_arrays(vg, vs, vd))
    no_electrons_v = 1e3
    pinch_off = capacitor.surface_potential(mos, gate, no_electrons_v) - mos.inversion_v
    edges = np.maximum(pinch_off, source) + mos.thermal_v * _CHANNEL_EDGES
    channel_v, weights = _quadrature(np.clip(edges, source, drain))
    return np.asarray(np.sum(weights * inversion_charge(mos, gate, channel_v), axis=-1))


def charge_sheet_current(mos: Mos, vg: ArrayLike, vs: ArrayLike, vd: ArrayLike) -> Array:
    """Brews's drift and diffusion in a layer of no thickness, at the exact surface potentials."""
    (source_root, source_sheet), (drain_root, drain_sheet) = (
        _sheet(mos, vg, end) for end in (vs, vd)
    )
    unit = capacitor.charge_unit(mos)
    root_sum = source_root + drain_root
    # The potentials may differ by less than their round-off, but the charges do not.
    fall = source_sheet - drain_sheet
    rise_u = fall / (mos.cox_f_cm2 * mos.thermal_v + unit / root_sum)
    sag = unit * rise_u**2 / (6 * root_sum**3)
    drift = rise_u * ((source_sheet + drain_sheet) / 2 - sag)
    return np.asarray(mos.thermal_v * (drift + fall))


def _sheet(mos: Mos, gate_v: ArrayLike, channel_v: ArrayLike) -> tuple[Array, Array]:
    """The depletion charge over `charge_unit`, and the rest of the silicon's charge in C/cm²."""
    u = capacitor.surface_potential(mos, gate_v, channel_v) / mos.thermal_v
    electrons = capacitor.electron_excess(u, capacitor.log_minority_ratio(mos, channel_v))
    root = np.sqrt(u - 1)
    return root, capacitor.charge_unit(mos) * electrons / (np.sqrt(u - 1 + electrons) + root)


def _quadrature(edges: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights for the panels between `edges`, along the last axis."""
    start, half = edges[..., :-1, None], np.diff(edges)[..., None] / 2
    shape = (*edges.shape[:-1], -1)
    return (start + half * (1 + _NODES)).reshape(shape), (half * _WEIGHTS).reshape(shape)
