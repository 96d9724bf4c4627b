"""phimos in a user's own PySpice circuit."""

import os
import shutil
import subprocess
import sys

import pytest
from PySpice.Spice.Netlist import Circuit

from phimos import Card, Device, InputError, add_mosfet, sweep
from phimos.tools.find import find_libngspice

CARD = Card("nch", {"tox": 3e-9})
DEVICE = Device(1e-6, 1e-6)

# ngspice stays loaded for good, so this gets a process of its own.
SCRIPT = """
from PySpice.Spice.Netlist import Circuit, SubCircuit
from phimos import Card, Device, SimulationError, add_mosfet, pyspice_simulator

card, device = Card("nch", {"tox": 3e-9}), Device(1e-6, 1e-6)
broken = Circuit("broken")
broken.X(1, "absent", "a")
try:
    pyspice_simulator(broken).operating_point()
except SimulationError as error:
    print("absent" in str(error))

cell = SubCircuit("cell", "d")
add_mosfet(cell, 1, "d", "d", 0, 0, card, device)
circuit = Circuit("three transistors")
circuit.subcircuit(cell)
circuit.X(1, "cell", "c")
add_mosfet(circuit, 1, "a", "a", 0, 0, card, device)
add_mosfet(circuit, 2, "b", "b", 0, 0, card.updated(tox=4e-9), device)
for node in "abc":
    circuit.V(node, node, 0, 1)
point = pyspice_simulator(circuit, temperature=85).operating_point()
print(*(-float(point.branches[f"v{node}"][0]) for node in "abc"))
steps = circuit.simulator(temperature=85).transient(step_time=1e-9, end_time=1e-8)
print(-float(steps.branches["va"][-1]))
"""


def test_cards_subcircuits_and_errors(tmp_path):
    # As a system's own library, whose OpenMP threads are still spinning when the script ends
    library = find_libngspice().path
    own = {"PHIMOS_LIBNGSPICE": shutil.copy(library, tmp_path), "OMP_WAIT_POLICY": "active"}
    own["LD_LIBRARY_PATH"] = str(library.parent)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        capture_output=True,
        text=True,
        timeout=120,
        env=os.environ | (own if library.is_file() else {}),
    )
    assert done.returncode == 0, done.stderr
    named_the_cause, *currents = done.stdout.split()
    thin, thick = (
        sweep("idvg", card, Device(1e-6, 1e-6, 85), vg=1, vd=1)[0]["id"][0]
        for card in (CARD, CARD.updated(tox=4e-9))
    )
    assert named_the_cause == "True"
    assert list(map(float, currents)) == pytest.approx([thin, thick, thin, thin], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "node", "device", "cause"),
    [
        (2, "two words", DEVICE, "cannot name"),
        ("2\n.end", "a", DEVICE, "cannot name"),
        (1, "a", DEVICE, "already has a transistor N1"),
        (2, "a", Device(-1e-6, 1e-6), "w=-1e-6 cannot work"),
        (2, "a", Device(1e-6, 1e-6, 85), "temperature"),
    ],
)
def test_bad_transistors_are_refused(name, node, device, cause):
    circuit = Circuit("test")
    add_mosfet(circuit, 1, "a", "a", 0, 0, CARD, DEVICE)
    with pytest.raises(InputError, match=cause):
        add_mosfet(circuit, name, node, "a", 0, 0, CARD, device)
