"""`python -m benchmarks [PART...]`"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import instructions, ring
from benchmarks.contenders import Contender, contenders
from phimos.errors import PhimosError
from phimos.resources import VA_DIR


def main() -> int:
    """Print the tables of each part as it ends."""
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--models", nargs="+", default=[])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--va", type=Path, default=VA_DIR)
    parser.add_argument("--profiles", type=Path)
    options = parser.parse_args()

    def field() -> dict[str, Contender]:
        return contenders([*options.models, "bsim4"] if options.models else [], options.va)

    parts: dict[str, Callable[[], Iterator[str]]] = {
        "ring": lambda: ring.report(field(), options.rounds),
        "instructions": lambda: instructions.report(field(), options.profiles),
    }
    try:
        for part in options.parts or ["ring"]:
            for text in parts[part]():
                print(text, flush=True)
    except PhimosError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
