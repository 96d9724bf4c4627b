"""Noise as `.noise` reports it, against the physics of each source."""

from dataclasses import replace

import numpy as np
import pytest

from phimos.curve import PINS, Device
from phimos.reference.capacitor import surface_potential
from phimos.reference.silicon import BOLTZMANN_J_K, CHARGE_C, EPS_OXIDE_F_CM, Mos
from phimos.spice.benches import model_text
from phimos.spice.run import Run
from phimos.spice.sweeps import simulate
from phimos.verify.cards import EVERY_EFFECT_CARDS, ideal_card, ideal_mobility_cm2, nmos_biases

MOS = Mos(10e-7, 1e16, 300.15)
LONG = Device(10e-6, 10e-6)
SHORT = Device(2e-6, 0.2e-6, ad_m2=1e-12, as_m2=1e-12, pd_m=5e-6, ps_m=5e-6)
FREQUENCIES_HZ = np.array([1.0, 10.0, 100.0])
# The conductance of a charge sheet is up to this much below μ·Qi·W/L, from which its noise comes.
SHEET_ERROR = 0.02


@pytest.fixture
def noise(simulator):
    """The density in A²/Hz of one pin's current at `FREQUENCIES_HZ`, and the operating point."""

    def run(card, device, pin="d", outputs=(), **volts):
        biases = nmos_biases(card, device, "vg", **volts)
        geometry = " ".join(f"{key}={value}" for key, value in device.instance_parameters().items())
        lines = ["noise", model_text(card), f".options gmin=1e-30 reltol=1e-7 temp={device.temp_c}"]
        lines += [f"v{each} {each} 0 dc {biases[f'v{each}'][0]} ac 1" for each in PINS]
        lines += [f"n1 d g s b dut {geometry}", f"hout out 0 v{pin} 1e6"]
        job = Run("\n".join(lines), ["noise v(out) vg dec 1 1 100"], ["noise1.onoise_spectrum"])
        [result] = simulator.run([job])
        [point] = simulate(simulator, card, [biases], outputs)
        values = {name: column[0] for name, column in point.columns.items()}
        return (result["noise1.onoise_spectrum"] / 1e6) ** 2, values

    return run


def four_kt(device):
    return 4 * BOLTZMANN_J_K * (device.temp_c + 273.15)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize(("vg", "temp_c"), [(-0.3, 27), (0.0, -55), (2.0, 27), (2.0, 150)])
def test_at_zero_drain_bias_the_channel_is_a_resistor(noise, polarity, vg, temp_c):
    device = replace(LONG, temp_c=temp_c)
    density, point = noise(ideal_card(MOS, polarity), device, vg=vg, outputs=["gds", "qs", "qd"])
    mobility_m2 = 1e-4 * ideal_mobility_cm2(replace(MOS, temp_k=temp_c + 273.15))
    sheet_s = -mobility_m2 * (point["qs"] + point["qd"]) / device.l_m**2
    assert density / (four_kt(device) * sheet_s) == pytest.approx(1, rel=2e-3)
    assert density / (four_kt(device) * point["gds"]) == pytest.approx(1, rel=SHEET_ERROR)


@pytest.mark.parametrize("card", EVERY_EFFECT_CARDS, ids=lambda card: card.name)
@pytest.mark.parametrize("vg", [0.3, 0.5, 1.2])
def test_it_is_a_resistor_with_every_effect_on(noise, card, vg):
    density, point = noise(card.updated(conois=0), SHORT, vg=vg, vd=1e-6, vs=-1e-6)
    conductance = card.polarity * (point["id"] - point["is"]) / 4e-6
    assert density[-1] / (four_kt(SHORT) * conductance) == pytest.approx(1, rel=SHEET_ERROR)


def test_a_long_channel_in_saturation_has_two_thirds_of_that(noise):
    at_rest, _ = noise(ideal_card(MOS), LONG, vg=3)
    saturated, point = noise(ideal_card(MOS), LONG, vg=3, vd=4, outputs=["sth"])
    assert saturated / at_rest == pytest.approx(2 / 3, rel=0.01)
    assert saturated / point["sth"] == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("vd", [0.02, 1.0])
def test_weak_inversion_has_the_shot_noise_of_both_directions(noise, vd):
    density, point = noise(ideal_card(MOS), LONG, vg=-0.4, vd=vd)
    expected = 2 * CHARGE_C * point["id"] / np.tanh(vd / (2 * MOS.thermal_v))
    assert density / expected == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("corsrd", [1, 2])
