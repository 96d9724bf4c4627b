"""The evaluator, and its loop in machine code."""

import numpy as np

from phimos.curve import Device
from phimos.evaluator.evaluator import Evaluator
from phimos.evaluator.point_loop import fastest_loop, in_python

CARD = {"tox": 3e-9, "coiigs": 1}
VARIATIONS = [{"vfbc": -0.9}, {"tox": 2e-9, "nsubc": 2e17}]
DEVICE = Device(2e-6, 0.2e-6, 85, nf=2, m=3, ad_m2=1e-12)
BIASES = np.random.default_rng(0).uniform(-1, 1, (7, 4))
NAMES = ["id", "ig", "pin_qd", "vth"]


def values(loop, card=CARD, variations=VARIATIONS):
    evaluator = Evaluator(loop=loop)
    evaluator.use(card, variations)
    return evaluator.values(DEVICE, BIASES, NAMES)


def test_the_machine_code_does_what_its_definition_does():
    assert fastest_loop() is not in_python
    assert np.array_equal(values(fastest_loop()), values(in_python))


def test_a_variation_equals_the_card_with_those_values():
    together = values(None)
    for place, changes in enumerate([{}, *VARIATIONS]):
        assert np.array_equal(together[:, :, place], values(None, CARD | changes, [])[:, :, 0])
    assert not np.array_equal(together[:, :, 1], together[:, :, 2])
