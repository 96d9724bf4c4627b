"""What an evaluation costs, in a ring oscillator."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from benchmarks.batch import Transient, run_transient
from benchmarks.contenders import Contender
from benchmarks.tables import ratio, table
from phimos.errors import SimulationError

MODELS = (
    "floor",
    "core",
    "generic",
    "fitted",
    "full",
    "stand-in",
    "unskipped",
    "bsim4",
    "hisim2",
    "psp",
    "bsimbulk",
)
STAGES = 51
SUPPLY_V = 1.2


def ring(contender: Contender, stages: int = STAGES, prefix: str = "r") -> str:
    """Nodes `prefix`0 and up. They start high and low in turn, so that one edge goes round."""
    lines = []
    for stage in range(stages):
        node, following = f"{prefix}{stage}", f"{prefix}{(stage + 1) % stages}"
        lines += [
            contender.inverter(node, node, following),
            f"c{node} {node} 0 2f",
            f".ic v({node})={SUPPLY_V * (stage % 2):g}",
        ]
    return "\n".join(lines)


def run_ring(contender: Contender, length: str = "10n", under: Sequence[str] = ()) -> Transient:
    """The ring of the benchmark, seen at the node that switches first."""
    circuit = f"vdd vdd 0 {SUPPLY_V}\n.ic v(vdd)={SUPPLY_V}\n{ring(contender)}"
    return run_transient(contender, circuit, f"tran 5p {length} uic", "r0", under)


def stage_delay_s(title: str, run: Transient) -> float:
    """From the time that the edge takes to go round. A ring that does not swing is an error."""
    crossings_s = run.time_s[1:][np.diff(run.volts > SUPPLY_V / 2)]
    swing_v = np.ptp(run.volts[run.time_s > crossings_s[0]]) if len(crossings_s) else 0.0
    if len(crossings_s) < 3 or swing_v < 0.8 * SUPPLY_V:
        raise SimulationError(f"{title}: the ring does not oscillate")
    return float(np.diff(crossings_s).mean()) / STAGES


def report(field: Mapping[str, Contender], rounds: int) -> Iterator[str]:
    """Every contender runs once a round, so that a change in the machine's speed hits all."""
    runs: dict[str, list[Transient]] = {name: [] for name in field}
    delays_s = {}
    for _ in range(rounds):
        for name, contender in field.items():
            runs[name].append(run_ring(contender))
            delays_s[name] = stage_delay_s(contender.title, runs[name][-1])

    def ratios(name: str, reference: str) -> list[str]:
        figures: list[Callable[[Transient], float]] = [
            evaluation_s,
            lambda run: run.iterations / run.time_points,
            lambda run: run.analysis_s,
        ]
        return [ratio([*map(of, runs[name])], [*map(of, runs[reference])]) for of in figures]

    header = ["cost of an evaluation", "iterations a time point", "total time"]
    yield table(
        f"The ring against built-in BSIM4, best (quartiles) of {rounds} rounds",
        ["model", *header, "ns an evaluation", "iterations", "time points", "stage delay, ps"],
        (
            [
                contender.title,
                *ratios(name, "bsim4"),
                f"{min(map(evaluation_s, runs[name])) * 1e9:.0f}",
                runs[name][0].iterations,
                runs[name][0].time_points,
                f"{delays_s[name] * 1e12:.1f}",
            ]
            for name, contender in field.items()
        ),
    )
    if "fitted" in field:
        peers = [name for name in ("bsim4", "hisim2", "psp") if name in field]
        yield table(
            "phimos with the fitted SG13G2 cards",
            ["against", *header],
            ([field[peer].title, *ratios("fitted", peer)] for peer in peers),
        )


def evaluation_s(run: Transient, devices: int = 2 * STAGES) -> float:
    """The time to load one device into the matrix once."""
    return run.load_s / run.iterations / devices
