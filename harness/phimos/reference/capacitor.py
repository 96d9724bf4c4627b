"""The exact MOS capacitor: Poisson's equation with Boltzmann carriers, integrated once.

Voltages are from the bulk. `channel_v` is the electrons' quasi-Fermi potential, and `u` is the
band bending over kT/q.
"""

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import Array
from phimos.reference.silicon import Mos

_BISECTIONS = 62


def log_minority_ratio(mos: Mos, channel_v: ArrayLike) -> Array:
    """ln(n/p) where the bands are flat."""
    return np.asarray(-(mos.inversion_v + np.asarray(channel_v)) / mos.thermal_v)


def electron_excess(u: Array, log_ratio: Array) -> Array:
    """(n − n at flat band)/N, without overflow under a large reverse bias."""
    rise = np.maximum(u, 0)
    return np.asarray(np.exp(log_ratio + rise) * (np.expm1(u - rise) - np.expm1(-rise)))


def field(u: Array, log_ratio: Array) -> Array:
    """The signed field at bending `u`, in units of `charge_unit`/εsi."""
    holes = np.expm1(-u) + u
    electrons = electron_excess(u, log_ratio) - u * np.exp(log_ratio)
    return np.asarray(np.sign(u) * np.sqrt(np.maximum(holes + electrons, 0)))


def charge_unit(mos: Mos) -> float:
    """√(2·εsi·N·kT) in C/cm²."""
    return float(mos.depletion_charge(mos.thermal_v))


def surface_potential(mos: Mos, gate_v: ArrayLike, channel_v: ArrayLike = 0.0) -> Array:
    """The root of Gauss's law at the surface, by bisection to machine precision."""
    drive, log_ratio = np.broadcast_arrays(
        (np.asarray(gate_v) - mos.flat_band_v) / mos.thermal_v, log_minority_ratio(mos, channel_v)
    )
    body = charge_unit(mos) / (mos.cox_f_cm2 * mos.thermal_v)
    # No gate can hold the carriers of a surface that is 100 kT past either band's onset.
    low, high = np.clip(drive, -100, 0), np.clip(drive, 0, 100 - log_ratio)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_below = middle + body * field(middle, log_ratio) < drive
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.asarray(mos.thermal_v * (low + high) / 2)


def gate_capacitance(mos: Mos, gate_v: ArrayLike, channel_v: ArrayLike = 0.0) -> Array:
    """The low-frequency capacitance in F/cm²: the oxide's in series with the silicon's."""
    u = surface_potential(mos, gate_v, channel_v) / mos.thermal_v
    # At flat band the quotient below is 0/0.
    u = np.where(abs(u) < 1e-7, 1e-7, u)
    log_ratio = log_minority_ratio(mos, channel_v)
    density = electron_excess(u, log_ratio) - np.expm1(-u)
    silicon = charge_unit(mos) / mos.thermal_v * density / (2 * field(u, log_ratio))
    return np.asarray(1 / (1 / mos.cox_f_cm2 + 1 / silicon))
