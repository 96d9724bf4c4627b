"""The list of groups, and running them on one simulator."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue

import numpy as np
from threadpoolctl import threadpool_limits

from phimos.card.checked import CheckedCard
from phimos.cores import usable_cores
from phimos.errors import SimulationError
from phimos.resources import VA_DIR
from phimos.spice.simulator import Simulator
from phimos.tools.compile import compile_model
from phimos.verify.card_text import check_card_text
from phimos.verify.check import Check, Findings, Verification
from phimos.verify.equations.effects import check_effects
from phimos.verify.equations.group import check_equations
from phimos.verify.first_principles import check_first_principles
from phimos.verify.heat import check_heat
from phimos.verify.high_voltage import check_high_voltage
from phimos.verify.invariance import check_invariance
from phimos.verify.nqs import check_nqs
from phimos.verify.operating_point import check_operating_point
from phimos.verify.orientation import check_orientation
from phimos.verify.retrograde import check_retrograde
from phimos.verify.rf import check_rf
from phimos.verify.shapes import check_shapes
from phimos.verify.stress import check_stress
from phimos.verify.symmetry import check_symmetry
from phimos.verify.textbook import check_textbook
from phimos.verify.transient import check_transients

# A group gets the cards under test. One that proves the model on cards of its own ignores them.
Group = Callable[[Simulator, Sequence[CheckedCard]], Findings]

# One group's reference works while another waits for ngspice.
_GROUPS_AT_ONCE = 2

GROUPS: Mapping[str, Group] = {
    "Card text": check_card_text,
    "Equations": check_equations,
    "Parameters and effects": check_effects,
    "First principles": check_first_principles,
    "Retrograde doping": check_retrograde,
    "Crystal orientation": check_orientation,
    "Textbook": check_textbook,
    "Layout stress": check_stress,
    "Radio frequencies": check_rf,
    "Non-quasi-static": check_nqs,
    "Self-heating": check_heat,
    "High voltage": check_high_voltage,
    "Transients": check_transients,
    "Symmetry": check_symmetry,
    "Curve shapes": check_shapes,
    "Invariance": check_invariance,
    "Operating point": check_operating_point,
}


def run_suite(
    checked: Sequence[CheckedCard], groups: Mapping[str, Group] = GROUPS, va_dir: Path = VA_DIR
) -> Verification:
    """Run `groups` on the model whose sources are in `va_dir`."""
    osdi, workers = compile_model(va_dir), max(1, usable_cores() // _GROUPS_AT_ONCE)
    # A simulator serves one caller at a time, so each running group takes one from here.
    idle: SimpleQueue[Simulator] = SimpleQueue()

    def run(group: Group) -> Findings:
        simulator = idle.get()
        try:
            return _run(group, simulator, checked)
        finally:
            idle.put(simulator)

    # The references' matrices are small, and threads would only wait for each other.
    with ExitStack() as stack, threadpool_limits(1):
        simulators = [stack.enter_context(Simulator(osdi, workers)) for _ in range(_GROUPS_AT_ONCE)]
        threads = ThreadPoolExecutor(_GROUPS_AT_ONCE)
        stack.callback(threads.shutdown, cancel_futures=True)
        for simulator in simulators:
            idle.put(simulator)
            # After Ctrl-C or a signal, the running groups must not go on to their end.
            stack.callback(simulator.abandon)
        findings = dict(zip(groups, threads.map(run, groups.values()), strict=True))
    return Verification([each.card.name for each in checked], findings)


def _run(group: Group, simulator: Simulator, checked: Sequence[CheckedCard]) -> Findings:
    try:
        # A current of zero or of the wrong sign gives NaN, which fails its check.
        with np.errstate(all="ignore"):
            return group(simulator, checked)
    except SimulationError as error:
        # That is a finding about the model, and the other groups may show its cause.
        return Findings([Check("ngspice solves every bias", math.nan, detail=str(error))])
