"""Both surface potentials are within 1 nV of the exact root, over the whole range."""

import numpy as np
import pytest

from phimos.evaluator.evaluator import Evaluator
from phimos.reference.capacitor import surface_potential
from phimos.reference.model.transistor import Transistor
from phimos.reference.silicon import Mos
from phimos.spice.sweeps import simulate
from phimos.verify.cards import ideal_card, ideal_device, nmos_biases

NAMES = ("phis", "phid")
FROM_FLAT_BAND_V = np.concatenate([-np.logspace(-15, 0, 46), [0], np.logspace(-15, 0, 46)])


def structures(doping_cm3, oxides_nm):
    return [
        Mos(1e-7 * tox_nm, doping_cm3, 273.15 + temp_c)
        for tox_nm in oxides_nm
        for temp_c in (-55, 27, 150)
    ]


def largest_error_v(mos, curve, found):
    return np.max(
        [
            abs(found[name] - surface_potential(mos, curve["vg"], curve[end]))
            for name, end in zip(NAMES, ("vs", "vd"), strict=True)
        ]
    )


def biases(mos, gate_points):
    gate_v = np.concatenate([np.linspace(-10, 10, gate_points), mos.flat_band_v + FROM_FLAT_BAND_V])
    vs, vd = np.array([(0, 0.1), (0.7, 2), (10, 5)]).T[:, :, None]
    return nmos_biases(ideal_card(mos), ideal_device(mos), "vg", vg=gate_v, vs=vs, vd=vd)


@pytest.mark.parametrize("doping_cm3", np.logspace(15, 19, 9), ids="{:.0e}".format)
def test_on_a_dense_grid(doping_cm3):
    evaluator = Evaluator()
    for mos in structures(doping_cm3, (1, 2.5, 7, 20, 50)):
        curve = biases(mos, 801)
        evaluator.use(ideal_card(mos).given)
        assert largest_error_v(mos, curve, evaluator.curve(curve, NAMES)) < 1e-9, str(mos)


@pytest.mark.parametrize("doping_cm3", [1e15, 1e19])
def test_in_ngspice_and_in_the_reference(simulator, doping_cm3):
    for mos in structures(doping_cm3, (1, 50)):
        card, curve = ideal_card(mos), biases(mos, 41)
        [simulated] = simulate(simulator, card, [curve], NAMES)
        assert largest_error_v(mos, curve, simulated) < 1e-9, str(mos)
        assert largest_error_v(mos, curve, Transistor(card.given, curve).outputs()) < 1e-13
