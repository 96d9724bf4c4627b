"""`phimos run` and `phimos compare`, as a user calls them."""

import json
import os
import signal
import subprocess
import sys

import pytest

import phimos
from phimos.circuit.comparison import Measurement
from phimos.circuit.results import measurements
from phimos.circuit.sources import levels_v, waveform
from tests.circuit.test_replace import CHAIN, DELAY


def test_run_ends_with_a_line_a_summary_and_ngspice_s_status(desk, run_phimos):
    desk.write(CHAIN, f"{DELAY}\nquit 3")
    (temporary := desk.folder / "tmp").mkdir()
    flags = ("-b", "--all", "test.cir", "--keep", "x1", "--summary", "s.json")
    done = run_phimos("run", *flags, env={"TMPDIR": temporary})
    assert done.returncode == 3
    assert "delay" in measurements(done.stdout)
    closing = "phimos: replaced 2 of 4 transistors; 2 kept, as --keep names them"
    assert done.stderr.splitlines()[-1] == closing
    stored = json.loads((desk.folder / "s.json").read_text())
    assert [stored[key] for key in ("format", "version", "replaced", "kept")] == [
        "phimos-run",
        1,
        2,
        2,
    ]
    assert all(0 < min(card["errors"].values()) < 0.05 for card in stored["cards"])
    assert list(temporary.iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(("--exact", "--all"), "give one of them"), (("--summary", "pdk/acme.lib"), "is an input")],
)
def test_bad_options_stop_it_before_ngspice(desk, run_phimos, flags, cause):
    done = run_phimos("run", *flags, "-b", desk.write(CHAIN, DELAY))
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_signal_reaches_ngspice(desk):
    desk.write(CHAIN, "shell echo started\ntran 1p 1")
    (temporary := desk.folder / "tmp").mkdir()
    command = [sys.executable, "-m", "phimos", "run", "--exact", "-b", "test.cir"]
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as child:
        next(line for line in child.stdout if "started" in line)
        child.terminate()
        child.communicate(timeout=60)
    assert child.returncode == -signal.SIGTERM
    assert list(temporary.iterdir()) == []


def test_a_wrapper_called_ngspice_does_not_call_itself(desk):
    (wrapper := desk.folder / "pdk/ngspice").write_text(
        f'#!/bin/sh\nexec {sys.executable} -m phimos run "$@"\n'
    )
    wrapper.chmod(0o755)
    environment = os.environ | {"PATH": f"{wrapper.parent}:{os.environ['PATH']}"}
    command = [wrapper, "-b", desk.write(CHAIN, DELAY)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert measurements(done.stdout) == desk.plain().values


def test_run_from_python(desk, monkeypatch):
    desk.write(CHAIN, DELAY)
    monkeypatch.chdir("pdk")
    result = phimos.run("-b", "test.cir", all=True, keep="x1", cwd=desk.folder)
    assert (result.returncode, result.summary.replaced, result.summary.kept) == (0, 2, 2)
    assert "delay" in measurements(result.stdout)


def test_compare_passes_and_fails_by_its_limit(desk, run_phimos):
    desk.write(CHAIN.replace(" b", " <b>").replace("v(b)", ""), DELAY)
    done = run_phimos("compare", "test.cir", "--all", "--within", "1e-6", "-o", "out")
    assert done.returncode == 1, done.stderr
    assert "FAIL: 1 of 1 measurements" in done.stdout
    page = (desk.folder / "out/report.html").read_text()
    assert "<img" in page
    assert "<b>" not in page
    result = phimos.compare("test.cir", all=True)
    assert result.passed
    assert 0 < result.waveforms_percent["tran1 v(y)"] < 0.5


@pytest.mark.parametrize(
    ("analysis", "judged"), [(".tran 1p 0.6n", "tran1 v(y)"), (".op", "op1 i(vdd)")]
)
def test_without_measurements_compare_judges_the_voltages(desk, analysis, judged):
    desk.write(f"{CHAIN}\n{analysis}", "")
    assert judged in phimos.compare("test.cir", all=True, within_percent=0).failures
    assert phimos.compare("test.cir", exact=True, within_percent=0).passed


def test_compare_tells_of_a_measurement_that_both_runs_lack(desk):
    desk.write(CHAIN, DELAY.replace("0.6n", "0.1n"))
    [warning] = phimos.compare("test.cir", exact=True).warnings
    assert warning.startswith("in plain ngspice, meas tran delay")


def test_compare_refuses_a_netlist_that_gives_nothing(desk):
    desk.write(f"{CHAIN}\nq1 y a 0 nothing", DELAY)
    with pytest.raises(phimos.SimulationError, match=r"no measurement and no waveform.*\nError"):
        phimos.compare("test.cir")


@pytest.mark.parametrize("pair", [(1.0, None), (None, 1.0), (0.0, 1e-9), (1.0, float("nan"))])
def test_a_missing_measurement_never_agrees(pair):
    assert Measurement("x", *pair).difference_percent == float("inf")


def test_measurements_are_told_from_other_output():
    printed = """Doing analysis at TEMP = 27.000000 and TNOM = 27.000000
fall                =  4.66e-11 targ=  1.07e-09 trig=  1.02e-09
v(d) = 1.5e-01
v(d) = 2.0e-01,-1.0e+00
Total iterations = 48935
Stack = 0 bytes.
"""
    assert measurements(printed) == {"fall": 4.66e-11, "v(d)": 0.15, "v(d) (2)": 0.2 - 1j}


@pytest.mark.parametrize(
    ("source", "expected_v"),
    [
        ("v1 a 0 1.8v", [1.8]),
        ("v1 a 0 dc=-3.3 ac 1", [-3.3]),
        ("v1 a 0 dc 0.5 ac 5 pulse (0 1.2 1 2 3)", [0.5, 0, 1.2]),
        ("v1 a 0 sin(1 0.5 10meg)", [0.5, 1.5]),
        ("v1 a 0 pwl(0 0 10 2.5) r=7", [0, 2.5]),
    ],
)
def test_the_voltages_of_a_source(source, expected_v):
    assert levels_v(waveform(source)) == expected_v
