"""Each departure from HiSIM 1.1.2 stays near its size in docs/hisim.md, which `-s` prints."""

from dataclasses import replace

import numpy as np
import pytest

from phimos.card.card import Card
from phimos.curve import Device, bias_curve
from phimos.reference.silicon import BOLTZMANN_J_K
from phimos.spice.sweeps import simulate

from .cards import random_case
from .release import drain_diode, hisim

LEAKY = {"coisub": 1, "coiigs": 1, "cogidl": 1, "conois": 1, "gidl3": 1.2, "gleak2": 1e7}
SHORT = Device(10e-6, 0.13e-6, ad_m2=4e-12, pd_m=21e-6)
SEEDS = range(8)
STEP_V = 1e-5


def both(simulator, card, biases, outputs):
    [found] = simulate(simulator, card, [biases], outputs)
    return found, hisim(card, biases.device, biases["vg"], biases["vd"], biases["vb"])


def percentiles(label, errors):
    """The median, the 95th percentile and the largest, in percent, each of the worst card."""
    figures = 100 * np.max([np.percentile(abs(each), [50, 95, 100]) for each in errors], axis=0)
    print(f"\n{label}: {figures.round(3)} %")
    return figures


@pytest.mark.parametrize(
    ("name", "parts", "least"),
    [
        ("isub", ["isub"], 1e-18),
        ("igate", ["igs", "igd", "igb"], 1e-18),
        ("igidl", ["igidl"], 1e-18),
        ("sfl", ["sfl"], 1e-30),
    ],
)
def test_leakage_and_flicker_noise_keep_their_size(simulator, name, parts, least):
    errors = []
    for seed in SEEDS:
        card, biases = random_case("ordinary", seed)
        found, old = both(simulator, card.updated(**LEAKY), biases, parts)
        # Within 50 mV of zero bias, the gate current fades to zero.
        on = (old[name] > least) & (biases["vg"] > 0.05)
        errors.append(sum(found[part] for part in parts)[on] / old[name][on] - 1)
    assert percentiles(name, errors)[2] < 3


@pytest.mark.parametrize(
    "changes",
    [
        {"coovlp": -1},
        {"coovlp": 0},
        {"coovlp": 1},
        {"cgso": 3e-10, "cgdo": 4e-10, "tpoly": 150e-9},
        {"xqy": 30e-9},
    ],
    ids=str,
)
def test_the_gate_capacitances_keep_their_size(simulator, changes):
    errors = []
    for seed in SEEDS:
        card, biases = random_case("ordinary", seed)
        card = card.updated(**changes)
        [found] = simulate(simulator, card, [biases], ["cgg", "cgd"])
        gate_v, drain_v = STEP_V * np.array([[1, -1, 0, 0], [0, 0, -1, 1]])[:, :, None]
        old = hisim(
            card, biases.device, biases["vg"] + gate_v, biases["vd"] + drain_v, biases["vb"]
        )
        charge = old["qg"] + old["qgs"] + old["qgd"]
        cgg, cgd = (charge[::2] - charge[1::2]) / (2 * STEP_V)
        errors.append(np.maximum(abs(found["cgg"] - cgg), abs(found["cgd"] - cgd)) / cgg.max())
    assert percentiles(changes, errors)[1] < 3


def test_the_diode_differs_only_in_forward_bias(simulator):
    card, volts = Card("old", {"js0sw": 1e-11, "nj": 1.1, "coadov": 0}), np.arange(-200, 91) / 100
    biases = bias_curve("diode", SHORT, "vd", vd=-volts, vg=-5)
    [found] = simulate(simulator, card, [biases], ["ibd", "cdd"])
    current, capacitance = drain_diode(card, SHORT, volts)
    below_knee, reverse = volts < 0.47, volts <= 0
    assert found["ibd"][below_knee] == pytest.approx(current[below_knee], rel=1e-9, abs=1e-28)
    assert found["cdd"][reverse] == pytest.approx(capacitance[reverse], rel=1e-9, abs=0)
    for name, old, limit in (("ibd", current, 6), ("cdd", capacitance, 0.1)):
        assert percentiles(name, [found[name][~reverse] / old[~reverse] - 1])[2] < limit


def test_the_current_fades_in_where_hisim_has_a_step(simulator):
    biases = bias_curve("idvg", replace(SHORT, temp_c=125), "vg", vg=np.arange(-1, 0, 1e-3), vd=1)
    found, old = both(simulator, Card("old", {}), biases, ["ids"])
    off = old["ids"] == 0
    print(f"\nThe step is {old['ids'][~off].min():.2g} A")
    assert 0 < found["ids"][off].max() < old["ids"][~off].min() < 1e-12
    error = found["ids"][~off] / old["ids"][~off] - 1
    assert percentiles("above the step", [error])[2] < 6
    assert percentiles("from 0.2 V above it", [error[200:]])[2] < 1


def test_nothing_leaks_at_zero_bias(simulator):
    card = Card("old", LEAKY | {"tox": 2e-9})
    found, old = both(simulator, card, bias_curve("idvg", SHORT, "vg", vg=[-2, 0]), ["igidl"])
    print(f"\nHiSIM: {old['igidl'][0]:.2g} A of GIDL, {old['igate'][1]:.2g} A into the gate")
    assert (found["igidl"][0], found["ig"][1]) == (0, 0)
    assert min(old["igidl"][0], old["igate"][1]) > 1e-18


def test_thermal_noise_is_not_that_of_spice2(simulator):
    biases = bias_curve("idvd", Device(10e-6, 10e-6), "vd", vg=1.5, vd=[0, 2])
    [found] = simulate(simulator, Card("old", {"noise": 3}), [biases], ["sth", "gm", "gds", "gmb"])
    old = 4 * BOLTZMANN_J_K * 300.15 * 2 / 3 * (found["gm"] + found["gds"] + found["gmb"])
    at_rest, saturated = found["sth"] / old
    print(f"\nOver HiSIM's: {at_rest:.2f} at Vds = 0, {saturated:.2f} in saturation")
    assert at_rest == pytest.approx(1.5, rel=0.02)
    assert 1 < saturated < 1.5
