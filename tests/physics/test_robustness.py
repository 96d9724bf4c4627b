"""Ways in which compiled models are known to go wrong in ngspice."""

from dataclasses import replace

import numpy as np
import pytest

from phimos.card.search import plain_cards
from phimos.curve import PINS
from phimos.reference.capacitor import surface_potential
from phimos.reference.silicon import Mos
from phimos.resources import NETLISTS_DIR
from phimos.spice.benches import model_text
from phimos.spice.run import Run
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.verify.cards import (
    EVERY_EFFECT_CARDS,
    ideal_card,
    ideal_device,
    nmos_biases,
    ratings,
    without_inner_nodes,
)

GEOMETRY = "w=1u l=0.13u ad=0.4p as=0.4p pd=2.8u ps=2.8u"
CARDS = [*plain_cards(NETLISTS_DIR / "generic130.lib"), *EVERY_EFFECT_CARDS]
each_card = pytest.mark.parametrize("card", CARDS, ids=lambda card: card.name)


def short(card):
    return ratings(card).device(0.13e-6)


@pytest.mark.parametrize("doping_cm3", [1e15, 1e17, 1e19])
@pytest.mark.parametrize("tox_cm", [1e-7, 7e-7, 50e-7])
def test_both_surface_potentials_are_within_a_nanovolt(simulator, doping_cm3, tox_cm):
    gate_v = np.concatenate([np.linspace(-10, 10, 41), np.linspace(-1.2, 0.8, 41)])
    structures = [Mos(tox_cm, doping_cm3, 273.15 + temp_c) for temp_c in (-55, 27, 150)]
    cases = [(mos, *ends) for mos in structures for ends in ((0, 0.3), (0, 10), (2, 4), (9, 10))]
    card = ideal_card(structures[0])
    biases = [
        nmos_biases(card, ideal_device(mos), "vg", vg=gate_v, vs=vs, vd=vd) for mos, vs, vd in cases
    ]
    curves = simulate(simulator, card, biases, ["phis", "phid"])
    for (mos, vs, vd), curve in zip(cases, curves, strict=True):
        assert curve["phis"] == pytest.approx(surface_potential(mos, gate_v, vs), rel=0, abs=1e-9)
        assert curve["phid"] == pytest.approx(surface_potential(mos, gate_v, vd), rel=0, abs=1e-9)


@each_card
@pytest.mark.parametrize("vd", [0.0, 0.8])
def test_ac_capacitance_is_the_differenced_charge(simulator, card, vd):
    card, step_v = without_inner_nodes(card).updated(coadov=0, corsrd=0, cocgbo=0), 1e-5
    device = replace(short(card), ad_m2=0, as_m2=0, pd_m=0, ps_m=0)
    gate_v = np.linspace(-1.5, 1.2, 55)
    [measured] = simulate_capacitances(
        simulator, card, [nmos_biases(card, device, "vg", vg=gate_v, vd=vd)]
    )
    for driven in PINS:
        volts = {"vg": gate_v, "vd": vd, "vs": 0, "vb": 0}
        moved = [volts | {f"v{driven}": volts[f"v{driven}"] + step} for step in (-step_v, step_v)]
        biases = [nmos_biases(card, device, "vg", **each) for each in moved]
        below, above = simulate(simulator, card, biases, [f"q{pin}" for pin in PINS])
        for pin in PINS:
            slope = (above[f"q{pin}"] - below[f"q{pin}"]) / (2 * step_v)
            capacitance = measured[f"c{pin}{driven}"] * (1 if pin == driven else -1)
            assert capacitance == pytest.approx(slope, rel=0, abs=1e-5 * measured["cgg"].max())


@each_card
def test_a_fine_cv_curve_has_no_spike(simulator, card):
    card, step_v = card.updated(coadov=0, corsrd=0, cocgbo=0), 1e-3
    gate_v = np.arange(-1.6, 1.2, step_v)
    biases = nmos_biases(card, short(card), "vg", vg=gate_v, vd=0.1)
    [curve] = simulate(simulator, card, [biases], ["qg", "cgg"])
    slope = np.gradient(curve["qg"], step_v)
    assert curve["cgg"][1:-1] == pytest.approx(slope[1:-1], rel=0, abs=1e-3 * slope.max())


