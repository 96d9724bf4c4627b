"""Running the checks of `verify` on a module with planted faults, until each fault is caught."""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np

from phimos.card.checked import CheckedCard
from phimos.card.search import plain_cards
from phimos.errors import SimulationError
from phimos.resources import NETLISTS_DIR
from phimos.verify.equations.effects import all_cases, check_effects, errors, trials_of
from phimos.verify.equations.group import EVALUATOR_CHECK
from phimos.verify.suite import GROUPS

# This case has no inner node, so few faults keep it from converging, and it catches most. It
# comes first, and tries each fault alone.
_FIRST = "every effect, PMOS"
_FAULTS_AT_ONCE = 16


class Faulty:
    """The real simulator, with some faults switched on in every card."""

    def __init__(self, simulator, numbers):
        self.osdi, self._simulator = simulator.osdi, simulator
        self._switches = "".join(f" fault_{number}=1" for number in numbers)

    def run(self, runs, **_options):
        card = re.compile(r"^\.model \S+ phimos", re.MULTILINE)
        runs = [
            replace(run, netlist=card.sub(rf"\g<0>{self._switches}", run.netlist)) for run in runs
        ]
        # The first failure settles it, and each one costs a new worker.
        results = []
        for run in runs:
            results += self._simulator.run([run], check=False)
            if results[-1].error:
                raise SimulationError(results[-1].error)
        return results


def stages():
    """All checks of `verify`, the cheap ones first, as named functions that say if they pass."""
    cards = [CheckedCard(card) for card in plain_cards(NETLISTS_DIR / "generic130.lib")]
    cases = all_cases()
    [first] = cases[_FIRST]
    cases = {f"{_FIRST}, DC": [replace(first, every_analysis=False)], _FIRST: [first]} | cases
    found = {title: partial(_cases_pass, trials_of(each)) for title, each in cases.items()}
    groups = {title: group for title, group in GROUPS.items() if group is not check_effects}
    return found | {
        title: partial(_group_passes, groups[title], cards) for title in reversed(groups)
    }


def hunt(simulator, count, checks):
    """For each fault that is caught, the first of `checks` to fail.

    Faults are switched on many at a time, and a batch is halved only if it fails. Two faults that
    hide each other would both be reported as survivors, so this never flatters.
    """
    for title, passes in checks.items():
        if not _passes(passes, simulator, []):
            raise SystemExit(f"{title} fails without any fault; run phimos verify")
    caught = {}
    batches = [[number] for number in range(count)]
    for index, (title, passes) in enumerate(checks.items()):
        before, waiting, batches = len(caught), batches, []
        for batch in waiting:
            if _passes(passes, simulator, batch):
                batches.append(batch)
            elif len(batch) == 1:
                caught[batch[0]] = title
            else:
                waiting += [batch[::2], batch[1::2]]
        # Otherwise the halves stay apart, since it is only together that they fail.
        if len(caught) > before or not index:
            alive = [number for number in range(count) if number not in caught]
            step = math.ceil(len(alive) / _FAULTS_AT_ONCE)
            batches = [alive[start::step] for start in range(step)]
            print(f"{len(caught) - before:4} caught by {title}", flush=True)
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
