"""What must hold for every card at every bias, on cards drawn from the parameter table."""

import itertools

import numpy as np
import pytest

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.curve import PINS, Device, bias_curve
from phimos.spice.sweeps import simulate
from phimos.verify.cards import EVERY_EFFECT_CARDS, without_inner_nodes

CHARGES = [f"q{pin}" for pin in PINS]
CAPACITANCES = [f"c{i}{j}" for i in PINS for j in PINS]
OTHERS = ["ids", "gm", "gds", "gmb", "vth", "vdsat", "phis", "phid", "gmid", "ft", "sth", "sfl"]
OUTPUTS = [*CHARGES, *CAPACITANCES, *OTHERS]


def random_value(random, row):
    if row.choices:
        return float(random.choice(row.choices))
    if row.scales:
        return random.uniform(-0.02, 0.02)
    if row.usual:
        low, high = row.usual
        if low > 0:
            return float(np.exp(random.uniform(np.log(low), np.log(high))))
        return low + (high - low) * random.random() ** 3 if low == 0 else random.uniform(low, high)
    return EVERY_EFFECT_CARDS[0].values().get(row.name, 0) * random.uniform(0.5, 1.5)


def random_transistor(seed):
    """Each parameter keeps its value in a card with every effect, or takes any usual one."""
    random = np.random.default_rng(seed)
    given = dict(EVERY_EFFECT_CARDS[seed % 2].given)
    for row in load_table().model.values():
        if row.group in ("drift", "breakdown"):  # tests/power draws these
            continue
        if random.random() < 0.4 and row.allows(value := random_value(random, row)):
            given[row.name] = value
    # A pocket of a few atoms would move the threshold by kilovolts.
    given["lp"] = max(given["lp"], 5e-9)
    card = Card(f"seed{seed}", given)
    values = card.values()
    w_m, l_m = (
        10 ** random.uniform(-7, -4.5) + 2 * (max(values[edge], 0) + abs(values["xpolyd"]))
        for edge in ("xwd", "xld")
    )
    area_m2, edge_m = w_m * 0.4e-6, 2 * w_m + 0.8e-6
    temp_c = random.uniform(-55, 150)
    return card, Device(w_m, l_m, temp_c, ad_m2=area_m2, as_m2=area_m2, pd_m=edge_m, ps_m=edge_m)


def at(device, volts):
    return bias_curve(
        "idvg", device, "vg", **{f"v{pin}": v for pin, v in zip(PINS, volts.T, strict=True)}
    )


def assert_sums_to_zero(parts, floor):
    parts = np.array(parts)
    assert np.all(abs(parts.sum(axis=0)) <= 1e-9 * abs(parts).max(axis=0) + floor)


@pytest.mark.parametrize("seed", range(60))
def test_charge_and_current_are_conserved_and_nothing_flows_at_zero_bias(simulator, seed):
    card, device = random_transistor(seed)
    volts = np.random.default_rng(seed).uniform(-2, 2, (40, 4))
    # The bulk is at most slightly forward biased.
    volts[:, 3] = np.minimum(volts[:, 3], volts[:, [0, 2]].min(axis=1) + 0.4)
    # Ids is 0 where Vds is round-off, though gds is not. So a Newton step leaves the part
    # gds·R / (1 + gds·R) of what the first guess put on the internal nodes, and many are needed.
    settling = 30
    volts = np.vstack([np.zeros((settling, 4)), volts[1:]])
    # `simulate` refuses a result that is not finite.
    [curve] = simulate(simulator, card, [at(device, card.polarity * volts)], OUTPUTS)
    assert_sums_to_zero([curve[name] for name in CHARGES], 1e-30)
    assert_sums_to_zero([curve[f"i{pin}"] for pin in PINS], 1e-13)
    for i in PINS:
        signs = {j: 1 if i == j else -1 for j in PINS}
        assert_sums_to_zero([signs[j] * curve[f"c{i}{j}"] for j in PINS], 1e-24)
        assert_sums_to_zero([signs[j] * curve[f"c{j}{i}"] for j in PINS], 1e-24)
    i_d, i_g, i_s, i_b, gds = (
        curve[name][settling - 1] for name in ("id", "ig", "is", "ib", "gds")
    )
    assert [i_d + i_s, i_g, i_b] == pytest.approx([0] * 3, abs=1e-24)
    # Internal nodes can settle where the two surface potentials differ in their last bit.
    last_bit_v = np.finfo(float).eps if card.values()["corsrd"] == 1 else 0
    assert abs(i_d) <= 1e-24 + last_bit_v * abs(gds)
    assert min(curve["sth"].min(), curve["sfl"].min()) >= 0
    if card.values()["corsrd"] != 1:
        assert np.all(curve["ids"] * (volts[:, 0] - volts[:, 2]) >= 0)


@pytest.mark.parametrize("seed", range(100, 120))
def test_values_and_slopes_are_finite_at_100_volts_on_any_pin(simulator, seed):
    card, device = random_transistor(seed)
    # Internal nodes would keep much of the voltage from the equations.
    card = without_inner_nodes(card).updated(corsrd=2 * (seed % 2))
    volts = np.array(list(itertools.product([-100.0, 0.0, 100.0], repeat=4)))
    [curve] = simulate(simulator, card, [at(device, volts)], OUTPUTS)
    assert np.isfinite(list(curve.columns.values())).all()
    assert_sums_to_zero([curve[name] for name in CHARGES], 1e-30)


def test_internal_nodes_converge_at_100_volts_on_any_pin(simulator):
    card, device = EVERY_EFFECT_CARDS[0], random_transistor(0)[1]
    volts = 100 * np.concatenate([np.eye(4), -np.eye(4)])
    [curve] = simulate(simulator, card, [at(device, volts)], [*OUTPUTS, "dtsh"])
    assert_sums_to_zero([curve[f"i{pin}"] for pin in PINS], 1e-13)
    # A current that flowed against its voltage would cool the device.
    assert curve["dtsh"].min() >= 0
