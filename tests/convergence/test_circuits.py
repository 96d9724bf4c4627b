"""The benchmark's convergence suite, at three corners in place of twenty."""

from dataclasses import replace
from functools import cache

import pytest

from benchmarks import charge
from benchmarks.circuits import CIRCUITS
from benchmarks.contenders import contenders
from benchmarks.convergence import Outcome, trials

CORNERS = [(0.8, -55), (1.2, 27), (1.5, 150)]
PHIMOS = ["fitted", "generic", "corsrd1"]


def contender(name):
    return contenders([name])[name]


@cache
def helped(name):
    """The runs that plain Newton steps did not solve."""
    return [trial for trial in trials(contender(name), CORNERS) if trial.outcome != Outcome.DIRECT]


@pytest.mark.parametrize("name", PHIMOS)
def test_no_circuit_fails_and_stepping_is_no_more_frequent_than_with_the_peers(name):
    assert [trial for trial in helped(name) if trial.outcome != Outcome.GMIN] == []
    assert len(helped(name)) <= min(len(helped("bsim4")), len(helped("psp")))


def test_a_wrong_answer_and_a_lack_of_one_are_noticed():
    latch = CIRCUITS["latch"]
    shorted = replace(latch, body=f"{latch.body}\nvshort vdd 0 0")
    doubted = replace(latch, is_sane=lambda answer: answer["vdd"].max() > 2)
    done = trials(contender("generic"), CORNERS[:1], [shorted, doubted])
    assert [trial.outcome for trial in done] == [Outcome.FAILED, Outcome.IMPLAUSIBLE]


@pytest.mark.parametrize("name", ["fitted", "generic"])
def test_a_switched_capacitor_loop_keeps_its_charge(name):
    assert abs(charge.drift_v(contender(name), charge.TIGHT)) < 0.2e-3


def test_the_loop_shows_that_meyer_capacitances_do_not():
    assert abs(charge.drift_v(contender("meyer"), charge.TIGHT)) > 20e-3
