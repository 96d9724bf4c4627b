"""The compiled correction in ngspice, against its reference and against its rules."""

import numpy as np
import pytest

from phimos.card.parameters import load_table
from phimos.curve import PINS, Curve, Device
from phimos.local.module import MODULE
from phimos.local.request import Conditions, Mosfet
from phimos.local.series import ORDERS, coefficient, powers
from phimos.local.source import B, D, G, S, Source
from phimos.reference.correction import Correction, junction_shares
from phimos.reference.model.transistor import Transistor
from phimos.tools.find import find_ngspice
from tests.local.conftest import JUNCTIONS

DEVICE = Device(1e-6, 2e-7)


def values_of(card):
    return {
        name: float(text) for name, text in (word.split("=") for word in card.model.split()[3:])
    }


def simulated(values, osdi, volts, junctions=JUNCTIONS):
    model = f".model dut {MODULE} " + " ".join(f"{n}={v!r}" for n, v in values.items())
    transistor = Mosfet("n", (model,), (("w", DEVICE.w_m), ("l", DEVICE.l_m), *junctions.items()))
    conditions = Conditions(27, 1.2, osdi=(find_ngspice().loadable(osdi),))
    return Source(transistor, conditions, find_ngspice()).sample(volts)


def biases(count, reach_v=1.5):
    volts = np.random.default_rng(1).uniform([0, -0.3, 0, -0.5], [1, 1, 1, 0.6], (count, 4))
    return volts * reach_v


@pytest.mark.parametrize("polarity", [1, -1])
def test_every_term_agrees_with_the_reference(nmos_card, polarity):
    rng, values = np.random.default_rng(polarity + 1), values_of(nmos_card)
    for series in ORDERS:
        names = [coefficient(series, term) for term in powers(series)]
        usual = {"q": 1e-17, "ij": 1e-18, "ig": 1e-16}
        size = 0.05 if series == "igidl" else usual.get(series[0]) or usual.get(series[:2], 0.05)
        values |= {name: values.get(name, 0) + size * rng.uniform(0.2, 1) for name in names}
    volts = biases(200)
    found = simulated(values | {"type": polarity}, nmos_card.osdi, volts)

    physical = {name: value for name, value in values.items() if name in load_table().model}
    curve = Curve("idvg", DEVICE, "vg", {f"v{pin}": volts[:, n] for n, pin in enumerate(PINS)})
    plain = Transistor(physical, curve)
    channel_s = plain.admittances(1).real[:, D]
    farads = plain.admittances(1).imag / (2 * np.pi)
    shares = {
        end: junction_shares(JUNCTIONS[f"a{end}"], JUNCTIONS[f"p{end}"], values["gateedge"])
        for end in "ds"
    }
    for driven in range(4):
        correction = Correction(values, DEVICE, volts + 1e-30j * np.eye(4)[driven])
        channel_a = (plain.currents()["id"] + 1e-30j * channel_s[:, driven]) * correction.gain()
        amps, charges = correction.leakage(channel_a, shares), correction.charges(shares)
        amps |= {"d": amps["d"] + channel_a, "s": amps["s"] - channel_a}
        for sensed, pin in enumerate(PINS):
            assert found.amps[:, sensed] == pytest.approx(amps[pin].real, rel=1e-5, abs=1e-17)
            scale_s = abs(found.siemens[:, sensed]).max(axis=1) + 1e-12
            miss_s = found.siemens[:, sensed, driven] - amps[pin].imag / 1e-30
            assert abs(miss_s / scale_s).max() < 1e-5
            expected_f = farads[:, sensed, driven] + charges[pin].imag / 1e-30
            assert found.farads[:, sensed, driven] == pytest.approx(expected_f, abs=1e-20)


def test_a_fitted_card_is_symmetric_and_conserves_charge(nmos_card):
    volts, swap = biases(60, 1.2), [S, G, D, B]
    alike = {"ad": 1e-12, "as": 1e-12, "pd": 4e-6, "ps": 4e-6}
    both = simulated(
        values_of(nmos_card), nmos_card.osdi, np.vstack([volts, volts[:, swap]]), alike
    )
    one, other = both.rows(slice(60)), both.rows(slice(60, None))
    assert other.amps[:, swap] == pytest.approx(one.amps, rel=1e-6, abs=1e-17)
    assert other.farads[:, swap][:, :, swap] == pytest.approx(one.farads, abs=1e-21)
    assert abs(one.farads.sum(axis=1)).max() < 1e-9 * abs(one.farads).max()


def test_the_current_is_smooth_through_zero_drain_bias(nmos_card):
    """Gummel's test: a kink in the current would show in its third difference."""
    vx = np.linspace(-4e-3, 4e-3, 41)
    volts = np.column_stack([vx, 0.8 + 0 * vx, -vx, -0.2 + 0 * vx])
    found = simulated(values_of(nmos_card), nmos_card.osdi, volts)
    third = np.diff(found.siemens[:, D, D] - found.siemens[:, D, S], 2)
    assert abs(np.diff(third)).max() < 0.1 * abs(third).max()


def test_far_beyond_its_range_a_card_is_finite_and_gives_no_power(nmos_card):
    volts = biases(200, 20)
    amps = simulated(values_of(nmos_card), nmos_card.osdi, volts).amps
    assert np.isfinite(amps).all()
    assert (np.sum(amps * volts, axis=1) > 0).all()
