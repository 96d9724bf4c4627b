"""`make mutate`: plant faults in the Verilog-A, and list those that `phimos verify` lets pass."""

import argparse
import re
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

from threadpoolctl import threadpool_limits

from phimos.render.module import Variant, render_once, with_heated_copy
from phimos.render.outline import load_outline
from phimos.spice.simulator import Simulator
from phimos.tools.compile import compile_source

from .faults import find_faults, plant, sample
from .hunt import hunt, stages

EXPLANATIONS = Path(__file__).with_name("survivors.toml")


def explanation(fault, entries):
    for entry in entries:
        patterns = {key: pattern for key, pattern in entry.items() if key != "why"}
        if all(re.fullmatch(pattern, getattr(fault, key)) for key, pattern in patterns.items()):
            return " ".join(entry["why"].split())
    return None


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("--count", type=int, default=500, help="how many faults to plant")
    parser.add_argument("--seed", type=int, default=0, help="another seed chooses other faults")
    parser.add_argument(
        "--only", default="", help="a pattern for the names of effects or functions"
    )
    options = parser.parse_args()

    # A fault is planted once, and reaches the heated device with the copy.
    source = render_once(load_outline(), Variant())
    possible = [each for each in find_faults(source) if re.search(options.only, each.part)]
    faults = sample(possible, options.count, options.seed)
    print(f"Planting {len(faults)} of {len(possible)} possible faults in va/phimos.va.", flush=True)
    osdi = compile_source(with_heated_copy(plant(source, faults)), "mutants")
    with Simulator(osdi, workers=1) as simulator, threadpool_limits(1):
        caught = hunt(simulator, len(faults), stages())

    entries = tomllib.loads(EXPLANATIONS.read_text(encoding="utf-8"))["survivor"]
    survivors = defaultdict(list)
    for number, fault in enumerate(faults):
        if number not in caught:
            survivors[explanation(fault, entries)].append(fault)
    for why in sorted(survivors, key=lambda why: why is None):
        heading = why or f"NOT EXPLAINED. Add a case to verify, or a reason to {EXPLANATIONS}."
        print(f"\n{heading}", *survivors[why], sep="\n  ")
    print()
    for kind, planted in sorted(Counter(fault.kind for fault in faults).items()):
        print(
            f"{kind}: {sum(faults[number].kind == kind for number in caught)} of {planted} caught"
        )
    print(f"{len(faults) - len(caught)} survive, {len(survivors[None])} of them unexplained.")
    return int(bool(survivors[None]))


if __name__ == "__main__":
    raise SystemExit(main())