def test_series_resistance_is_in_equilibrium_too(noise, corsrd):
    card = ideal_card(MOS).updated(corsrd=corsrd, rs=0.03, rd=0.01)
    density, point = noise(card, LONG, vg=3, vd=1e-4)
    conductance = point["id"] / 1e-4
    assert conductance < 0.4 * noise(ideal_card(MOS), LONG, vg=3, vd=1e-4)[1]["id"] / 1e-4
    assert density / (four_kt(LONG) * conductance) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "pin", "volts"),
    [
        ({"coiigs": 1, "gleak2": 2e6}, "g", {"vg": 3}),
        ({"coiigs": 1, "gleak2": 2e6}, "g", {"vg": -4}),
        ({"coiigs": 1, "gover1": 1e-3}, "g", {"vg": 1}),
        ({"cogidl": 1, "gidl3": 1, "gidl1": 1e-3}, "b", {"vg": -2, "vd": 3}),
        ({"coisub": 1}, "b", {"vg": 1, "vd": 4}),
        ({}, "b", {"vg": -2, "vb": 0.4}),
        ({"js0": 1.0}, "b", {"vg": -2, "vb": -1}),
    ],
    ids=["gate", "accumulated gate", "overlap", "gidl", "ionisation", "forward", "reverse"],
)
def test_leakage_has_shot_noise(noise, changes, pin, volts):
    density, point = noise(ideal_card(MOS).updated(**changes), SHORT, pin, **volts)
    assert abs(point[f"i{pin}"]) > 1e-13
    assert density / (2 * CHARGE_C * abs(point[f"i{pin}"])) == pytest.approx(1, rel=0.02)


def test_the_flag_turns_white_noise_off(noise):
    card = EVERY_EFFECT_CARDS[1].updated(conois=0, cothrml=0)
    assert noise(card, SHORT, vg=1, vd=1)[0].max() < 1e-40


@pytest.mark.parametrize(("vg", "vd"), [(0.0, 0.5), (1.0, 0.2), (3.0, 4.0)])
def test_flicker_noise_is_hisims(noise, vg, vd):
    traps, scattering, interface = 3e10, 2e-15, 1e-7
    card = ideal_card(MOS).updated(
        conois=1, cothrml=0, nftrp=traps, nfalp=scattering, cit=interface
    )
    density, point = noise(card, LONG, vg=vg, vd=vd, outputs=["sfl"])
    surface_v, thermal_v = surface_potential(MOS, vg), MOS.thermal_v
    sheet = MOS.cox_f_cm2 * (vg - MOS.flat_band_v - surface_v)
    sheet -= MOS.depletion_charge(surface_v - thermal_v)
    screening = (MOS.cox_f_cm2 + sheet / surface_v + interface) * thermal_v / CHARGE_C
    weight = 1 / (sheet / CHARGE_C + screening) + scattering * ideal_mobility_cm2(MOS)
    at_1_hz = point["id"] ** 2 * traps * weight**2 * thermal_v / (1e4 * LONG.w_m * LONG.l_m)
    assert density * FREQUENCIES_HZ / at_1_hz == pytest.approx(1, rel=1e-3)
    assert point["sfl"] / at_1_hz == pytest.approx(1, rel=1e-3)


def test_flicker_noise_may_be_spice2s(noise):
    card = ideal_card(MOS).updated(conois=1, cothrml=0, noise=1, kf=1e-25, af=1.3, ef=0.9)
    density, point = noise(card, LONG, vg=1, vd=1)
    cox_f_m2 = 1e4 * EPS_OXIDE_F_CM / MOS.tox_cm
    expected = 1e-25 * point["id"] ** 1.3 / (FREQUENCIES_HZ**0.9 * LONG.l_m**2 * cox_f_m2)
    assert density / expected == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("card", EVERY_EFFECT_CARDS, ids=lambda card: card.name)
@pytest.mark.parametrize("conois", [0, 1])
def test_noise_is_the_same_reversed_and_adds_up_over_copies(noise, card, conois):
    card = card.updated(conois=conois)
    for pin, twin in ("ds", "gg", "bb"):
        plain, _ = noise(card, SHORT, pin, vg=0.9, vd=1.2, vb=-0.3)
        swapped, _ = noise(card, SHORT, twin, vg=0.9, vs=1.2, vb=-0.3)
        copies, _ = noise(card, replace(SHORT, m=7), pin, vg=0.9, vd=1.2, vb=-0.3)
        assert swapped / plain == pytest.approx(1, rel=1e-5)
        assert copies / plain == pytest.approx(7, rel=1e-5)
