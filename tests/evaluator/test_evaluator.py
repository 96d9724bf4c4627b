"""The evaluator, and its loop in C."""

from functools import partial

import numpy as np

from phimos.curve import Device
from phimos.evaluator import osdi
from phimos.evaluator.evaluator import Evaluator
from phimos.evaluator.point_loop import fastest_loop, in_python
from phimos.tools.compile import compile_model

CARD = {"tox": 3e-9, "coiigs": 1}
VARIATIONS = [{"vfbc": -0.9}, {"tox": 2e-9, "nsubc": 2e17}]
DEVICE = Device(2e-6, 0.2e-6, 85, nf=2, m=3, ad_m2=1e-12)
BIASES = np.random.default_rng(0).uniform(-1, 1, (7, 4))
NAMES = ["id", "ig", "pin_qd", "vth"]


def values(card=CARD, variations=VARIATIONS):
    evaluator = Evaluator()
    evaluator.use(card, variations)
    return evaluator.values(DEVICE, BIASES, NAMES)


def test_the_loop_in_c_does_what_the_one_in_python_does(monkeypatch):
    library = osdi.load(compile_model())
    assert fastest_loop(library) is library.point_loop
    in_c, slow_loop = values(), partial(in_python, osdi.descriptor(library))
    monkeypatch.setattr("phimos.evaluator.evaluator.fastest_loop", lambda _: slow_loop)
    assert np.array_equal(in_c, values())


def test_a_variation_equals_the_card_with_those_values():
    together = values()
    for place, changes in enumerate([{}, *VARIATIONS]):
        assert np.array_equal(together[:, :, place], values(CARD | changes, [])[:, :, 0])
    assert not np.array_equal(together[:, :, 1], together[:, :, 2])
