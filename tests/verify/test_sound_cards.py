"""The checks on the card under test pass for cards far from the generic pair."""

import pytest

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.card.search import plain_cards
from phimos.curve import PINS
from phimos.resources import NETLISTS_DIR
from phimos.spice.sweeps import simulate
from phimos.verify import invariance, operating_point, shapes, symmetry
from phimos.verify.cards import EVERY_EFFECT_CARDS, nmos_biases, ratings

GROUPS = (
    symmetry.check_symmetry,
    shapes.check_shapes,
    invariance.check_invariance,
    operating_point.check_operating_point,
)
EFFECTS = """sc1 scp1 lp qdepbc wfc mueph2 coisti qme1 coqvth pgd1 corsrd rpock1 vover clm2 xqy
    tpoly coadov cocgbo covdep coisub coiigs gover1 cogidl jgen cslope dits kb1 muemid"""
FIVE_VOLTS = {"tox": 12e-9, "nsubc": 8e16, "vfbc": -0.6, "xld": 6e-8, "sc2": 2, "coisub": 1}
CARDS = [
    Card("defaults", {}),
    Card("native", {"type": -1, "tox": 50e-9, "nsubc": 1e15, "nsubp": 1e15}),
    Card("five_volts", {**FIVE_VOLTS, "corsrd": 1, "rs": 1e-3, "rd": 3e-3, "lref": 5e-7}),
    Card("lopsided", {"tox": 4.1e-9, "cgso": 3e-10, "corsrd": 2, "rs": 3e-4, "bb": 1.4}),
    Card("pocketed", {"tox": 2.5e-9, "dits": 0.05, "ditsv": 0.2, "cslope": 0.3, "vzadd0": 1e-3}),
    *(
        card
        for path in sorted(NETLISTS_DIR.glob("*.lib"))
        if path.stem in ("sg13g2_nmos", "sg13g2_pmos", "sky130_nmos")
        for card in plain_cards(path)
    ),
]


@pytest.mark.parametrize("card", CARDS, ids=lambda card: card.name)
def test_a_sound_card_passes(simulator, monkeypatch, card):
    for module in (symmetry, shapes, invariance, operating_point):
        monkeypatch.setattr(module, "EVERY_EFFECT_CARDS", ())
    checks = [check for group in GROUPS for check in group(simulator, [CheckedCard(card)]).checks]
    assert len(checks) >= 20
    assert [check for check in checks if not check.passed] == []


def test_sizes_and_supply_follow_the_card():
    assert ratings(Card("core", {"tox": 2.5e-9})).supply_v == 1.2
    rated = ratings(Card("fitted", {"tox": 12e-9, "lref": 0.5e-6, "wref": 3e-6}))
    assert (rated.supply_v, rated.short_m, rated.width_m) == (5, 0.5e-6, 3e-6)
    assert ratings(Card("diffused", {"xld": 0.4e-6})).short_m > 0.8e-6


@pytest.mark.parametrize("name", EFFECTS.split())
def test_each_effect_of_the_every_effect_card_is_felt(simulator, name):
    card = EVERY_EFFECT_CARDS[0]
    biases = nmos_biases(card, ratings(card).device(0.13e-6), "vg", vg=[-0.5, 0.3, 1.2], vd=1.2)
    with_it, without = (
        simulate(simulator, each, [biases], ["cgg"])[0]
        for each in (card, card.updated(**{name: 0}))
    )
    columns = ["cgg", *(f"i{pin}" for pin in PINS)]
    assert any((abs(without[c] - with_it[c]) > 1e-4 * abs(with_it[c])).any() for c in columns)
