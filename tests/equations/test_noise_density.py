"""`.noise` against the reference, with every source on."""

from dataclasses import replace

import numpy as np
import pytest

from phimos.curve import PINS
from phimos.reference.model.transistor import Transistor
from phimos.spice.benches import model_text
from phimos.spice.run import Run
from phimos.verify.cards import EVERY_EFFECT_CARDS, nmos_biases, ratings

GMIN_S = 1e-12
# So low that no noise passes through a capacitance.
FREQUENCIES_HZ = (0.01, 1.0)
CARDS = {
    "internal nodes": EVERY_EFFECT_CARDS[0].updated(rd=4e-4, nftrp=1e3),
    "folded, PMOS": EVERY_EFFECT_CARDS[1].updated(cit=1e-7, nftrp=1e3),
    "SPICE2": EVERY_EFFECT_CARDS[0].updated(noise=4, kf=1e-31, af=1.2, ef=0.8),
    "1/f alone": EVERY_EFFECT_CARDS[1].updated(cothrml=0),
}
# Drain, gate and bulk.
BIASES_V = [
    (0, 1, 0),
    (0.01, 0.3, 0),
    (0.3, 1.2, -0.5),
    (2, 0.8, 0),
    (1.2, -1.5, 0),
    (0.2, 0.6, 0.6),
    (-1.5, -0.5, -1.6),
]


@pytest.mark.parametrize("pin", PINS)
@pytest.mark.parametrize("card", CARDS.values(), ids=CARDS)
def test_the_noise_of_each_pin_is_the_references(simulator, card, pin):
    device = replace(ratings(card).device(0.13e-6, 85), nf=2, m=3, dtemp_k=10)
    geometry = " ".join(f"{key}={value}" for key, value in device.instance_parameters().items())
    vd, vg, vb = np.transpose(BIASES_V)
    biases = nmos_biases(card, device, "vg", vd=vd, vg=vg, vb=vb)
    runs = []
    for index in range(len(biases)):
        lines = ["noise", model_text(card), f"n1 d g s b dut {geometry}", f"h1 out 0 v{pin} 1e9"]
        lines += [f"v{each} {each} 0 dc {biases[f'v{each}'][index]} ac 1" for each in PINS]
        lines += [f".options gmin={GMIN_S} reltol=1e-8 vntol=1e-10 temp={device.temp_c}"]
        command = "noise v(out) vg lin 3 {} {}".format(*FREQUENCIES_HZ)
        runs.append(Run("\n".join(lines), [command], ["noise1.onoise_spectrum"]))
    found = (
        np.array([each["noise1.onoise_spectrum"][[0, -1]] for each in simulator.run(runs)]) / 1e9
    )
    reference = Transistor(card.given, biases, GMIN_S)
    expected = np.transpose([reference.noise(pin, frequency) for frequency in FREQUENCIES_HZ])
    assert found**2 == pytest.approx(expected, rel=1e-6, abs=1e-42)
