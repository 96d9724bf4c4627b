import csv
import inspect
import subprocess
import sys

import pytest
import typer

import phimos
from phimos.cli import COMMANDS
from phimos.cli.options import spice_values
from phimos.measured.load import load_dataset
from phimos.resources import NETLISTS_DIR

GENERIC = NETLISTS_DIR / "generic130.lib"


def test_help_lists_every_command_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "phimos", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "matplotlib", "rich", "jinja2", "PySpice", "numba"}
    for name in COMMANDS:
        assert f"\n  {name} " in done.stdout


@pytest.mark.parametrize("name", phimos.__all__)
def test_every_public_name_loads_and_is_documented(name):
    item = getattr(phimos, name)
    assert inspect.isfunction(item) or inspect.isclass(item)
    assert item.__doc__


def test_sweep_writes_what_the_function_returns(run_phimos, tmp_path):
    options = ["--model", "GENERIC130_P", "--l", "0.13u", "--temp", "-40", "--save", "ids"]
    biases = ["--vd", "0:-1.2:0.4", "--vg", "-900m,-1.2"]
    done = run_phimos("sweep", "idvd", GENERIC, *options, *biases, "-o", tmp_path / "p.csv")
    assert (done.returncode, done.stderr) == (0, "")
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    device = phimos.Device(1e-6, 0.13e-6, -40)
    card = phimos.read_card(GENERIC, "generic130_p")
    curves = phimos.sweep("idvd", card, device, vd=[0, -0.4, -0.8, -1.2], vg=[-0.9, -1.2])
    assert [float(row["id"]) for row in rows] == [i for curve in curves for i in curve["id"]]
    assert float(rows[-1]["id"]) < -1e-5
    assert "ids" in rows[0]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_default_sweeps_follow_the_polarity(tmp_path):
    n_linear, _, p_linear, _ = phimos.sweep("idvg", GENERIC)
    assert n_linear["id"][-1] > 1e-7 > -1e-7 > p_linear["id"][-1]
    [curve] = phimos.sweep("cv", GENERIC, model="generic130_n", vg=[0, 1.2], output=tmp_path)
    assert curve["cgg"][1] == pytest.approx(3.45e-11 / 2.5e-9 * 1e-12, rel=0.2, abs=0)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cv.csv", "cv.png"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.lib"], "absent.lib: cannot be read"),
        (["card.csv", "--w", "wide"], "'wide' is not a number"),
        (["card.csv", "--vg", "0:1:1n"], "limit"),
        (["card.csv", "--vg", "0:1:1m", "--vd", "0:1:1m"], "takes 1 to 1000000 points"),
        (["card.csv", "-o", "card.csv"], "is an input"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(run_phimos, tmp_path, arguments, message):
    (tmp_path / "card.csv").write_text(".model n phimos\n")
    done = run_phimos("sweep", "idvg", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_warning_is_one_line(run_phimos, tmp_path):
    (tmp_path / "thick.lib").write_text(".model n phimos tox=100n\n")
    done = run_phimos("build", "--card", "thick.lib", cwd=tmp_path)
    assert done.returncode == 0
    assert done.stderr.startswith("phimos: warning: thick.lib:1: tox=1e-7 is outside")
    assert done.stderr.count("\n") == 1


def test_ngspice_gets_every_argument_and_gives_its_status(run_phimos, tmp_path):
    assert "--batch" in run_phimos("ngspice", "--help").stdout
    (tmp_path / "a b.cir").write_text("t\nr1 a 0 1\n.control\nquit 7\n.endc\n.end\n")
    assert run_phimos("ngspice", "-b", "-o", "log", "a b.cir", cwd=tmp_path).returncode == 7
    assert (tmp_path / "log").exists()


def test_run_ngspice_has_a_time_limit(tmp_path):
    (tmp_path / "slow.cir").write_text(
        "t\nv1 a 0 1\nr1 a 0 1\n.tran 1p 1 0.999\n.print tran v(a)\n"
    )
    with pytest.raises(phimos.SimulationError, match=r"did not finish in 0\.3 s"):
        phimos.run_ngspice("-b", "slow.cir", cwd=tmp_path, time_limit_s=0.3)


def test_lists_and_ranges():
    assert spice_values("50m,1.2") == [0.05, 1.2]
    assert spice_values("-0.3:0.3:0.1") == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert spice_values("0:-1:0.4,5") == [0, -0.4, -0.8, 5]
    for text in ("0:1", "0:1:0", "1,,2"):
        with pytest.raises(typer.BadParameter):
            spice_values(text)


def test_a_swept_table_reads_back_with_its_fingers_and_copies(run_phimos, tmp_path):
    (tmp_path / "card.lib").write_text(".model n phimos tox=3n")
    run_phimos("sweep", "idvg", "card.lib", "--m", 4, "--nf", 2, cwd=tmp_path)
    curves = load_dataset([tmp_path / "idvg.csv"]).curves
    assert {(curve.device.m, curve.device.nf) for curve in curves} == {(4, 2)}
