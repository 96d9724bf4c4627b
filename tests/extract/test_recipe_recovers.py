"""The default recipe recovers known cards from noisy curves, and needs each of its steps to."""

from dataclasses import replace
from functools import cache

import pytest

from phimos.extract.fit import Fitter
from phimos.extract.pool import Pool
from phimos.extract.recipe import read_recipe
from tests.extract.known_card import CHIP, THICK, behaviour, errors, measured

RECIPE = read_recipe()
NAMES = [step.name for step in RECIPE.steps]
CARDS = {card.name: card for card in (CHIP, THICK)}
# RMS errors at biases that were not measured: of ln(I) for currents, and else relative
LIMITS = {
    "chip": {"on": 0.01, "sub": 0.06, "gm": 0.015, "gds": 0.08}
    | {"gate_current": 0.15, "bulk_current": 0.15, "diode": 0.03}
    | {"gate_capacitance": 0.015, "junction_capacitance": 0.015},
    "thick": {"on": 0.06, "sub": 0.3},
}
# Gate C-V brings the chip's card so near that the last step alone finds its laws.
NEEDED_BY = {"Length, width and temperature laws": "thick"}


@pytest.fixture(scope="module")
def misses(simulator):
    """Fits a card with all steps but one, and gives the errors that are beyond their limits."""

    @cache
    def curves(name):
        return measured(simulator, CARDS[name]), behaviour(simulator, CARDS[name])

    def fit(name, without=None):
        data, truth = curves(name)
        steps = tuple(step for step in RECIPE.steps if step.name != without)
        fitter = Fitter(pool, data, replace(RECIPE, steps=steps))
        found = errors(pool, fitter.result(fitter.run(fitter.first)).given, truth)
        return {kind: found[kind] for kind, most in LIMITS[name].items() if not found[kind] < most}

    with Pool() as pool:
        yield fit


@pytest.mark.parametrize("card", CARDS)
def test_the_whole_recipe_recovers_a_known_card(misses, card):
    assert misses(card) == {}


@pytest.mark.parametrize("step", NAMES)
def test_it_fails_without_any_one_step(misses, step):
    assert misses(NEEDED_BY.get(step, "chip"), without=step)
