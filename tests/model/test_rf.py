"""The resistances of gate and substrate, and the noise of a long channel against theory."""

import numpy as np
import pytest
from scipy.constants import Boltzmann

FOUR_KT = 4 * Boltzmann * 300.15
LONG = (
    "tox=2.5n nsubc=1e15 nsubp=1e15 vfbc=-0.8 lp=0 qme1=0 pgd1=0 clm2=0 clm3=0 rpock1=0 vover=0 "
    "coadov=0 pzadd0=0 vmax=1e12 mueph0=0 mueph1=400 muecb0=1e9 muesr0=0 muesr1=1e9 js0=0"
)


@pytest.mark.parametrize(("ngcon", "squares"), [(1, 10 / 3 + 1), (2, 10 / 12 + 1 / 2)])
def test_the_input_resistance_is_the_gate_s(printed, ngcon, squares):
    lines = ".model x phimos corg=1 rshg=8 xgw=0.5u rint=1e-11 rgo=2\nvg g 0 dc 1 ac 1\n"
    lines += f"n1 0 g 0 0 x w=20u l=0.5u nf=4 ngcon={ngcon} m=2"
    found = printed(lines, "ac lin 1 1g 1g\nlet ohm = -real(1 / i(vg))\nprint ohm")
    assert found["ohm"] == pytest.approx((8 * squares / 4 + 1 + 2) / 2, rel=1e-6)


def test_the_drain_s_junction_sees_the_network(printed):
    lines = ".model x phimos corbnet=1 rbdb=90 rbpd=20 rbpb=140 rbps=30 rbsb=110 rbnf=-1 coadov=0\n"
    lines += "vd d 0 dc 1 ac 1\nn1 d 0 0 0 x w=2u l=0.1u nf=2 ad=1000p"
    found = printed(lines, "ac lin 1 1g 1g\nlet ohm = -real(1 / i(vd))\nprint ohm")
    assert found["ohm"] == pytest.approx(90 / 2 / 2, rel=1e-3)


def densities(printed, card, drain_v, polarity=1):
    """Of the currents into gate and drain, and their cross density, at 1 MHz."""
    lines = f".model x phimos {LONG} {card} type={polarity}\nvg g 0 dc {5 * polarity} ac 1\n"
    lines += f"vd d 0 {drain_v}\nn1 d g 0 0 x w=10u l=10u\n"
    # The inductor turns the drain's current by 90 degrees, and scales it to about the gate's.
    lines += "hg gate 0 vg 1\nhd drain 0 vd 1\nfd 0 turned vd 1\nl1 turned 0 1e-10\n"
    lines += "bsum sum 0 v=v(gate) + v(turned)"
    outputs = ("gate", "drain", "sum")
    commands = [
        f"noise v({x}) vg lin 1 1meg 1meg\nlet {x} = onoise_spectrum^2\nprint {x}" for x in outputs
    ]
    found = printed(lines, "\n".join(commands))
    turn = 2e6 * np.pi * 1e-10
    cross = (found["sum"] - found["gate"] - turn**2 * found["drain"]) / (2 * turn)
    return found["gate"], found["drain"], cross


@pytest.mark.parametrize("polarity", [1, -1])
def test_induced_gate_noise_has_van_der_ziel_s_values(printed, polarity):
    _, resistor, _ = densities(printed, "coign=1", 0, polarity)
    gate, drain, cross = densities(printed, "coign=1", 6 * polarity, polarity)
    gd0, capacitance_f = resistor / FOUR_KT, 3.453133e-11 / 2.5e-9 * 1e-10
    assert drain == pytest.approx(FOUR_KT * 2 / 3 * gd0, rel=0.02, abs=0)
    expected = FOUR_KT * 16 / 135 * (2e6 * np.pi * capacitance_f) ** 2 / gd0
    assert gate == pytest.approx(expected, rel=0.03, abs=0)
    assert cross / np.sqrt(gate * drain) == pytest.approx(0.395, rel=0.03)


def test_the_other_choices_keep_the_densities(printed):
    gate, drain, _ = densities(printed, "coign=1", 6)
    assert densities(printed, "", 6)[1] == pytest.approx(drain, rel=1e-6, abs=0)
    *plain, cross = densities(printed, "coign=2", 6)
    assert plain == pytest.approx([gate, drain], rel=1e-6, abs=0)
    assert abs(cross) < 1e-6 * np.sqrt(gate * drain)


def test_excess_noise_needs_a_short_channel_and_a_field(printed):
    lines = ".model cold phimos\n.model hot phimos fntexc=1\nvg g 0 1.2\nvd d 0 1.2\n"
    cases = {"short": "d g 0 0 {} l=0.1u", "long": "d g 0 0 {} l=10u", "idle": "0 g 0 0 {} l=0.1u"}
    names = [f"n{case}{model}" for case in cases for model in ("cold", "hot")]
    lines += "".join(f"n{x}{y} {cases[x].format(y)}\n" for x in cases for y in ("cold", "hot"))
    found = printed(lines, "op\n" + "".join(f"print @{name}[sth]\n" for name in names))
    ratios = {case: found[f"@n{case}hot[sth]"] / found[f"@n{case}cold[sth]"] for case in cases}
    assert ratios["short"] > 1.5
    assert 1 < ratios["long"] < 1.01
    assert ratios["idle"] == 1
