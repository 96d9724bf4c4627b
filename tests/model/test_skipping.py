"""What `module.c` does in a transient, and that it does nothing elsewhere."""

import re

import numpy as np
import pytest

from phimos import PhimosWarning, ToolError
from phimos.evaluator import osdi
from phimos.tools import c_compiler
from phimos.tools import compile as compiler
from phimos.tools.compile import compile_model, compile_source
from phimos.tools.find import find_ngspice
from phimos.tools.old_osdi import as_osdi_0_3

CARD = "tox=2.5n nsubc=3e17 nsubp=3e17 vfbc=-0.7 conois=1 corsrd=1 rs=1e-4 rd=1e-4"
ONE_THREAD = "set num_threads=1\n"
# A diode with a charge, which reports each of its evaluations
TALKING = """`include "disciplines.vams"
module talking(a, b); inout a, b; electrical a, b;
parameter integer coskip = 1;
analog begin
    I(a, b) <+ 1e-18 * exp(V(a, b) / 0.026) + ddt(1e-15 * V(a, b) * V(a, b));
    $strobe("evaluated %g", V(a, b));
end
endmodule
"""


def chain(coskip=1, stages=4, pulse="0.1n 50p 50p 0.5n"):
    lines = [f".model nch phimos {CARD} coskip={coskip}"]
    lines += [f".model pch phimos {CARD} coskip={coskip} type=-1"]
    lines += ["vdd vdd 0 1.2", f"vin n0 0 dc 0.55 ac 1 pulse(0 1.2 {pulse})"]
    for at in range(stages):
        lines += [f"nn{at} n{at + 1} n{at} 0 0 nch w=1u l=0.13u"]
        lines += [f"np{at} n{at + 1} n{at} vdd vdd pch w=2u l=0.13u"]
    return "\n".join(lines)


@pytest.fixture
def waves(ngspice, tmp_path):
    """The time and `vectors` after some commands, with every digit."""

    def run(circuit, commands, vectors="n4"):
        write = f"set numdgt=17\nset wr_singlescale\nwrdata out.txt {vectors}"
        done = ngspice(circuit, f"{ONE_THREAD}{commands}\n{write}")
        assert "rror" not in done.stdout + done.stderr, done.stdout + done.stderr
        return np.loadtxt(tmp_path / "out.txt", ndmin=2).T

    return run


@pytest.fixture
def evaluations(ngspice):
    """How often a diode is evaluated in 1,000 steps, while its voltage swings by `amplitude_v`."""

    def count(bias_v, amplitude_v, options="", coskip=1):
        circuit = f".model m talking coskip={coskip}\nn1 a 0 m\n.options {options}\n"
        circuit += f"v1 a 0 sin({bias_v} {amplitude_v} 1meg)"
        done = ngspice(circuit, f"{ONE_THREAD}tran 10n 10u", compile_source(TALKING, "talking"))
        return (done.stdout + done.stderr).count("evaluated")

    return count


def test_an_idle_device_is_not_evaluated_unless_coskip_is_0(evaluations):
    assert 0 < evaluations(0.1, 1e-6) < 30
    assert evaluations(0.1, 1e-6, coskip=0) > 2000


def test_what_is_idle_follows_the_tolerances_and_the_current(evaluations):
    usual = evaluations(0.1, 1e-5)
    assert evaluations(0.9, 1e-5) > 10 * usual
    tight, loose = evaluations(0.1, 1e-5, "reltol=1e-7"), evaluations(0.9, 1e-5, "abstol=1e-6")
    if find_ngspice().needs_osdi_0_3:
        # ngspice 42 and 43 tell a model no tolerance.
        assert tight == usual < loose / 10
    else:
        assert tight > 10 * usual
        assert evaluations(0.9, 1e-5) > 10 * loose


@pytest.mark.parametrize(
    ("analysis", "vectors"),
    [
        ("dc vin 0 1.2 0.0005", "n1 vdd#branch"),
        ("tran 5p 0.3n\nac dec 2 1k 10g", "n1 n4"),
        ("noise v(n1) vin dec 2 1k 10g\nsetplot noise1", "onoise_spectrum"),
    ],
)
def test_other_analyses_keep_every_digit(waves, analysis, vectors):
    assert np.array_equal(waves(chain(1), analysis, vectors), waves(chain(0), analysis, vectors))


