"""Random drift regions against the reference, and against the evaluator that fits use."""

import numpy as np
import pytest

from phimos.card.card import Card
from phimos.curve import CAPACITANCES, CURRENTS, Device, bias_curve
from phimos.evaluator.evaluator import pin_biases
from phimos.extract.pool import Pool
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.verify.equations.agreement import over_limits, reference_curve

RANGES = {
    "ldrift1": (3e-7, 5e-6), "nover": (3e15, 1e17), "rdrdjunc": (2e-7, 2e-6), "rdrcx": (0.01, 0.6),
    "xldld": (2e-7, 2e-6), "rdrvmax": (5e6, 5e7), "rdrbb": (0.7, 3), "rdrmuetmp": (0.5, 2.5),
    "rdrvtmp": (0.1, 1), "rdrqover": (1e4, 1e7), "rdrcar": (1e-9, 1e-7), "mover": (0.3, 0.95),
    "loverld": (1e-7, 1e-6), "vfboverw": (0.1, 2), "bvd": (6, 15), "bvs": (3, 6), "rbv": (0.01, 1),
    "cdsdep": (1e-11, 1e-9), "cgddep": (1e-11, 1e-9), "vdep": (2, 10), "vdepw": (0.1, 2),
}  # fmt: skip


def random_case(seed):
    random = np.random.default_rng(seed)
    given = {name: float(np.exp(random.uniform(*np.log(ends)))) for name, ends in RANGES.items()}
    polarity = 1 if seed % 2 else -1
    given |= {"type": polarity, "cordrift": 1, "cosym": seed // 2 % 2, "corsrd": 2, "tox": 12e-9}
    device = Device(10e-6, 1e-6, random.uniform(-40, 150), ad_m2=1e-11, as_m2=1e-11)
    vd, vg, vb = polarity * random.uniform((-1, -3, -3), (12, 6, 0), (40, 3)).T
    return Card("drifting", given), bias_curve("idvd", device, "vd", vd=vd, vg=vg, vb=vb)


@pytest.mark.parametrize("seed", range(12))
def test_ngspice_agrees_with_the_reference(simulator, seed):
    card, biases = random_case(seed)
    [simulated] = simulate_capacitances(simulator, card, [biases])
    expected = reference_curve(card, biases)
    # After a jump of many volts into avalanche, ngspice's first result may be a thousandth off.
    [twice] = simulate(simulator, card, [biases.select(np.repeat(np.arange(len(biases)), 2))])
    errors = {
        **over_limits(card, simulated, expected, [CAPACITANCES]),
        **over_limits(card, twice.select(slice(1, None, 2)), expected, [CURRENTS]),
    }
    assert {name: each.max() for name, each in errors.items() if not each.max() <= 1} == {}


@pytest.mark.parametrize("seed", range(4))
def test_a_fit_s_evaluator_solves_the_inner_nodes_and_their_changes(seed):
    card, biases = random_case(seed)
    changed = card.updated(ldrift1=1.0001 * card.given["ldrift1"])

    def currents(evaluator, curve):
        return evaluator.values(curve.device, pin_biases(curve), ["id"])[:, 0].T

    with Pool() as pool:
        [(found, varied)] = pool.map(card.given, currents, [biases], [changed.given])
    expected, moved = (reference_curve(each, biases)["id"] for each in (card, changed))
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-14)
    assert varied - found == pytest.approx(moved - expected, rel=1e-2, abs=1e-13)
