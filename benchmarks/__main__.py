"""`python -m benchmarks [PART...]`. docs/performance.md says what each part measures."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks import charge, convergence, extraction, harness, instructions, ring, scale
from benchmarks.contenders import Contender, contenders
from phimos.errors import PhimosError
from phimos.resources import VA_DIR


def _field(options: Namespace, usual: Sequence[str]) -> dict[str, Contender]:
    return contenders([*options.models, "bsim4"] if options.models else usual, options.va)


_USUAL: dict[str, Callable[[Namespace], Iterator[str]]] = {
    "ring": lambda o: ring.report(_field(o, ring.MODELS), 4 * o.rounds),
    "convergence": lambda o: convergence.report(_field(o, convergence.MODELS)),
    "charge": lambda o: charge.report(_field(o, charge.MODELS)),
    "scale": lambda o: scale.report(_field(o, scale.MODELS), o.rounds),
    "commands": lambda o: harness.report_commands(o.rounds),
    "sweeps": lambda _: harness.report_sweeps(),
}
_PARTS: dict[str, Callable[[Namespace], Iterator[str]]] = {
    **_USUAL,
    "instructions": lambda o: instructions.report(_field(o, instructions.MODELS), o.profiles),
    "extraction": lambda _: extraction.report_cost(),
    "held-out": lambda _: extraction.report_held_out(),
}


def main() -> int:
    """Print the tables of each part as it ends."""
    parser = ArgumentParser("python -m benchmarks")
    parser.add_argument(
        "parts", nargs="*", help=f"of {', '.join(_PARTS)}; the first six by default"
    )
    parser.add_argument("--models", nargs="+", help="only these, beside bsim4; see contenders.py")
    parser.add_argument(
        "--rounds", type=int, default=5, help="of timed runs; the ring gets 4 times as many"
    )
    parser.add_argument("--va", type=Path, default=VA_DIR, help="another copy of the templates")
    parser.add_argument("--profiles", type=Path, help="a folder to keep callgrind's files in")
    options = parser.parse_args()
    for part in set(options.parts) - _PARTS.keys():
        parser.error(f"no part is called {part}")
    try:
        for part in options.parts or _USUAL:
            for text in _PARTS[part](options):
                print(text, flush=True)
    except PhimosError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
