"""The tool behind `make mutate`, on a small module and on a few faults of the real one."""

import tomllib

import pytest

from phimos.render.module import Variant, render_once
from phimos.render.outline import load_outline
from phimos.spice.run import Run
from phimos.spice.simulator import Simulator
from phimos.tools.compile import compile_source

from .__main__ import EXPLANATIONS, explanation
from .faults import CONDITION, SCALE, SIGN, find_faults, plant, sample
from .hunt import hunt

SOURCE = """`include "disciplines.vams"
module phimos(p, n);
    inout p, n;
    electrical p, n;
    parameter real a = 0.0;
    parameter real b = 3.0;
    (* desc="conductance" *) real g;
    real idle;
    analog begin : law
        idle = 7.0; // not = this;
        g = 1.0;
        if (a != 0.0 || b != 0.0) g = 2.0 + b * (4.0 - a);
        I(p, n) <+ g * V(p, n);
    end
endmodule
"""


@pytest.fixture(scope="module")
def planted():
    faults = find_faults(SOURCE)
    with Simulator(compile_source(plant(SOURCE, faults), "toy"), workers=1) as simulator:
        yield faults, simulator


def siemens(simulator, switches=""):
    netlist = f"toy\n.model dut phimos{switches}\nn1 p 0 dut\nv1 p 0 1"
    return -simulator.run([Run(netlist, ["op"])])[0]["v1#branch"][0]


def is_exact(simulator):
    """In the current alone, three wrong signs would hide each other."""
    run = Run("toy\n.model dut phimos\nn1 p 0 dut\nv1 p 0 1\n.save @n1[g]", ["op"], ["@n1[g]"])
    return siemens(simulator) == 14 and simulator.run([run])[0].vectors["@n1[g]"][0] == 14


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (SCALE, "2.0", 14.04),
        (SCALE, "4.0", 14.24),
        (SIGN, "b * (4.0 - a)", -10),
        (SIGN, "g * V(p, n)", -14),
        (CONDITION, "b != 0.0", 1),
    ],
)
def test_a_fault_does_what_it_says_and_nothing_until_it_is_on(planted, kind, text, expected):
    faults, simulator = planted
    [number] = [at for at, each in enumerate(faults) if (each.kind, each.text) == (kind, text)]
    assert siemens(simulator) == 14
    assert siemens(simulator, f" fault_{number}=1") == pytest.approx(expected)


def test_just_the_faults_that_change_nothing_survive(planted):
    faults, simulator = planted
    checks = {"blind": lambda _: True, "exact": is_exact}
    caught = hunt(simulator, len(faults), checks)
    survivors = {each.text for at, each in enumerate(faults) if at not in caught}
    assert survivors == {"7.0", "1.0", "a", "a != 0.0"}
    assert set(caught.values()) == {"exact"}


def test_the_model_is_covered_and_no_explanation_is_stale():
    faults = find_faults(render_once(load_outline(), Variant()))
    parts = {each.part for each in sample(faults, len(faults), 0)}
    assert {"trench_edge_evaluate", "scaling_setup", "diode_current"} <= parts
    entries = tomllib.loads(EXPLANATIONS.read_text(encoding="utf-8"))["survivor"]
    assert [each for each in entries if not any(explanation(f, [each]) for f in faults)] == []
