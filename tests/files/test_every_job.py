"""The rules for files hold in each job that writes any."""

import os
import shutil

import pytest

import phimos
from phimos.resources import NETLISTS_DIR
from phimos.spice.simulator import Simulator

CARD = ".model nch phimos type=1 tox=2.5n nsubc=3e17\n"
WINDOWS_NAME = os.fsdecode(b"W10\xb5m")
TABLE = {"l_m": [1e-6], "vgs": [0.5, 1], "vds": [0.5, 1], "vsb": [0]}

# Each job given a card, data and a folder to write in, and one file there that phimos names.
JOBS = {
    "verify": (lambda card, _, out: phimos.verify_card(card, out), "junit.xml"),
    "sweep": (lambda card, _, out: phimos.sweep("idvg", card, output=out / "a.csv"), "a.png"),
    "table": (lambda card, _, out: phimos.write_table(card, out / "a.pkl", **TABLE), "a.png"),
    "check": (lambda card, _, out: phimos.check_baseline(card, None, out), "drift.png"),
    "score": (lambda card, data, out: phimos.score_card(card, data, output=out), "report.html"),
    "vth": (lambda _, data, out: phimos.extract_thresholds(data, output=out), "vth.csv"),
    "extract": (lambda _, data, out: phimos.extract_card(data, report=out), "score.json"),
    "build": (lambda card, _, out: phimos.build_library(out, cards=[card]), "phimos.lib"),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A card with its baseline, and data. No name of theirs is UTF-8."""
    folder = tmp_path_factory.mktemp("inputs") / WINDOWS_NAME
    (folder / "data").mkdir(parents=True)
    card = folder / f"{WINDOWS_NAME}.lib"
    card.write_text(CARD)
    phimos.record_baseline(card)
    sample = NETLISTS_DIR / "examples/simulated/simulated_W10u_L1u.csv"
    shutil.copy(sample, folder / f"data/{WINDOWS_NAME}.csv")
    return card, folder / "data"


@pytest.fixture
def no_simulator(inputs, monkeypatch):
    monkeypatch.setattr(Simulator, "run", lambda *_, **__: pytest.fail("the work has started"))


@pytest.mark.parametrize("job", JOBS)
def test_an_unwritable_output_is_found_before_the_work(inputs, no_simulator, tmp_path, job):
    (tmp_path / "file").touch()
    with pytest.raises(phimos.InputError, match="cannot be written"):
        JOBS[job][0](*inputs, tmp_path / "file/out")


@pytest.mark.parametrize("job", JOBS)
def test_a_users_file_is_not_replaced(inputs, no_simulator, tmp_path, job):
    run, name = JOBS[job]
    (tmp_path / name).write_text("mine")
    with pytest.raises(phimos.InputError, match=rf"{name}: (was not written by|is not as) phimos"):
        run(*inputs, tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


# The two slow jobs are left out. They write through the same functions as check and score.
@pytest.mark.parametrize("job", [job for job in JOBS if job not in ("verify", "extract")])
def test_names_from_windows_work_and_a_second_run_replaces_the_first(inputs, tmp_path, job):
    run, name = JOBS[job]
    # ngspice itself could not load a library from such a folder.
    out = tmp_path / ("models" if job == "build" else WINDOWS_NAME)
    run(*inputs, out)
    first = (out / name).stat().st_ino
    run(*inputs, out)
    assert (out / name).stat().st_ino != first
    for path in out.glob("*.*"):
        if path.suffix in (".html", ".csv", ".xml", ".lib"):
            assert "\ufffd" not in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(("encoding", "shown"), [("utf-8", "W10µm"), ("ascii", r"W10\xb5m")])
def test_a_message_shows_a_name_from_windows(run_phimos, encoding, shown):
    done = run_phimos("vth", f"{WINDOWS_NAME}.csv", env={"PYTHONIOENCODING": encoding})
    assert done.returncode == 2
    assert f"{shown}.csv" in done.stderr
