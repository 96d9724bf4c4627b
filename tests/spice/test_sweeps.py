import numpy as np
import pytest

from phimos import Device, InputError, SimulationError, read_card
from phimos.curve import PINS, bias_curve
from phimos.resources import NETLISTS_DIR
from phimos.spice.simulator import Run
from phimos.spice.sweeps import simulate

CARD = read_card(NETLISTS_DIR / "generic130.lib", "generic130_n")


@pytest.mark.parametrize(("corsrd", "ohm_m"), [(0, 0), (1, 1e-4), (1, 1e-9)])
def test_a_current_does_not_depend_on_the_point_before(simulator, corsrd, ohm_m):
    card = CARD.updated(corsrd=corsrd, rs=ohm_m, rd=ohm_m, coisub=1, coiigs=1, cogidl=1)
    device = Device(100e-6, 0.13e-6, ad_m2=3e-11, as_m2=3e-11)
    vd, vg, vs = np.random.default_rng(2).uniform(0, 1.2, (3, 200))
    curve = bias_curve("idvg", device, "vg", vd=vd, vg=vg, vs=vs, vb=-0.3)
    forth, back = simulate(simulator, card, [curve, curve.select(slice(None, None, -1))])
    for pin in PINS:
        np.testing.assert_allclose(forth[f"i{pin}"], back[f"i{pin}"][::-1], rtol=1e-8, atol=1e-17)


def test_the_pin_current_is_the_models_own(simulator):
    vg = np.linspace(-0.3, 1.2, 31)
    curve = bias_curve("idvg", Device(1e-6, 1e-6), "vg", vg=vg, vd=1.2)
    [result] = simulate(simulator, CARD, [curve], ["ids"])
    np.testing.assert_allclose(result["id"], result["ids"], rtol=1e-11, atol=1e-24)


def test_a_bracketed_card_keeps_its_first_value_in_ngspice(simulator):
    netlist = "t\n.model n phimos{}\nv1 a 0 1\nn1 a a 0 0 n"
    cards = [" (tox=3n vfbc=-0.9)", " tox=3n vfbc=-0.9", " vfbc=-0.9"]
    results = simulator.run(Run(netlist.format(card), ["op"]) for card in cards)
    bracketed, plain, without = (result["v1#branch"][0] for result in results)
    assert bracketed == plain != without


@pytest.mark.parametrize(
    ("changes", "device", "vg", "message"),
    [
        ({}, Device(0, 1e-6), 1, "w=0 cannot work"),
        ({}, Device(1e-6, 1e-6, m=0), 1, "m=0 cannot work"),
        ({}, Device(1e-6, 1e-6, -300), 1, "-300 °C is outside"),
        ({}, Device(1e-6, 2e-8), 1, "no channel length"),
        ({}, Device(1e-6, 1e-6), np.nan, "not a finite number"),
        ({"tox": np.nan}, Device(1e-6, 1e-6), 1, "tox=nan cannot work"),
    ],
)
def test_what_cannot_work_never_reaches_ngspice(simulator, changes, device, vg, message):
    with pytest.raises(InputError, match=message):
        simulate(simulator, CARD.updated(**changes), [bias_curve("idvg", device, "vg", vg=vg)])


def test_an_unknown_output_is_named(simulator):
    curve = bias_curve("idvg", Device(1e-6, 1e-6), "vg")
    with pytest.raises(SimulationError, match="zork"):
        simulate(simulator, CARD, [curve], ["zork"])
    with pytest.raises(InputError, match="not an operating-point output"):
        simulate(simulator, CARD, [curve], ["gm]\n.control"])
