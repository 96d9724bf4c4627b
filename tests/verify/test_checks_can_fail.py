"""Each check fails when ngspice is handed something else than the check believes."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from phimos.card.card import Card
from phimos.card.checked import CheckedCard
from phimos.spice.run import Run
from phimos.tools.find import find_libngspice
from phimos.verify import invariance, operating_point, shapes, symmetry
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.suite import GROUPS, run_suite

CARD = Card("x", {"tox": 2.5e-9, "nsubc": 3e17, "nsubp": 3e17, "xld": 1e-8, "sc2": 4})


class Tampering:
    """The real simulator, with a pattern replaced in every netlist."""

    def __init__(self, simulator, pattern, replacement):
        self._simulator, self._pattern, self._replacement = simulator, pattern, replacement

    def run(self, runs, **options):
        runs = [
            replace(run, netlist=re.sub(self._pattern, self._replacement, run.netlist))
            for run in runs
        ]
        return self._simulator.run(runs, **options)


@pytest.fixture(autouse=True)
def only_the_card_under_test(monkeypatch):
    for module in (symmetry, shapes, invariance, operating_point):
        monkeypatch.setattr(module, "EVERY_EFFECT_CARDS", ())


def failed(checks):
    return " | ".join(check.name for check in checks if not check.passed)


def on_card(text):
    """Adds to the end of the card."""
    return r"\n+\.options", f"\n+ {text}\n.options"


@pytest.mark.parametrize(
    ("group", "tamper", "expected"),
    [
        ("First principles", ("mulu0=1.0", "mulu0=0.99"), ["Pao-Sah", "charge sheet"]),
        ("First principles", ("delvto=0.0", "delvto=1e-4"), ["surface potential", "Cgg"]),
        ("Retrograde doping", (r"qdepbl=\S+", ""), ["against Poisson"]),
        ("Retrograde doping", (r"qdep..=\S+", "xld=0"), ["profile matters"]),
        ("Crystal orientation", ("orient=110", "orient=111"), ["the formula", "(110): shift"]),
        ("Textbook", ("polygate=1", "polygate=0"), ["dVT/dT at 1e16", "dVT/dT at 1e18", "Ioff"]),
        ("Textbook", on_card("kb1=0.02 vfbc_l=-9"), ["70 nm", "lecture's formula", "m − 1"]),
        (
            "Textbook",
            ("coadov=0", "coadov=1 cgso=2e-9 cgdo=2e-9 cocgbo=1 cgbo=2e-9"),
            ["Cgs at Vds", "Cgd at Vds", "Cgs in sat", "Cgd in sat", "Cgb below"],
        ),
        ("Textbook", (r"\nn(dut\d+) (\S+)", r"\nc\1 \2 0 1f\nn\1 \2"), ["sum to zero"]),
        ("Textbook", (r"\bw=1e-05", "w=8e-06"), ["Cdg − Cgd"]),
        ("Layout stress", (r"\bsd=\S+", "sd=3e-7"), ["against single devices"]),
        ("Layout stress", (r"\bsaref=\S+", "saref=1.9e-6"), ["no change at saref"]),
        ("Layout stress", (r"\bku0=\S+", ""), ["lose to stress"]),
        ("Radio frequencies", ("coign=1", "coign=2"), ["correlation"]),
        ("Radio frequencies", ("dtemp=0.0", "dtemp=15"), ["drain noise", "gate noise", "Nyquist"]),
        ("Radio frequencies", (r"fntexc=\S+|ngcon=2.0", ""), ["raises that", "sliced finger"]),
        ("Non-quasi-static", ("conqs=1", ""), ["y11 against", "y21 against"]),
        ("Non-quasi-static", ("conqs=1", "conqs=1 muscale=1.01 qscale=1.01"), ["DC currents"]),
        ("Non-quasi-static", (r"\nfg ", "\ncleak g 0 1f\nfg "), ["sum to zero", "gate has taken"]),
        ("Self-heating", (r"rth0=5\S*", "rth0=5.001"), ["power times"]),
        ("Self-heating", ("coselfheat=1", "coselfheat=1 muscale=1.001"), ["plain device's"]),
        ("Self-heating", (r"shemax=\S+", "shemax=310"), ["runaway"]),
        ("High voltage", (r"nover=\S+", "nover=1.01e16"), ["L/(qNµA)", "qNvA", "in series"]),
        ("High voltage", (r"bvd=\S+", "bvd=195"), ["below breakdown"]),
        ("High voltage", (r"bvd=\S+", "bvd=206"), ["above breakdown"]),
        ("Symmetry", on_card("corsrd=1 rs=0 cgso=1e-10"), ["Ix is odd", "charge is odd"]),
        ("Curve shapes", ("dtemp=0.0", "dtemp=-57"), ["in weak inversion", "over q/kT"]),
        ("Curve shapes", on_card("vmax=3e4 bb=1"), ["in strong inversion"]),
        ("Curve shapes", on_card("dibl=-0.05"), ["least gds"]),
        ("Curve shapes", on_card("muesr0=4 muesr1=1e23"), ["least gm"]),
        (
            "Curve shapes",
            on_card("coisti=1 wsti=1e-8 nsti=3e16"),
            ["never rises", "second peak"],
        ),
        ("Invariance", (r"\bm=100\.0", "m=100.001"), ["m=100"]),
        ("Invariance", ("type=-1", "type=-1 vfbc=-1.00001"), ["polarity"]),
        ("Invariance", on_card("cgso=1e-10"), ["swapped"]),
        (
            "Operating point",
            (r"\nn(dut\d+) (\S+) (\S+)", r"\nr\1 \2 \3 1e9\nc\1 \2 \3 1e-18\nn\1 \2 \3"),
            ["gm, gds", "16 capacitances", "fT", "add up"],
        ),
    ],
)
def test_a_wrong_transistor_is_caught(simulator, group, tamper, expected):
    failures = failed(GROUPS[group](Tampering(simulator, *tamper), [CheckedCard(CARD)]).checks)
    assert [name for name in expected if name not in failures] == [], failures


def test_careless_skipping_is_caught(simulator):
    loose = Tampering(simulator, r"\.options", ".options reltol=0.2 abstol=1e-4")
    failures = failed(GROUPS["Transients"](loose, [CheckedCard(CARD)]).checks)
    if find_libngspice().version[:2] in ("42", "43"):
        # These tell a model no tolerances, so it skips as carefully as ever.
        assert failures == ""
    else:
        expected = ["chain", "hold", "100 µA", "1 µA", "creeps", "drift"]
        assert [name for name in expected if name not in failures] == [], failures


def test_the_card_of_these_tests_passes_untouched(simulator):
    for group in ("Symmetry", "Curve shapes", "Invariance", "Operating point"):
        assert failed(GROUPS[group](simulator, [CheckedCard(CARD)]).checks) == ""


def test_bsim4_fails_gummels_test_in_the_second_derivative(simulator):
    lines = ["gummel", ".model nch nmos level=54 version=4.8.2 vth0=0.4", ".options reltol=1e-9"]
    lines += ["m1 d g s 0 nch w=1u l=0.13u", "vg g 0 1", "vd d 0 0", "es s 0 d 0 -1"]
    [result] = simulator.run([Run("\n".join(lines), ["dc vd -0.022 0.02201 0.0002"])])
    vx, current = result["d"], (result["es#branch"] - result["vd#branch"]) / 2
    assert (
        symmetry.largest_jump(vx, current, 1) < 0.02 < 0.5 < symmetry.largest_jump(vx, current, 2)
    )
    assert "no jump" in failed(symmetry.symmetry_checks("bsim4", vx, {"": current}, 4))


@pytest.mark.parametrize("order", [2, 4])
def test_a_jump_of_known_size_is_measured(order):
    x = np.linspace(-1, 1, 221)
    smooth = np.sin(3 * x) / 3**order
    kinked = smooth + 0.03 * abs(x) * x ** (order - 1) / math.factorial(order)
    assert symmetry.largest_jump(x, smooth, order) < 1e-4
    assert symmetry.largest_jump(x, kinked, order) == pytest.approx(0.06, rel=0.1)


def test_a_model_with_a_region_switch_has_corners():
    overdrive_v = np.arange(-0.35, 0.8, shapes.GATE_STEP_V)
    is_weak, weak_a = overdrive_v < 0.07, 0.07**2 * np.exp((overdrive_v - 0.07) / 0.035)
    saturated_a = np.where(is_weak, weak_a, overdrive_v**2)
    assert "gm/Id has no corner" in failed(shapes.tree_top_checks("", saturated_a))
    low_a, high_a = (
        np.where(is_weak, -weak_a * np.expm1(-vd / shapes.THERMAL_V), vd * (2 * overdrive_v - vd))
        for vd in (shapes.LOW_V, shapes.HIGH_V)
    )
    assert "ratio has no corner" in failed(
        shapes.slope_ratio_checks("", low_a, high_a, np.zeros(2))
    )


@pytest.mark.parametrize("errors", [[], [0, math.nan], [-2, 0]])
def test_no_point_a_nan_or_a_negative_error_fails_and_is_placed(errors):
    check = at_most("", {"fine": [0.5], "bad": errors, "fine too": [0.9]}, 1)
    assert (check.passed, check.detail) == (False, "bad")


def test_a_failed_simulation_fails_its_group_and_the_next_still_runs():
    def stuck(simulator, _cards):
        simulator.run([Run("two sources\nv1 a 0 1\nv2 a 0 2", ["op"])])
        return Findings([])

    def fine(simulator, _cards):
        [result] = simulator.run([Run("one source\nv1 a 0 1\nr1 a 0 1", ["op"])])
        return Findings([Check("volts", result["a"][0], 1, 1)])

    result = run_suite([CheckedCard(CARD)], {"stuck": stuck, "fine": fine})
    assert [check.passed for check in result.checks] == [False, True]
    assert "two sources" in result.checks[0].detail
    assert not result.passed
