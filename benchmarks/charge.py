"""Charge conservation, in a loop of three capacitors and three switches."""

from collections.abc import Iterator, Mapping

import numpy as np

from benchmarks.contenders import Contender
from benchmarks.tables import table
from phimos.spice.run import Run
from phimos.spice.simulator import Simulator

MODELS = ("fitted", "generic", "bsim4", "psp", "meyer")
CYCLES = 1000
# By default ngspice accepts an error of 0.1 % at each step, and those errors add up with any model.
TIGHT = ".options reltol=1e-5"

_CYCLE_NS = 3


def drift_v(contender: Contender, options: str = "") -> float:
    """How far the capacitors' mean voltage moves. Only leakage and errors can move it.

    Each capacitor in turn is lifted and shares its charge with the next, so charge goes round for
    ever. The mean is read between two cycles, and first after ten, when the flow is steady.
    """
    lines = ["switched capacitors", contender.models, options]
    for index in range(3):
        pins = f"n{index} clock{index} n{(index + 1) % 3} 0"
        lines += [
            f"c{index} n{index} plate{index} 100f",
            f".ic v(n{index})=0.4",
            f"{contender.letter}{index} {pins} nch w=2u l=0.5u",
            f"vp{index} plate{index} 0 pulse(0 0.3 {index + 0.1}n 0.1n 0.1n 0.6n {_CYCLE_NS}n)",
            f"vc{index} clock{index} 0 pulse(0 1.2 {index + 0.2}n 0.1n 0.1n 0.4n {_CYCLE_NS}n)",
        ]
    first_s, last_s = (cycles * _CYCLE_NS * 1e-9 for cycles in (10, 10 + CYCLES))
    run = Run("\n".join(lines), [f"tran 50p {last_s}"], ["time", "n0", "n1", "n2"], "", 300)
    with Simulator(contender.osdi, workers=1) as simulator:
        [result] = simulator.run([run])
    mean_v = np.mean([result[f"n{index}"] for index in range(3)], axis=0)
    return float(mean_v[-1] - np.interp(first_s, result["time"], mean_v))


def report(field: Mapping[str, Contender]) -> Iterator[str]:
    """With ngspice's default options, and with its own error taken out."""
    yield table(
        f"Drift of a switched-capacitor loop over {CYCLES} cycles, in mV",
        ["model", "default options", "reltol=1e-5"],
        (
            [contender.title, *(f"{drift_v(contender, each) * 1e3:.3f}" for each in ("", TIGHT))]
            for contender in field.values()
        ),
    )
