"""The quick part of the benchmarks: each stand-in beside its foundry's library, in circuits."""

import pytest

from benchmarks.convergence import Outcome
from benchmarks.data import ROOT
from benchmarks.pdks import accuracy, convergence
from benchmarks.pdks.bench import Effort
from benchmarks.pdks.kits import KITS, Library
from phimos import build_library

DESIGNS = ("cells", "opamp", "reference", "currents", "leakage")
# Targets that a stand-in is known to miss, with the error that it must not outgrow.
# docs/stand-in-errors.md shows them as misses.
MISSES = {
    "sg13g2": {},
    "sky130": {
        "op-amp gain": 2.65,
        "op-amp gain-bandwidth": 4.9,
        "reference voltage": 1.75,
        "off leakage": 286,
    },
    "gf180mcu": {"reference voltage": 1.55},
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return build_library(tmp_path_factory.mktemp("models")).parent


@pytest.fixture(params=MISSES)
def stand_in(request, built):
    if request.param == "gf180mcu":
        request.getfixturevalue("data_dir")
    return Library(KITS[request.param], built)


def test_circuits_meet_their_targets(stand_in):
    cases = accuracy.compare(stand_in, DESIGNS, Effort(quick=True), ROOT / "build/foundries")
    known = MISSES[stand_in.kit.name]
    worse = [
        f"{case.quantity.name}, {case.name}: {case.error:+.1f} {case.quantity.unit}"
        for case in cases
        if not case.is_met and abs(case.error) > known.get(case.quantity.name, 0)
    ]
    assert len(cases) > 50
    assert not worse, "\n".join(worse)
    if missed := {case.quantity.name for case in cases if not case.is_met}:
        pytest.xfail(f"known to miss: {', '.join(sorted(missed))}")


def test_every_circuit_converges(stand_in):
    trials = convergence.trials(stand_in, [(0.9, -40), (1.1, 125)])
    assert [each for each in trials if each.outcome not in (Outcome.DIRECT, Outcome.GMIN)] == []
