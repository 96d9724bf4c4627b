"""The group "Equations" of verify passes sound cards, covers the model, and can fail."""

import re
import shutil
from dataclasses import replace

import pytest

from phimos.card.card import Card
from phimos.card.parameters import load_table
from phimos.card.read import read_cards
from phimos.resources import NETLISTS_DIR, VA_DIR
from phimos.verify.cards import TEMPERATURES_C
from phimos.verify.equations.cases import CASES, Case
from phimos.verify.equations.effects import effect_checks
from phimos.verify.equations.group import evaluator_check
from phimos.verify.equations.sweeps import sweep_checks, sweep_pairs
from phimos.verify.suite import run_suite

GENERIC = read_cards(NETLISTS_DIR / "generic130.lib")
CARDS = [
    Card("native", {"type": -1, "tox": 50e-9, "nsubc": 1e15, "nsubp": 1e15}),
    Card("five_volts", {"tox": 12e-9, "xld": 6e-8, "coisub": 1, "corsrd": 1, "rd": 3e-3}),
    *(
        card
        for path in sorted(NETLISTS_DIR.glob("*.lib"))
        if path.stem != "generic130"
        for card in read_cards(path)
    ),
]


class Tampering:
    """The real simulator, with a text replaced in every netlist."""

    def __init__(self, simulator, old, new):
        self.osdi, self._run, self._texts = simulator.osdi, simulator.run, (old, new)

    def run(self, runs):
        return self._run(replace(run, netlist=run.netlist.replace(*self._texts)) for run in runs)


@pytest.mark.parametrize("card", CARDS, ids=lambda card: card.name)
def test_a_sound_card_passes(simulator, card):
    checks = sweep_checks(card, sweep_pairs(simulator, card, TEMPERATURES_C))
    checks.append(evaluator_check(simulator, [card]))
    assert [check for check in checks if not check.passed] == []


def test_an_error_of_one_percent_in_a_template_fails_verify(tmp_path):
    va_dir = shutil.copytree(VA_DIR, tmp_path / "va")
    # This number is in a small charge that only one kind of card has.
    [template] = va_dir.rglob("lateral_field.*")
    wrong, count = re.subn(r"\b1\.3\b", "1.313", template.read_text(encoding="utf-8"))
    assert count
    template.write_text(wrong, encoding="utf-8")
    result = run_suite(GENERIC[:1], va_dir=va_dir)
    assert not result.passed
    failed = [check.name for check in result.checks if not check.passed]
    assert [name.partition(". ")[2] for name in failed if name[0].isdigit()] == [
        "lateral-field charge: agrees"
    ]


@pytest.mark.parametrize(
    ("old", "new", "passed"),
    [
        ("mulu0=1.0", "mulu0=1.000003", [False, False, True, True]),
        ("delvto=0.0", "delvto=3e-9", [True, True, True, False]),
        ("tpoly=1.5e-7", "tpoly=1.51e-7", [True, True, False, True]),
    ],
)
def test_each_check_of_the_sweeps_fails_just_past_its_limit(simulator, old, new, passed):
    pairs = sweep_pairs(Tampering(simulator, old, new), GENERIC[0], [27.0])
    assert [check.passed for check in sweep_checks(GENERIC[0], pairs)] == passed


def test_the_check_of_the_evaluator_can_fail(simulator):
    assert not evaluator_check(Tampering(simulator, "mulu0=1.0", "mulu0=1.00001"), GENERIC).passed


def test_a_case_in_which_the_effect_does_nothing_fails(simulator):
    [(agrees, matters)] = effect_checks(simulator, [Case("idle", {"wsti": 1e-7})])
    assert (agrees.passed, matters.passed) == (True, False)


def test_every_parameter_is_set_in_some_case():
    in_cases = {name for case in CASES for name in case.with_it()[0].given}
    assert load_table().model.keys() - in_cases == set()