def test_threads_a_reset_and_saved_outputs_change_no_digit(waves):
    run = "tran 5p 1n"
    expected = waves(chain(), run)
    for before in ("set num_threads=2", "tran 7p 0.3n\nreset", "save all @nn3[gm] @np0[ids]"):
        assert np.array_equal(waves(chain(), f"{before}\n{run}"), expected), before


def test_a_saved_output_is_that_of_its_own_time(waves):
    """The gate moves by less than the threshold, so no evaluation would renew the outputs."""
    circuit = f".model nch phimos {CARD}\nvg g 0 pwl(0 0.1 1n 0.10001)\nvd d 0 1\n"
    circuit += "n1 d g 0 0 nch w=1u l=1u"
    save, outputs = "save all @n1[gm] @n1[ids]\n", "@n1[gm] @n1[ids]"
    found = waves(circuit, f"{save}tran 0.1n 1n", outputs)[1:, -1]
    first, last = waves(circuit, f"{save}dc vg 0.1 0.100011 0.00001", outputs)[1:].T
    np.testing.assert_allclose(found - first, last - first, rtol=1e-2)


@pytest.mark.parametrize("change", ["alter n1 m=3", "altermod nch vfbc=-0.8"])
def test_an_idle_transistor_feels_a_change_in_the_middle_of_a_run(waves, change):
    def current_a(coskip):
        circuit = f".model nch phimos {CARD} coskip={coskip}\nvg g 0 0.6\nvd d 0 1\n"
        commands = f"stop after 30\ntran 1n 100n\n{change}\nresume"
        return waves(f"{circuit}n1 d g 0 0 nch w=1u l=1u", commands, "vd#branch")[1, [0, -1]]

    before, after = current_a(1)
    assert after / before > 1.2
    assert after == pytest.approx(current_a(0)[1], rel=1e-4)


def test_steps_that_are_far_too_long_are_taken_again(ngspice):
    """With no help, Newton's method takes 100 iterations to give up at each edge."""

    def run(step):
        commands = f"tran {step} 30n\n"
        commands += "meas tran delay trig n0 val=0.6 rise=1 targ n16 val=0.6 rise=1"
        circuit = chain(stages=16, pulse="1n 1n 1n 10n 20n").replace("l=0.13u", "l=0.25u")
        log = ngspice(circuit, f"{ONE_THREAD}{commands}\nrusage totiter").stdout
        return [float(re.search(rf"{name} *= *(\S+)", log)[1]) for name in ("delay", "iterations")]

    (delay_s, iterations), (right_s, _) = run("10n"), run("20p")
    assert delay_s == pytest.approx(right_s, rel=0.1)
    assert iterations < 1500


def test_for_an_old_ngspice_the_module_keeps_its_own_states():
    path = compile_model()
    assert osdi.descriptor(osdi.load(path)).state_count > 0
    assert osdi.descriptor(osdi.load(as_osdi_0_3(path))).state_count == 0


def test_a_warning_of_the_c_compiler_stops_the_build(tmp_path, monkeypatch):
    source = tmp_path / "module.c"
    source.write_text("void f(void) { int unused; }\n")
    for module in (compiler, c_compiler):
        monkeypatch.setattr(module, "C_SOURCE", source)
    with pytest.raises(ToolError, match="unused"):
        compile_source(TALKING, "talking")


def test_without_a_c_compiler_the_module_is_plain_and_the_user_is_told(monkeypatch, evaluations):
    monkeypatch.delenv("PHIMOS_CC", raising=False)
    monkeypatch.setattr(c_compiler, "_installed", lambda: None)
    monkeypatch.setattr(c_compiler, "debian_codename", lambda: None)
    monkeypatch.setattr(c_compiler, "_fetched", c_compiler._fetched.__wrapped__)
    with pytest.warns(PhimosWarning, match="install gcc"):
        assert evaluations(0.1, 1e-6) > 2000
