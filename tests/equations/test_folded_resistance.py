"""`corsrd=2` against `corsrd=1`. With `-s`, it prints the figures of docs/model.md."""

import numpy as np
import pytest

from phimos.card.search import plain_card
from phimos.curve import Device
from phimos.resources import NETLISTS_DIR
from phimos.spice.sweeps import simulate
from phimos.verify.cards import nmos_biases


def loss_and_difference(simulator, ohm_m):
    """The most that internal nodes take from the current, and that folding differs, in percent."""
    card = plain_card(NETLISTS_DIR / "generic130.lib", "generic130_n").updated(rs=ohm_m, rd=ohm_m)
    vg, vd = np.meshgrid(np.linspace(0.2, 1.2, 11), np.linspace(0.01, 1.2, 35))
    biases = nmos_biases(card, Device(1e-6, 0.13e-6), "vg", vg=vg, vd=vd)
    bare, nodes, folded = (
        simulate(simulator, card.updated(corsrd=mode), [biases])[0]["id"] for mode in (0, 1, 2)
    )
    difference = 100 * abs(folded / nodes - 1)
    return 100 * (1 - nodes / bare).max(), difference.max(), difference[vd.ravel() == 0.01].max()


@pytest.mark.parametrize("ohm_m", [1e-6, 80e-6, 200e-6, 500e-6])
def test_folding_gives_most_of_what_the_nodes_do(simulator, ohm_m):
    loss, difference, at_10_mv = loss_and_difference(simulator, ohm_m)
    print(f"\n{ohm_m * 1e6:g} Ω·µm: {loss:.2f} % lost; differs {difference:.2f}, {at_10_mv:.2f} %")
    assert at_10_mv < difference < loss / 3
