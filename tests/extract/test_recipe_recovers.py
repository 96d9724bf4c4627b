"""The default recipe recovers known cards from noisy curves, and needs its steps to."""

from functools import cache
from itertools import accumulate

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
def course(simulator):
    """Fits a card with all steps but one, and gives its errors after each step."""

    @cache
    def curves(name):
        return measured(simulator, CARDS[name]), behaviour(simulator, CARDS[name])

    @cache
    def fit(name, without):
        data, truth = curves(name)
        fitter, steps = Fitter(pool, data, RECIPE), [s for s in RECIPE.steps if s.name != without]
        _, *stages = accumulate(steps, fitter.take, initial=fitter.first)
        return [errors(pool, stage.given, truth) for stage in stages]

    with Pool() as pool:
        yield fit


@pytest.fixture
def misses(course):
    """The last errors that are beyond their limits."""

    def beyond(name, without=None):
        found = course(name, without)[-1]
        return {kind: found[kind] for kind, most in LIMITS[name].items() if not found[kind] < most}

    return beyond


def test_no_step_spoils_an_earlier_one(course):
    found = course("chip", None)
    for at, step in enumerate(RECIPE.steps):
        for kind in found[at].keys() & step.to:
            assert found[-1][kind] < 1.05 * found[at][kind], (step.name, kind)


@pytest.mark.parametrize("card", CARDS)
def test_the_whole_recipe_recovers_a_known_card(misses, card):
    assert misses(card) == {}


# The first only gives the oxide a start, which the global fit of these cards can do without.
@pytest.mark.parametrize("step", NAMES[1:])
def test_it_fails_without_any_one_step(misses, step):
    assert misses(NEEDED_BY.get(step, "chip"), without=step)
