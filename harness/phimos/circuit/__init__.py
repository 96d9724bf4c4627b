"""A designer's circuit: what it uses, its transistors, and the netlist that ngspice runs for it."""
