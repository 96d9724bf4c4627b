"""A stand-in's errors against its foundry's library, beside the targets."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.pdks import analog, devices, digital
from benchmarks.pdks.bench import Bench, Effort, Quantity
from benchmarks.pdks.kits import Kit, Library
from benchmarks.pdks.run import results
from benchmarks.tables import table
from phimos.cores import usable_cores
from phimos.errors import PhimosError, SimulationError

DESIGNS: dict[str, Callable[[Kit, Effort], Iterator[Bench]]] = {
    "cells": digital.delays,
    "opamp": analog.op_amps,
    "reference": analog.references,
    "sram": digital.sram,
    "currents": devices.currents,
    "leakage": devices.leakage,
    "comparator": analog.comparator,
    "mismatch": devices.mismatch,
    "process": devices.process,
}


@dataclass(frozen=True)
class Case:
    """One figure from both libraries."""

    quantity: Quantity
    name: str
    expected: float
    found: float

    @property
    def error(self) -> float:
        """In the quantity's unit. A figure that the stand-in did not give is infinitely wrong."""
        difference = self.found - self.expected
        error = difference if self.quantity.unit == "dB" else 100 * difference / self.expected
        return math.inf if math.isnan(error) else error

    @property
    def is_met(self) -> bool:
        """True also if the quantity has no target."""
        return abs(self.error) <= (self.quantity.target or math.inf)


def compare(
    stand_in: Library, designs: Iterable[str], effort: Effort, cache: Path | None = None
) -> list[Case]:
    """Every case of `designs`. The foundry's results are kept in the folder `cache`."""
    foundry = Library(stand_in.kit)

    def cases(job: tuple[str, Bench]) -> Iterator[Case]:
        design, bench = job
        sides = []
        for library in (foundry, stand_in):
            try:
                sides.append(list(bench.read(results(library, bench.netlist, cache))))
            except PhimosError as error:
                place = f"{library.title}: {design}, {bench.netlist.corner}"
                raise SimulationError(f"{place}: {error}") from error
        for (quantity, name, expected), (_, _, found) in zip(*sides, strict=True):
            if math.isnan(expected):
                raise SimulationError(f"{foundry.title} gives no {quantity.name}: {name}")
            if abs(expected) > quantity.floor:
                yield Case(quantity, name, float(expected), float(found))

    jobs = [(name, bench) for name in designs for bench in DESIGNS[name](stand_in.kit, effort)]
    with ThreadPoolExecutor(usable_cores()) as pool:
        return [case for done in pool.map(lambda job: list(cases(job)), jobs) for case in done]


def report(kit: Kit, cases: Sequence[Case], worst: int = 0) -> Iterator[str]:
    """A row for each quantity, and then the `worst` cases of each with their values."""
    rows = defaultdict(list)
    for case in sorted(cases, key=lambda case: -abs(case.error)):
        rows[case.quantity].append(case)
    rows = defaultdict(list, {case.quantity: rows[case.quantity] for case in cases})
    yield table(
        f"{kit.title}: the stand-in's errors against the foundry's library",
        ["figure", "target", "cases within it", "median", "worst", "worst case"],
        (_row(quantity, ranked) for quantity, ranked in rows.items()),
    )
    if samples := min((quantity.samples for quantity in rows if quantity.samples), default=0):
        yield (
            f"Each σ is from {samples} draws, so chance alone gives an error of "
            f"{100 / math.sqrt(samples):.1f} % RMS.\n"
        )
    if worst:
        yield table(
            f"{kit.title}: the worst cases",
            ["figure", "case", "foundry", "stand-in", "error"],
            (
                [
                    quantity.name,
                    case.name,
                    f"{case.expected:.4g}",
                    f"{case.found:.4g}",
                    _error(case),
                ]
                for quantity, ranked in rows.items()
                for case in ranked[:worst]
            ),
        )


def _row(quantity: Quantity, ranked: Sequence[Case]) -> list[str]:
    met = f"{sum(case.is_met for case in ranked)} of {len(ranked)}"
    return [
        quantity.name,
        f"{quantity.target:g} {quantity.unit}" if quantity.target else "",
        met if quantity.target else "",
        f"{median(abs(case.error) for case in ranked):.1f} {quantity.unit}",
        _error(ranked[0]) if ranked[0].is_met else f"**{_error(ranked[0])}**",
        ranked[0].name,
    ]


def _error(case: Case) -> str:
    return f"{case.error:+.1f} {case.quantity.unit}" if math.isfinite(case.error) else "no value"
