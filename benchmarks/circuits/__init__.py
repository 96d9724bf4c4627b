"""The circuits of the convergence suite."""

from benchmarks.circuits import analog, digital, undriven

CIRCUITS = {circuit.name: circuit for part in (digital, analog, undriven) for circuit in part.ALL}
