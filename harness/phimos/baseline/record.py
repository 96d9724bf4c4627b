"""The curves that a new baseline holds, and simulating those of any baseline."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phimos.baseline.quantities import COLUMNS, FIGURES
from phimos.card.card import Card
from phimos.card.supply import usual_supply_v
from phimos.curve import CAPACITANCES, CURRENTS, Curve
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances
from phimos.verify.cards import nmos_biases, ratings


@dataclass(frozen=True)
class Trace:
    """A curve that sweeps one pin, and its key figures."""

    curve: Curve
    figures: Mapping[str, float]

    @property
    def quantities(self) -> list[str]:
        """The columns that are results."""
        return [name for name in self.curve.columns if name in COLUMNS]

    @property
    def fixed_v(self) -> dict[str, float]:
        """The voltages of the pins that stay."""
        names = (name for name in ("vd", "vg", "vs", "vb") if name != self.curve.swept)
        return {name: float(self.curve[name][0]) for name in names}

    @property
    def name(self) -> str:
        """The kind of curve, the device and the fixed voltages other than 0."""
        fixed = [f"{name}={volts:g}" for name, volts in self.fixed_v.items() if volts]
        return ", ".join([f"{self.curve.kind} of {self.curve.device}", *fixed])


@dataclass(frozen=True)
class Record:
    """All that a baseline holds of one model."""

    card: Card
    traces: Sequence[Trace]


def record(simulator: Simulator, card: Card) -> Record:
    """Simulate the usual curves of a card, at sizes and voltages that suit it."""
    traces = []
    for trace in replay(simulator, card, list(_plan(card))):
        figures = {name: value for name, value in trace.figures.items() if math.isfinite(value)}
        traces.append(replace(trace, figures=figures))
    return Record(card, traces)


def replay(simulator: Simulator, card: Card, traces: Sequence[Trace]) -> list[Trace]:
    """The same biases, columns and figures, as `card` gives them now."""
    names = {name for trace in traces for name in trace.quantities}
    outputs = sorted(names - {*CURRENTS, *CAPACITANCES})
    needs_ac = [not set(trace.quantities).isdisjoint(CAPACITANCES) for trace in traces]
    results = {}
    for is_ac, run in ((False, simulate), (True, simulate_capacitances)):
        curves = [trace.curve for trace, ac in zip(traces, needs_ac, strict=True) if ac == is_ac]
        results[is_ac] = iter(run(simulator, card, curves, outputs))
    replayed = []
    for trace, is_ac in zip(traces, needs_ac, strict=True):
        result = next(results[is_ac])
        curve = result.with_columns({name: result[name] for name in trace.quantities})
        replayed.append(Trace(curve, {name: FIGURES[name].of(curve) for name in trace.figures}))
    return replayed


def _plan(card: Card) -> Iterator[Trace]:
    rated = ratings(card)
    supply_v = usual_supply_v(rated.supply_v)
    short = rated.device(rated.short_m)
    narrow_m = max(card.given.get("wref", 2 * rated.short_m), 4 * card.values()["xwd"])
    devices = [
        short,
        rated.device(float(f"{4 * rated.short_m:.3g}")),
        rated.device(rated.long_m),
        replace(rated, width_m=narrow_m).device(rated.short_m),
        replace(short, temp_c=-40.0),
        replace(short, temp_c=125.0),
    ]

    def trace(biases: Curve, columns: str, figures: str = "") -> Trace:
        blank = dict.fromkeys(columns.split(), np.zeros(len(biases)))
        return Trace(biases.with_columns(blank), dict.fromkeys(figures.split(), math.nan))

    def steps(start: float, stop: float, count: int) -> list[float]:
        return [round(volts, 4) for volts in supply_v * np.linspace(start, stop, count)]

    fine, coarse, half_v = steps(0, 1, 21), steps(0, 1, 11), supply_v / 2
    for device in dict.fromkeys(devices):
        yield trace(nmos_biases(card, device, "vg", vg=fine, vd=0.05), "id ig", "threshold swing")
        saturated = nmos_biases(card, device, "vg", vg=fine, vd=supply_v)
        yield trace(saturated, "id ib sth sfl", "threshold on_current off_current")
        reversed_body = nmos_biases(card, device, "vg", vg=coarse, vd=half_v, vb=-half_v)
        yield trace(reversed_body, "id ib", "threshold")
        yield trace(nmos_biases(card, device, "vd", vd=coarse, vg=half_v), "id gm gds", "gain")
    for device in (short, devices[2]):
        for drain_v in (0, supply_v):
            biases = nmos_biases(card, device, "vg", vg=steps(-1, 1, 11), vd=drain_v)
            yield trace(replace(biases, kind="cv"), "cgg cgs cgd cdg cdd css", "gate_capacitance")
    for device in (short, devices[-1]):
        biases = nmos_biases(card, device, "vb", vb=np.arange(-6, 5) / 5, vg=-half_v)
        yield trace(replace(biases, kind="diode"), "ib ig cdb")
