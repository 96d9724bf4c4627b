"""A common-source amplifier in PySpice, with phimos transistors.

Run with: python pyspice_amplifier.py
"""

from pathlib import Path

import numpy as np
from PySpice.Spice.Netlist import Circuit

from phimos import Device, add_mosfet, pyspice_simulator, read_card

cards = Path(__file__).resolve().parents[1] / "generic130.lib"
nmos, pmos = read_card(cards, "generic130_n"), read_card(cards, "generic130_p")

circuit = Circuit("Common-source amplifier")
circuit.V("dd", "vdd", circuit.gnd, 1.2)
circuit.I("bias", "bias", circuit.gnd, 50e-6)
add_mosfet(circuit, "diode", "bias", "bias", "vdd", "vdd", pmos, Device(w_m=20e-6, l_m=0.5e-6))
add_mosfet(circuit, "load", "out", "bias", "vdd", "vdd", pmos, Device(w_m=20e-6, l_m=0.5e-6))
add_mosfet(circuit, "input", "out", "gate", 0, 0, nmos, Device(w_m=10e-6, l_m=0.5e-6))
circuit.R("feedback", "out", "gate", 1e9)
circuit.SinusoidalVoltageSource("signal", "signal", circuit.gnd, amplitude=1e-3)
circuit.C("coupling", "signal", "gate", 1e-9)
circuit.C("load", "out", circuit.gnd, 1e-12)

simulator = pyspice_simulator(circuit, temperature=27)
print(f"output_voltage = {float(simulator.operating_point()['out'][0]):.4f}")

ac = simulator.ac(start_frequency=1e3, stop_frequency=1e9, number_of_points=50, variation="dec")
frequency, gain = np.array(ac.frequency), abs(np.array(ac["out"]))
print(f"gain = {gain[0]:.2f}")
print(f"bandwidth = {frequency[np.argmax(gain < gain[0] / np.sqrt(2))]:.4g}")
