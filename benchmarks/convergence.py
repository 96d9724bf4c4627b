"""How often ngspice, with its default options, needs help or fails."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import product

import numpy as np

from benchmarks.circuits import CIRCUITS
from benchmarks.circuits.circuit import Answer, Circuit
from benchmarks.contenders import Contender
from benchmarks.tables import table
from phimos.spice.run import Result
from phimos.spice.simulator import Simulator

MODELS = ("fitted", "generic", "corsrd1", "heated", "rf", "bsim4", "psp", "psp-leaky")
CORNERS = tuple(product((0.8, 1.0, 1.2, 1.5), (-55, 0, 27, 85, 150)))


class Outcome(StrEnum):
    """From best to worst. ngspice tries the first four in this order."""

    DIRECT = "direct"
    GMIN = "gmin stepping"
    SOURCE = "source stepping"
    TRANSIENT = "transient fall-back"
    FAILED = "no answer"
    IMPLAUSIBLE = "implausible answer"


@dataclass(frozen=True)
class Trial:
    """One circuit at one corner."""

    circuit: str
    label: str
    outcome: Outcome


def judge(circuit: Circuit, result: Result, supply_v: float) -> Outcome:
    """The worst that happened at any point of the run."""
    if result.error or not all(np.isfinite(vector).all() for vector in result.vectors.values()):
        return Outcome.FAILED
    # This one reports success wherever its transient happens to end.
    if "Transient op started" in result.log:
        return Outcome.TRANSIENT
    if not circuit.is_sane(Answer(result, supply_v)):
        return Outcome.IMPLAUSIBLE
    if "source stepping" in result.log:
        return Outcome.SOURCE
    return Outcome.GMIN if "gmin stepping" in result.log else Outcome.DIRECT


def trials(
    contender: Contender,
    corners: Sequence[tuple[float, float]] = CORNERS,
    circuits: Iterable[Circuit] = CIRCUITS.values(),
) -> list[Trial]:
    """Every circuit at every corner of supply in V and temperature in °C."""
    cases = list(product(circuits, corners))
    runs = [circuit.run(contender, *corner) for circuit, corner in cases]
    with Simulator(contender.osdi) as simulator:
        results = simulator.run(runs, check=False)
    return [
        Trial(circuit.name, run.label, judge(circuit, result, supply_v))
        for (circuit, (supply_v, _)), run, result in zip(cases, runs, results, strict=True)
    ]


def report(field: Mapping[str, Contender]) -> Iterator[str]:
    """Each contender at every corner."""
    done = {contender.title: trials(contender) for contender in field.values()}
    yield from outcome_tables(done, len(CORNERS))


def outcome_tables(done: Mapping[str, Sequence[Trial]], corners: int) -> Iterator[str]:
    """The totals of each model, and then the circuits that gave any of them trouble."""
    totals = {title: Counter(trial.outcome for trial in done[title]) for title in done}
    yield table(
        f"Outcomes of {len(CIRCUITS)} circuits at {corners} corners",
        ["model", *Outcome],
        ([title, *(totals[title][outcome] for outcome in Outcome)] for title in done),
    )
    rows = [[name, *(_troubles(done[title], name) for title in done)] for name in CIRCUITS]
    yield table(
        "Runs that were not direct", ["circuit", *done], (row for row in rows if any(row[1:]))
    )


def _troubles(done: Iterable[Trial], circuit: str) -> str:
    counts = Counter(trial.outcome for trial in done if trial.circuit == circuit)
    return ", ".join(
        f"{counts[outcome]} {outcome.name.lower()}"
        for outcome in Outcome
        if counts[outcome] and outcome != Outcome.DIRECT
    )
