"""`python -m benchmarks [PART...]`. docs/performance.md says what each part measures."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

from benchmarks import charge, convergence, extraction, harness, instructions, reading, ring, scale
from benchmarks.contenders import Contender, contenders
from benchmarks.data import ROOT
from benchmarks.pdks import accuracy, local, speed, unchanged
from benchmarks.pdks import convergence as pdk_convergence
from benchmarks.pdks.bench import Effort
from benchmarks.pdks.kits import KITS, Library
from benchmarks.pdks.workloads import WORKLOADS
from phimos import build_library
from phimos.errors import PhimosError
from phimos.resources import VA_DIR


def _field(options: Namespace, usual: Sequence[str]) -> dict[str, Contender]:
    return contenders([*options.models, "bsim4"] if options.models else usual, options.va)


@cache
def _built() -> Path:
    return build_library(ROOT / "build/models").parent


def _stand_ins(options: Namespace) -> list[Library]:
    return [Library(KITS[name], options.stand_ins or _built()) for name in options.pdk]


def _errors(options: Namespace) -> Iterator[str]:
    effort = Effort(options.quick, options.samples)
    for library in _stand_ins(options):
        cases = accuracy.compare(library, options.designs, effort, options.cache)
        yield from accuracy.report(library.kit, cases, options.worst)


def _speed(options: Namespace) -> Iterator[str]:
    for library in _stand_ins(options):
        yield from speed.report(
            library, options.circuits, options.size, options.rounds, options.threads
        )


_USUAL: dict[str, Callable[[Namespace], Iterator[str]]] = {
    "run": lambda o: unchanged.report(unchanged.CASES, o.size),
    "run-start": lambda _: unchanged.report_start(),
    "run-scale": lambda _: unchanged.report_scale("sky130", [10_000, 100_000]),
    "local-cards": lambda o: local.report([KITS[name] for name in o.pdk]),
    "speed": _speed,
    "errors": _errors,
    "pdk-convergence": lambda o: pdk_convergence.report(_stand_ins(o)),
    "ring": lambda o: ring.report(_field(o, ring.MODELS), 7 * o.rounds),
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
    "reading": lambda _: reading.report(),
    "held-out": lambda _: extraction.report_held_out(),
}


def _add_pdk_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the stand-ins beside their foundries' libraries").add_argument
    add("--pdk", nargs="+", choices=KITS, default=list(KITS))
    add("--stand-ins", type=Path, help="a folder that `phimos build` wrote; by default a new one")
    add("--circuits", nargs="+", choices=WORKLOADS, default=list(WORKLOADS), help="of speed")
    add("--size", type=float, default=1, help="of speed's circuits, as a share of the full one")
    add("--threads", nargs="+", type=int, default=[1], help="of speed")
    designs = list(accuracy.DESIGNS)
    add("--designs", nargs="+", choices=designs, default=designs, help="of errors")
    add("--quick", action="store_true", help="only the core transistors, typical, at 27 °C")
    add("--samples", type=int, default=Effort.samples, help="draws behind each σ")
    add("--worst", type=int, default=0, help="list this many worst cases of each figure")
    add("--cache", type=Path, default=ROOT / "build/foundries", help="of the foundries' results")


def main() -> int:
    """Print the tables of each part as it ends."""
    parser = ArgumentParser("python -m benchmarks")
    parser.add_argument(
        "parts", nargs="*", help=f"of {', '.join(_PARTS)}; all but the last three by default"
    )
    parser.add_argument("--models", nargs="+", help="only these, beside bsim4; see contenders.py")
    parser.add_argument(
        "--rounds", type=int, default=3, help="of timed runs; the ring gets 7 times as many"
    )
    parser.add_argument("--va", type=Path, default=VA_DIR, help="another copy of the templates")
    parser.add_argument("--profiles", type=Path, help="a folder to keep callgrind's files in")
    _add_pdk_options(parser)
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
