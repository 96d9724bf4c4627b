"""`python -m benchmarks [PART...]`. docs/performance.md says what each part measures."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks import charge, convergence, extraction, harness, instructions, ring, scale
from benchmarks.contenders import Contender, contenders
from phimos.errors import PhimosError
from phimos.resources import VA_DIR


def main() -> int:
    """Print the tables of each part as it ends."""
    options = argparse.Namespace()

    def field(usual: Sequence[str]) -> dict[str, Contender]:
        return contenders([*options.models, "bsim4"] if options.models else usual, options.va)

    usual: dict[str, Callable[[], Iterator[str]]] = {
        "ring": lambda: ring.report(field(ring.MODELS), 4 * options.rounds),
        "convergence": lambda: convergence.report(field(convergence.MODELS)),
        "charge": lambda: charge.report(field(charge.MODELS)),
        "scale": lambda: scale.report(field(scale.MODELS), options.rounds),
        "commands": lambda: harness.report_commands(options.rounds),
        "sweeps": harness.report_sweeps,
    }
    parts = usual | {
        "instructions": lambda: instructions.report(field(instructions.MODELS), options.profiles),
        "extraction": extraction.report_cost,
        "held-out": extraction.report_held_out,
    }
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; the first six by default")
    parser.add_argument("--models", nargs="+", help="only these, beside bsim4; see contenders.py")
    parser.add_argument(
        "--rounds", type=int, default=5, help="of timed runs; 4 times that of the ring"
    )
    parser.add_argument("--va", type=Path, default=VA_DIR, help="another copy of the templates")
    parser.add_argument("--profiles", type=Path, help="a folder to keep callgrind's files in")
    parser.parse_args(namespace=options)
    for part in set(options.parts) - parts.keys():
        parser.error(f"no part is called {part}")
    try:
        for part in options.parts or usual:
            for text in parts[part]():
                print(text, flush=True)
    except PhimosError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
