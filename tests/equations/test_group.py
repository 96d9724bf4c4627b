"""The group "Equations" of verify passes sound cards, covers the model, and can fail."""

from dataclasses import replace

import pytest

from phimos.card.card import RANGE_PARAMETERS, Card
from phimos.card.checked import CheckedCard
from phimos.card.parameters import load_table
from phimos.card.search import plain_cards
from phimos.resources import NETLISTS_DIR
from phimos.verify.cards import TEMPERATURES_C
from phimos.verify.equations.alone import cases_by_parameter
from phimos.verify.equations.case import Case
from phimos.verify.equations.effects import effect_checks
from phimos.verify.equations.group import evaluator_check, small_signal_checks
from phimos.verify.equations.sweeps import sweep_checks, sweep_pairs

GENERIC = plain_cards(NETLISTS_DIR / "generic130.lib")
CARDS = [
    Card("native", {"type": -1, "tox": 50e-9, "nsubc": 1e15, "nsubp": 1e15}),
    Card("five_volts", {"tox": 12e-9, "xld": 6e-8, "coisub": 1, "corsrd": 1, "rd": 3e-3}),
    *(
        card
        for path in sorted(NETLISTS_DIR.glob("*.lib"))
        if path.stem != "generic130"
        for card in plain_cards(path)
    ),
]


class Tampering:
    """The real simulator, with a text replaced in every netlist."""

    def __init__(self, simulator, old, new):
        self.osdi, self._run, self._texts = simulator.osdi, simulator.run, (old, new)

    def run(self, runs, **options):
        runs = [replace(run, netlist=run.netlist.replace(*self._texts)) for run in runs]
        return self._run(runs, **options)


@pytest.mark.parametrize("card", CARDS, ids=lambda card: card.name)
def test_a_sound_card_passes(simulator, card):
    checks = sweep_checks(card, sweep_pairs(simulator, CheckedCard(card), TEMPERATURES_C))
    checks += [
        *small_signal_checks(simulator, CheckedCard(card)),
        evaluator_check(simulator, [card]),
    ]
    assert [check for check in checks if not check.passed] == []


@pytest.mark.parametrize(
    ("old", "new", "passed"),
    [
        ("mulu0=1.0", "mulu0=1.000003", [False, False, True, True]),
        ("delvto=0.0", "delvto=3e-9", [True, True, True, False]),
        ("tpoly=1.5e-7", "tpoly=1.51e-7", [True, True, False, True]),
    ],
)
def test_each_check_of_the_sweeps_fails_just_past_its_limit(simulator, old, new, passed):
    pairs = sweep_pairs(Tampering(simulator, old, new), CheckedCard(GENERIC[0]), [27.0])
    assert [check.passed for check in sweep_checks(GENERIC[0], pairs)] == passed


def test_the_check_of_the_evaluator_can_fail(simulator):
    assert not evaluator_check(Tampering(simulator, "mulu0=1.0", "mulu0=1.00001"), GENERIC).passed


def test_a_case_in_which_the_effect_does_nothing_fails(simulator):
    [(agrees, matters)] = effect_checks(simulator, {"wsti": [Case("idle", {"wsti": 1e-7})]})
    assert (agrees.passed, matters.passed) == (True, False)
    assert matters.detail == "idle: no change"


def test_every_parameter_has_a_case_of_its_own_and_so_has_every_choice():
    table = load_table()
    in_no_equation = {"coskip", "fitslack", *RANGE_PARAMETERS}
    changes = [case.on for cases in cases_by_parameter().values() for case in cases]
    assert {name for (name,) in changes} == {*table.model, *table.instance} - in_no_equation
    for row in table.model.values():
        assert row.name == "coskip" or all({row.name: each} in changes for each in row.choices)


@pytest.mark.parametrize(
    ("name", "old", "new", "place"),
    [
        ("sc3", "sc3=-", "sc3=", "sc3=-1e-07: "),
        ("cj", "cj_t=0.3", "cj_t=0.303", "cj_t: c"),
        ("ef", "ef=0.9", "ef=0.9001", "ef=0.9: noise of"),
    ],
)
def test_a_parameter_that_is_misread_fails_its_own_case(simulator, name, old, new, place):
    cases = {name: cases_by_parameter()[name]}
    [(agrees, _)] = effect_checks(Tampering(simulator, old, new), cases)
    assert not agrees.passed
    assert agrees.detail.startswith(place)
