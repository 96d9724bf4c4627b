"""The stand-ins' cards: current, sound, and right beyond normal operation."""

from dataclasses import replace
from statistics import median

from benchmarks.remake_pdks import failed_checks
from phimos.pdk.fitted import load_cards, shifts, stale_cards


def cloned(pdk):
    return [name for name, transistor in pdk.transistors.items() if transistor.card == name]


def test_no_card_is_older_than_its_recipe(pdk):
    stale = [card for name in cloned(pdk) for card in stale_cards(pdk, name)]
    assert stale == [], "run make pdks"


def test_a_changed_recipe_or_range_makes_every_corner_stale(pdk):
    name = cloned(pdk)[0]
    own = pdk.transistors[name]
    fit = replace(own.recipe.fit, start={**own.recipe.fit.start, "vfbc": -0.8})
    for changed in (
        replace(own, recipe=replace(own.recipe, fit=fit)),
        replace(own, ranges=replace(own.ranges, temp_c=(0, 85))),
    ):
        assert len(stale_cards(replace(pdk, transistors={name: changed}), name)) == 5


def test_each_typical_card_passes_verify(pdk):
    assert failed_checks(next(iter(load_cards(pdk, name).values())) for name in cloned(pdk)) == []


def test_most_corners_are_the_typical_card_and_a_few_shifts(pdk):
    shares = [
        len(shifts(typical, card)) / len(typical.given)
        for name in cloned(pdk)
        for typical, *corners in [list(load_cards(pdk, name).values())]
        for card in corners
    ]
    assert min(shares) > 0
    assert median(shares) < 0.25
