"""The first-principles references against each other and against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ai_zeros

from phimos.reference import capacitor, quantum
from phimos.reference.pao_sah import charge_sheet_current, inversion_charge, pao_sah_current
from phimos.reference.poisson import DopingProfile, depth_mesh
from phimos.reference.silicon import CHARGE_C, ELECTRON_MASS_KG, EPS_SILICON_F_CM, HBAR_J_S, Mos
from phimos.verify.threshold import onset_charge

MOS = Mos(2.5e-7, 5e17)


def test_the_capacitance_is_the_slope_of_the_gate_charge():
    gate_v, step_v = np.linspace(-3, 2, 101), 1e-5
    below, above = (capacitor.surface_potential(MOS, gate_v + s, 0.3) for s in (-step_v, step_v))
    expected = MOS.cox_f_cm2 * (1 - (above - below) / (2 * step_v))
    assert capacitor.gate_capacitance(MOS, gate_v, 0.3) == pytest.approx(expected, rel=1e-6, abs=0)


def test_at_flat_band_the_silicon_is_one_debye_length_thick():
    debye_cm = np.sqrt(EPS_SILICON_F_CM * MOS.thermal_v / (CHARGE_C * MOS.doping_cm3))
    expected = 1 / (1 / MOS.cox_f_cm2 + debye_cm / EPS_SILICON_F_CM)
    assert capacitor.gate_capacitance(MOS, MOS.flat_band_v) / expected == pytest.approx(1)


@pytest.mark.parametrize("gate_v", [0.0, 0.3, 0.6, 2.0])
def test_the_fixed_quadratures_agree_with_adaptive_ones(gate_v):
    ratio = capacitor.log_minority_ratio(MOS, 0.0)
    surface = capacitor.surface_potential(MOS, gate_v) / MOS.thermal_v
    inner, _ = quad(
        lambda u: capacitor.electron_excess(u, ratio) / capacitor.field(u, ratio),
        0,
        surface,
        epsabs=0,
    )
    charge = capacitor.charge_unit(MOS) / 2 * inner
    assert inversion_charge(MOS, gate_v) / charge == pytest.approx(1, rel=1e-5)
    outer, _ = quad(lambda v: inversion_charge(MOS, gate_v, v), 0, 2, epsabs=0, epsrel=1e-6)
    assert pao_sah_current(MOS, gate_v, 0, 2) / outer == pytest.approx(1, rel=1e-4)


def test_the_charge_sheet_is_a_few_percent_low():
    biases = np.linspace(-0.1, 1.2, 14), 0.0, 1.0
    error = charge_sheet_current(MOS, *biases) / pao_sah_current(MOS, *biases) - 1
    assert -0.04 < error.min() < error.max() < -0.01


def test_poisson_on_a_mesh_finds_the_exact_capacitor():
    gate_v, channel_v = np.array([0.1, 0.3, 1.0, 0.8]), np.array([0, 0, 0, 0.5])
    column = quantum.quantum_column(MOS, MOS.doping_cm3)
    solution = column.solve_classical(inversion_charge(MOS, gate_v, channel_v), channel_v)
    assert solution.gate_v == pytest.approx(gate_v, abs=2e-3)


def test_poisson_finds_the_threshold_of_a_step_profile():
    step_cm, buried = 15e-7, Mos(2.5e-7, 2e18)
    depth_cm = depth_mesh(80e-7, 0.2e-7, 2e-5, 40)
    doping = np.where(depth_cm < step_cm + 0.1e-7, 1e16, buried.doping_cm3)
    solution = DopingProfile(buried, depth_cm, doping).solve_classical(np.array(1e-10), 1.0)
    # In the depletion approximation, the missing acceptors are a dipole and a sheet.
    missing = CHARGE_C * (buried.doping_cm3 - 1e16) * (step_cm + 0.1e-7)
    surface_v = solution.potential_v[0]
    dipole_v = missing * (step_cm + 0.1e-7) / (2 * EPS_SILICON_F_CM)
    charge = buried.depletion_charge(surface_v - buried.thermal_v + dipole_v) - missing
    expected_v = buried.flat_band_v + surface_v + charge / buried.cox_f_cm2
    assert solution.gate_v == pytest.approx(expected_v, abs=1e-3)


@pytest.mark.parametrize(
    ("orient", "table"),
    [
        (100, [(2, 0.916, 0.190), (4, 0.190, 0.417)]),
        (110, [(4, 0.315, 0.324), (2, 0.190, 0.417)]),
        (111, [(6, 0.258, 0.358)]),
    ],
)
def test_the_valleys_are_sterns(orient, table):
    found = [(v.count, v.normal_mass, v.plane_mass) for v in quantum.valleys(orient)]
    assert np.array(found) == pytest.approx(np.array(table), abs=1e-3)


def test_the_levels_of_a_triangular_well_are_airys():
    column, field_v_cm = quantum.quantum_column(MOS, 1e17), 5e5
    heavy = quantum.valleys(100)[0]
    levels_v, _ = quantum.Subbands(column, 100).states(-field_v_cm * column.depth_cm, heavy)
    force_n = CHARGE_C * 100 * field_v_cm
    unit_j = ((HBAR_J_S * force_n) ** 2 / (2 * 0.916 * ELECTRON_MASS_KG)) ** (1 / 3)
    assert levels_v[:4] == pytest.approx(-ai_zeros(4)[0] * unit_j / CHARGE_C, rel=1e-3)


def test_the_variational_level_is_the_papers():
    mass_kg, planck = 0.315 * ELECTRON_MASS_KG, 2 * np.pi * HBAR_J_S
    per_m2 = 1e4 * MOS.depletion_charge(MOS.inversion_v) / CHARGE_C
    b_cubed = 48 * np.pi**2 * mass_kg * CHARGE_C**2 * per_m2 / (100 * EPS_SILICON_F_CM * planck**2)
    level_j = 3 * HBAR_J_S**2 * b_cubed ** (2 / 3) / (8 * mass_kg)
    assert quantum.variational_level_v(MOS, 110) == pytest.approx(level_j / CHARGE_C)


def _shifts_mv(doping_cm3):
    column = quantum.quantum_column(MOS, doping_cm3)
    classical = column.solve_classical(np.array([onset_charge(Mos(2.5e-7, n)) for n in doping_cm3]))
    return 1e3 * (quantum.Subbands(column, 100).solve(classical).gate_v - classical.gate_v)


def test_in_a_low_field_the_oxide_only_keeps_electrons_a_thermal_length_away():
    mos = Mos(2.5e-7, 1e15)
    thermal_j = CHARGE_C * mos.thermal_v
    gaps_cm = [
        v.count
        / 6
        * 100
        * HBAR_J_S
        * np.sqrt(np.pi / (8 * v.normal_mass * ELECTRON_MASS_KG * thermal_j))
        for v in quantum.valleys(100)
    ]
    field_v_cm = mos.depletion_charge(mos.inversion_v) / EPS_SILICON_F_CM
    assert _shifts_mv([1e15]) == pytest.approx([1e3 * field_v_cm * sum(gaps_cm)], rel=0.08)


def test_the_shift_does_not_depend_on_the_mesh_or_the_box(monkeypatch):
    usual = _shifts_mv([1e15, 1e18])
    finer = {"_BOX_CM": 40e-7, "_QUANTUM_DEPTH_CM": 28e-7, "_SPACING_CM": 0.0625e-7, "_SINES": 130}
    for name, value in finer.items():
        monkeypatch.setattr(quantum, name, value)
    assert _shifts_mv([1e15, 1e18]) == pytest.approx(usual, rel=0.01)
