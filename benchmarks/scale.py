"""Time and memory for each transistor, as a circuit grows."""

from collections.abc import Iterator, Mapping
from statistics import median

from benchmarks.batch import Transient, run_transient
from benchmarks.contenders import Contender
from benchmarks.ring import SUPPLY_V, evaluation_s, ring
from benchmarks.tables import ratio, table

MODELS = ("fitted", "bsim4", "psp")
SIZES = (100, 1000, 10_000)

_STAGES = 5


def _run(contender: Contender, transistors: int) -> Transient:
    """Many small rings, so that the same share of the transistors switches at every size."""
    rings = [ring(contender, _STAGES, f"r{index}_") for index in range(transistors // _STAGES // 2)]
    circuit = "\n".join([f"vdd vdd 0 {SUPPLY_V}\n.ic v(vdd)={SUPPLY_V}", *rings])
    # Small circuits run longer, or the clock's steps would show.
    return run_transient(contender, circuit, f"tran 5p {max(0.3, 600 / transistors)}n uic", "r0_0")


def report(field: Mapping[str, Contender], rounds: int) -> Iterator[str]:
    """Times against the model's own at the smallest size, and the memory that each step adds."""
    runs: dict[tuple[str, int], list[Transient]] = {(n, size): [] for n in field for size in SIZES}
    for _ in range(rounds):
        for (name, size), done in runs.items():
            done.append(_run(field[name], size))

    def times_s(name: str, size: int) -> list[float]:
        return [evaluation_s(run, size) for run in runs[name, size]]

    def added_kib(name: str, size: int) -> str:
        smaller = SIZES[SIZES.index(size) - 1]
        memory = {n: median(run.memory_bytes for run in runs[name, n]) for n in (smaller, size)}
        return f"{(memory[size] - memory[smaller]) / (size - smaller) / 1024:.1f}"

    yield table(
        f"Cost of an evaluation against {SIZES[0]} transistors, and KiB an added transistor",
        ["model", *(f"{what} at {size}" for what in ("cost", "KiB") for size in SIZES[1:])],
        (
            [
                contender.title,
                *(ratio(times_s(name, size), times_s(name, SIZES[0])) for size in SIZES[1:]),
                *(added_kib(name, size) for size in SIZES[1:]),
            ]
            for name, contender in field.items()
        ),
    )
