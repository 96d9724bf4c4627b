"""Running the checks of `verify` on a module with planted faults, until each fault is caught."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from phimos.card.read import read_cards
from phimos.card.reading import Reading
from phimos.errors import SimulationError
from phimos.resources import NETLISTS_DIR
from phimos.verify.equations.effects import all_cases, check_effects
from phimos.verify.equations.group import EVALUATOR_CHECK
from phimos.verify.equations.trial import Trial, errors
from phimos.verify.suite import GROUPS

# The first checks catch most faults, so they try each alone.
_STAGES_ALONE = 2
_FAULTS_AT_ONCE = 32


class Faulty:
    """The real simulator, with some faults switched on in every card."""

    def __init__(self, simulator, numbers):
        self.osdi, self._simulator = simulator.osdi, simulator
        self._switches = "".join(f" fault_{number}=1" for number in numbers)

    def run(self, runs, **options):
        card = re.compile(r"^\.model \S+ phimos", re.MULTILINE)
        runs = [
            replace(run, netlist=card.sub(rf"\g<0>{self._switches}", run.netlist)) for run in runs
        ]
        if not options.get("check", True):
            return self._simulator.run(runs, **options)
        # A failed check would restart every worker, and not just the one that failed.
        results = []
        for run in runs:
            results += self._simulator.run([run], check=False)
            if results[-1].error:
                raise SimulationError(results[-1].error)
        return results


def stages():
    """All checks of `verify`, the cheap ones first, as named functions that say if they pass."""
    cards = [Reading(card) for card in read_cards(NETLISTS_DIR / "generic130.lib")]
    found = {
        title: partial(_cases_pass, [Trial(case) for case in cases])
        for title, cases in all_cases().items()
    }
    groups = {title: group for title, group in GROUPS.items() if group is not check_effects}
    return found | {
        title: partial(_group_passes, groups[title], cards) for title in reversed(groups)
    }


def hunt(simulator, count, checks):
    """For each fault that is caught, the first of `checks` to fail.

    Faults are switched on many at a time, and a batch is halved only if it fails. Two faults that
    hide each other would both be reported as survivors, so this never flatters.
    """
    caught = {}
    for index, (title, passes) in enumerate(checks.items()):
        if not _passes(passes, simulator, []):
            raise SystemExit(f"{title} fails without any fault; run phimos verify")
        alive = [number for number in range(count) if number not in caught]
        size = 1 if index < _STAGES_ALONE else _FAULTS_AT_ONCE
        batches = [alive[start : start + size] for start in range(0, len(alive), size)]
        for batch in batches:
            if _passes(passes, simulator, batch):
                continue
            if len(batch) == 1:
                caught[batch[0]] = title
            else:
                batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    return caught


def _passes(check, simulator, numbers):
    try:
        with np.errstate(all="ignore"):
            return check(Faulty(simulator, numbers))
    except SimulationError:
        return False


def _cases_pass(trials, simulator):
    return all(errors(simulator, [trial])[0][0] <= 1 for trial in trials)


def _group_passes(group, cards, simulator):
    # The evaluator reads no netlist, so it would run without the fault and differ for that reason.
    checks = group(simulator, cards).checks
    return all(check.passed for check in checks if check.name != EVALUATOR_CHECK)
