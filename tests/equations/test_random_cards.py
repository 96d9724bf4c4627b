"""The compiled model against the reference, on seeded random cards, devices and biases."""

from dataclasses import replace

import numpy as np
import pytest

from phimos.curve import CAPACITANCES, CURRENTS
from phimos.reference.model.transistor import Transistor
from phimos.spice.sweeps import pin_biases, simulate, simulate_each
from phimos.verify.equations.agreement import (
    CHARGES,
    NOISES,
    POTENTIALS,
    over_limits,
    reference_curve,
)

from ..physics.test_properties import at, random_transistor

FLOORS = dict.fromkeys(["ids", "isub", "igs", "igd", "igb", "igidl", "igisl", "ibs", "ibd"], 1e-15)
FLOORS |= {"gm": 1e-12, "gds": 1e-12, "gmb": 1e-12}


def random_biases(seed, points):
    card, device = random_transistor(seed)
    # Depletion across the whole channel would move the threshold by kilovolts.
    card = card.updated(parl2=min(card.given["parl2"], 30e-9), coselfheat=0)
    random = np.random.default_rng(seed)
    fingers = int(random.integers(1, 5))
    device = replace(
        device,
        w_m=fingers * device.w_m,
        nf=fingers,
        m=random.uniform(1, 4),
        dtemp_k=random.uniform(-20, 20),
        delvto_v=random.normal(0, 0.03),
        mulu0=random.uniform(0.8, 1.2),
    )
    volts = random.uniform(-2, 2, (points, 4))
    # Every third bias is inside the smoothing around Vds = 0.
    volts[::3, 0] = volts[::3, 2] + volts[::3, 0] / 50
    volts[:, 3] = np.minimum(volts[:, 3], volts[:, [0, 2]].min(axis=1) + 0.7)
    return card, at(device, card.polarity * volts)


def simulate_settled(simulator, card, biases, outputs):
    """As `simulate_capacitances`, with each bias held until the internal nodes are exact.

    The model cuts Newton's steps by a history that is four solutions old. So after a jump of
    volts it leaves even a solved point, and returns only to within ngspice's tolerance, which is
    wider than the limits here. A row is solved twice, so the third is free of that.
    """
    held = at(biases.device, np.repeat(pin_biases(biases), 3, axis=0))
    ac, dc = simulate_each(simulator, card, [(biases, ["ac"]), (held, [])], outputs)
    return ac.with_columns(
        {**ac.columns, **{name: dc[name][2::3] for name in (*CURRENTS, *outputs)}}
    )


@pytest.mark.parametrize("seed", range(100))
def test_currents_capacitances_potentials_charges_and_noise_agree(simulator, seed):
    card, biases = random_biases(seed, 30)
    simulated = simulate_settled(simulator, card, biases, POTENTIALS + CHARGES + NOISES)
    errors = over_limits(card, simulated, reference_curve(card, biases))
    assert {name: each.max() for name, each in errors.items() if not each.max() <= 1} == {}


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_the_currents_of_self_heated_cards_agree(simulator, seed):
    """The lag of heat shows as capacitances far above the gate's, for which `verify` has cases."""
    card, biases = random_biases(seed, 30)
    card = card.updated(coselfheat=1)
    [simulated] = simulate(simulator, card, [biases], ["dtsh"])
    expected = reference_curve(card, biases)
    assert (
        max(each.max() for each in over_limits(card, simulated, expected, [CURRENTS]).values()) <= 1
    )
    assert simulated["dtsh"] == pytest.approx(expected["dtsh"], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_other_outputs_agree(simulator, seed):
    card, biases = random_biases(seed, 60)
    expected = Transistor(card.given, biases).outputs()
    [simulated] = simulate(simulator, card, [biases], list(expected))
    limit = np.full(len(biases), 1e-6)
    if card.values()["corsrd"] == 1:
        # ngspice solves an inner node to 1 nV, which shows where the inner Vds is microvolts.
        limit += 1e-9 / (abs(expected["phid"] - expected["phis"]) + 1e-5) * (expected["gds"] > 1e-3)
    # Slopes are as exact as the root, 1e-7, and gmb may be the difference of terms like gds.
    floors = FLOORS | {"gmb": np.maximum(FLOORS["gmb"], 0.1 * abs(expected["gds"]))}
    for name, floor in (floors | dict.fromkeys(CAPACITANCES, abs(expected["cgg"]))).items():
        size = np.maximum(abs(expected[name]), floor)
        assert (abs(simulated[name] - expected[name]) / size / limit).max() <= 1, name
    on = (abs(expected["ids"]) > 1e-12) & (abs(expected["gm"]) > FLOORS["gm"])
    for name in ("gmid", "ft"):
        distance = abs(simulated[name] - expected[name])
        assert (distance <= limit * abs(expected[name]) + 1e-12)[on].all(), name