@each_card
def test_slopes_are_finite_and_continuous_at_flat_band(simulator, card):
    flat_band_v = -1.0
    for tried in (card.updated(vfbc=flat_band_v), ideal_card(Mos(2e-7, 1e17, 300, flat_band_v))):
        gate_v = flat_band_v + np.array([-1e-6, -1e-12, 0, 1e-15, 1e-9, 1e-6])
        biases = nmos_biases(tried, short(card), "vg", vg=gate_v)
        [curve] = simulate_capacitances(simulator, tried, [biases])
        assert curve["cgg"] / curve["cgg"][0] == pytest.approx(1, rel=1e-4)


@each_card
@pytest.mark.parametrize("current_a", [1e-11, 1e-7, 1e-4])
def test_a_current_may_set_the_bias(simulator, card, current_a):
    sign = card.polarity
    lines = ["driven by currents", model_text(card), ".options gmin=1e-15 reltol=1e-6 abstol=1e-15"]
    lines += [
        f"vdd vdd 0 {1.2 * sign}",
        f"idiode 0 diode {current_a * sign}",
        f"n1 diode diode 0 0 dut {GEOMETRY}",
        f"itail tail 0 {current_a * sign}",
        f"n2 vdd vdd tail 0 dut {GEOMETRY}",
    ]
    [result] = simulator.run([Run("\n".join(lines), ["op"])])
    diode_v, tail_v = sign * result["diode"], sign * result["tail"]
    diode, follower = simulate(
        simulator,
        card,
        [
            nmos_biases(card, short(card), "vg", vg=diode_v, vd=diode_v),
            nmos_biases(card, short(card), "vg", vg=1.2, vd=1.2, vs=tail_v),
        ],
    )
    assert sign * (diode["id"] + diode["ig"]) / current_a == pytest.approx(1, rel=0.01)
    assert -sign * follower["is"] / current_a == pytest.approx(1, rel=0.01)


@each_card
def test_floating_nodes_settle_between_the_rails(simulator, card):
    lines = ["floating", model_text(card), f"vdd vdd 0 {1.2 * card.polarity}"]
    lines += [
        f"n1 vdd 0 stack 0 dut {GEOMETRY}",
        f"n2 stack 0 0 0 dut {GEOMETRY}",
        f"n3 vdd vdd open 0 dut {GEOMETRY}",
        f"n4 vdd vdd 0 body dut {GEOMETRY}",
    ]
    [result] = simulator.run([Run("\n".join(lines), ["op"])])
    for node in ("stack", "open", "body"):
        assert 0 < card.polarity * result[node][0] < 1.2, node


@pytest.mark.parametrize("pair", [CARDS[:2], CARDS[2:]], ids=["generic", "every effect"])
def test_an_inverter_switches_from_cold_to_hot(simulator, pair):
    models = [model_text(card).replace(" dut ", f" m{n} ") for n, card in enumerate(pair)]
    lines = ["inverter", *models, "vdd vdd 0 1.2", "vin in 0 pulse(0 1.2 0.1n 20p 20p 0.4n 1n)"]
    lines += [f"n1 out in 0 0 m0 {GEOMETRY}", f"n2 out in vdd vdd m1 {GEOMETRY}", "c1 out 0 2f"]
    runs = [
        Run("\n".join([*lines, f".options temp={temp_c}"]), ["tran 5p 1n"])
        for temp_c in (-55, 27, 100, 150)
    ]
    for result in simulator.run(runs):
        levels = np.interp([0.05e-9, 0.5e-9, 1e-9], result["time"], result["out"])
        assert levels == pytest.approx([1.2, 0, 1.2], abs=0.02)
        assert -0.3 < result["out"].min() < result["out"].max() < 1.5
