"""The group of cases: each parameter and effect agrees with the reference, where it matters."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.card.parameters import load_table
from phimos.spice.simulator import Simulator
from phimos.verify.check import Check, Findings, at_most
from phimos.verify.equations.alone import cases_by_parameter
from phimos.verify.equations.case import Case
from phimos.verify.equations.cases import CASES
from phimos.verify.equations.terms import TermsTrial
from phimos.verify.equations.trial import LEAST_WEIGHT, Distance, Trial
from phimos.verify.plot import Panel, Plot, Trace

_PANELS = 3
_UNIT = "× limit"

_NOTE = (
    "Each parameter of the table is switched on alone in a plain transistor, and so is each term "
    "of its scaling law and each choice of a flag. Further cases join effects, or drive one to a "
    "limit. A case agrees if DC, AC and noise analysis are within their limits of the reference. "
    f"It matters if the reference moves by {LEAST_WEIGHT} limits or more without it. Of a "
    "parameter's cases, the table shows the worst."
)


def check_effects(simulator: Simulator, _checked: Sequence[CheckedCard]) -> Findings:
    pairs = effect_checks(simulator, all_cases())
    return Findings([check for pair in pairs for check in pair], [_plot(pairs)], [_NOTE])


def all_cases() -> dict[str, list[Case]]:
    return {case.name: [case] for case in CASES} | cases_by_parameter()


def effect_checks(
    simulator: Simulator, cases: Mapping[str, Sequence[Case]]
) -> list[tuple[Check, Check]]:
    """For each list of cases, its largest error and its least weight."""
    # ngspice runs one list while the reference works out the next.
    with ThreadPoolExecutor(1) as thread:
        try:
            started: list[tuple[str, list[Trial | TermsTrial], Future[list[Distance]]]] = []
            for title, each in cases.items():
                trials = trials_of(each)
                if started and (last := started[-1][2]).done():
                    last.result()  # An error need not wait for the other references.
                started.append((title, trials, thread.submit(errors, simulator, trials)))
            return [_checks(title, trials, run.result()) for title, trials, run in started]
        finally:
            thread.shutdown(cancel_futures=True)


def trials_of(cases: Sequence[Case]) -> list[Trial | TermsTrial]:
    rows = load_table().model
    terms = [
        case
        for case in cases
        if not case.every_analysis and all(name in rows and rows[name].scales for name in case.on)
    ]
    # A law that DC analysis cannot see is left to the others.
    if terms and (together := TermsTrial(terms)).weight[0] >= LEAST_WEIGHT:
        return [*(Trial(case) for case in cases if case not in terms), together]
    return [Trial(case) for case in cases]


def errors(simulator: Simulator, trials: Sequence[Trial | TermsTrial]) -> list[Distance]:
    results = iter(simulator.run([run for each in trials for run in each.runs], check=False))
    return [trial.error([next(results) for _ in trial.runs]) for trial in trials]


def _checks(
    title: str, trials: Sequence[Trial | TermsTrial], found: Sequence[Distance]
) -> tuple[Check, Check]:
    distances = {place: distance for distance, place in found}
    weight, place = min((trial.weight for trial in trials), key=lambda each: np.nan_to_num(each[0]))
    return (
        at_most(f"{title}: agrees", distances, 1, _UNIT),
        Check(f"{title}: matters", weight, math.inf, LEAST_WEIGHT, _UNIT, place),
    )


def _plot(pairs: Sequence[tuple[Check, Check]]) -> Plot:
    rows = np.array([[number, a.value, b.value] for number, (a, b) in enumerate(pairs, 1)])
    panels = []
    for numbers, distances, weights in (part.T for part in np.array_split(rows, _PANELS)):
        traces = [
            Trace(numbers, np.minimum(weights, 1e9), "switched off", 1, "dots"),
            Trace(numbers, distances, "ngspice", 0, "dots"),
            Trace(numbers[[0, -1]], np.ones(2), "limit", 6, "dashes"),
        ]
        first, last = (pairs[int(at) - 1][0].name.partition(":")[0] for at in numbers[[0, -1]])
        panels.append(Panel(f"{first} to {last}", "number", "distance / limit", traces, log_y=True))
    caption = "The distance from the reference, drawn up to 1e9 limits, in the order of the table."
    return Plot(caption, panels)
