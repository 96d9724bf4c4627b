import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from phimos import SimulationError
from phimos.spice import simulator as pool
from phimos.spice.simulator import Run, Simulator

DIVIDER = "divider\nv1 a 0 dc {} ac 1\nr1 a b 1k\nr2 b 0 1k\nc1 b 0 1u"
ENDLESS = ["tran 1p 1 0.999"]


def divide(simulator, volts=2):
    return simulator.run([Run(DIVIDER.format(volts), ["op"])])[0]["b"][0]


def parent_of(pid):
    """The parent of a running process, or None once it has ended."""
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return None
    return None if state == "Z" else int(parent)


def children(parent=None):
    everyone = (int(path.name) for path in Path("/proc").iterdir() if path.name.isdigit())
    return {pid for pid in everyone if parent_of(pid) == (parent or os.getpid())}


def test_results_come_in_order(simulator):
    results = simulator.run(Run(DIVIDER.format(volts), ["op"], ["b"]) for volts in range(20))
    assert [result["b"][0] for result in results] == pytest.approx(np.arange(20) / 2)


def test_complex_vectors_and_earlier_plots(simulator):
    commands = ["ac lin 1 1k 1k", "noise v(b) v1 lin 2 1m 2m"]
    [result] = simulator.run(
        [Run(DIVIDER.format(0), commands, ["ac1.b", "noise1.onoise_spectrum"])]
    )
    assert result["ac1.b"][0] == pytest.approx(0.5 / (1 + 1j * np.pi))
    assert result["noise1.onoise_spectrum"] ** 2 == pytest.approx(8.288e-18, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (Run(DIVIDER.format(1), ENDLESS, time_limit_s=0.2), "divider: .* not finish in 0.2 s"),
        (Run("t\nv1 a 0 1\nv2 a 0 2", ["op"], label="a loop"), "a loop: .* did not converge"),
        (Run("t\nv1 a 0 1\nn1 a a 0 0 absent", ["op"]), "absent"),
        (Run("t\n.model x phimos zork=1\nv1 a 0 1\nn1 a a 0 0 x", ["op"]), "zork"),
        (Run(DIVIDER.format(1), ["op"], ["nowhere"]), "no values of nowhere"),
    ],
    ids=["hang", "no convergence", "no model", "unknown parameter", "no vector"],
)
def test_a_failure_is_explained_and_the_next_run_works(simulator, run, message):
    with pytest.raises(SimulationError, match=message):
        simulator.run([run])
    assert divide(simulator) == 1


def test_a_crash_costs_one_run():
    before = children()
    with Simulator(workers=1) as simulator:
        divide(simulator)
        [worker] = children() - before
        threading.Timer(0.2, os.kill, (worker, signal.SIGSEGV)).start()
        runs = [Run(DIVIDER.format(1), ENDLESS), Run(DIVIDER.format(4), ["op"])]
        crashed, after = simulator.run(runs, check=False)
    assert "crashed (Segmentation fault)" in crashed.error
    assert after["b"] == 2
    assert children() <= before


def test_notes_on_stderr_are_no_failure(simulator):
    [result] = simulator.run([Run(DIVIDER.format(2) + "\n.options noopiter", ["op"])])
    assert "gmin stepping" in result.log
    assert result["b"] == pytest.approx(1)


def test_a_worker_is_replaced_before_it_grows(monkeypatch):
    monkeypatch.setattr(pool, "_WORKER_LIFE_BYTES", 30 * pool._BYTES_CHARGED_PER_RUN)
    before, seen = children(), set()
    with Simulator(workers=1) as simulator:
        for volts in range(45):
            assert divide(simulator, volts) == pytest.approx(volts / 2)
            seen |= children() - before
    assert len(seen) == 2


def test_a_script_needs_no_main_guard_and_ignores_spiceinit(tmp_path):
    (tmp_path / ".spiceinit").write_text("* mine\noption rshunt=1\nshell touch read\n")
    (tmp_path / "script.py").write_text(
        "from phimos.spice.simulator import Run, Simulator\n"
        f"print(Simulator().run([Run({DIVIDER.format(2)!r}, ['op'])] * 3)[2]['b'][0])\n"
    )
    env = os.environ | {"SPICE_USERINIT_DIR": str(tmp_path)}
    command = [sys.executable, "-W", "error", "script.py"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1.0\n", "")
    assert not (tmp_path / "read").exists()


def test_a_busy_worker_ends_when_its_parent_is_killed():
    script = (
        "from phimos.spice.simulator import Run, Simulator\n"
        f"simulator, netlist = Simulator(workers=1), {DIVIDER.format(2)!r}\n"
        "simulator.run([Run(netlist, ['op'])])\n"
        "print(flush=True)\n"
        f"simulator.run([Run(netlist, {ENDLESS}, time_limit_s=100)])\n"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        time.sleep(0.2)
        [worker] = children(parent.pid)
        parent.kill()
    deadline = time.monotonic() + 30
    while parent_of(worker) is not None and time.monotonic() < deadline:
        time.sleep(0.05)
    assert parent_of(worker) is None


def test_an_abandoned_simulator_fails_its_run_and_starts_no_other():
    with Simulator(workers=1) as simulator:
        assert divide(simulator) == 1
        threading.Timer(0.3, simulator.abandon).start()
        with pytest.raises(SimulationError, match=r"Killed|was stopped"):
            simulator.run([Run(DIVIDER.format(2), ENDLESS)])
        with pytest.raises(SimulationError, match="was stopped"):
            divide(simulator)


def test_the_folders_of_one_netlist_do_not_pile_up_for_the_next(tmp_path):
    """ngspice 43 keeps them in 512 characters, and then refuses every netlist that has a `.lib`."""
    (tmp_path / "parts.lib").write_text(".lib tt\nr9 a 0 1k\n.endl\n")
    netlist = f"{DIVIDER.format(2)}\n.lib {{}} tt"
    with Simulator(workers=1) as simulator:
        simulator.run([Run(netlist.format(tmp_path / "parts.lib"), ["op"])] * 20)
        with pytest.raises(SimulationError, match=r"parts\.lib"):
            simulator.run([Run(netlist.format("parts.lib"), ["op"])])
