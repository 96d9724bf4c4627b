"""Simulating the curves of a baseline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phimos.baseline.plan import plan
from phimos.baseline.quantities import COLUMNS, FIGURES
from phimos.card.card import Card
from phimos.card.model import Model
from phimos.curve import CAPACITANCES, Curve
from phimos.spice.device_array import Analysis
from phimos.spice.simulator import Simulator
from phimos.spice.small_signal import SLOPES
from phimos.spice.survey import Survey
from phimos.spice.sweeps import simulate_each


@dataclass(frozen=True)
class RecordedCurve:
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
    traces: Sequence[RecordedCurve]


def record(simulator: Simulator, model: Model, found: Survey) -> Record:
    """Simulate the usual curves of a model."""
    blanks = [
        RecordedCurve(
            biases.with_columns(dict.fromkeys(columns.split(), np.zeros(len(biases)))),
            dict.fromkeys(figures.split(), math.nan),
        )
        for biases, columns, figures in plan(simulator, model, found)
    ]
    traces = []
    for trace in replay(simulator, model, blanks):
        figures = {name: value for name, value in trace.figures.items() if math.isfinite(value)}
        traces.append(replace(trace, figures=figures))
    return Record(stated(model), traces)


def stated(model: Model) -> Card:
    """The name and the values that a baseline keeps. Only a phimos card has values."""
    return model.card or Card(model.device, {})


def replay(
    simulator: Simulator, model: Model, traces: Sequence[RecordedCurve]
) -> list[RecordedCurve]:
    """The same biases, columns and figures, as `model` gives them now."""
    # Another model's operating-point outputs have meanings of their own, so its pins are asked.
    own = {"gm", "gds", "sth", "sfl"} if model.card else set()
    needs: dict[Analysis, set[str]] = {
        "ac": {*CAPACITANCES, *SLOPES} - own,
        "noise": {"sth", "sfl"} - own,
    }
    wishes = [
        (trace.curve, [analysis for analysis in needs if needs[analysis] & {*trace.quantities}])
        for trace in traces
    ]
    outputs = sorted(own & {name for trace in traces for name in trace.quantities})
    replayed = []
    for trace, result in zip(traces, simulate_each(simulator, model, wishes, outputs), strict=True):
        curve = result.with_columns(
            {
                name: result[name if name in own else SLOPES.get(name, name)]
                for name in trace.quantities
            }
        )
        replayed.append(
            RecordedCurve(curve, {name: FIGURES[name].of(curve) for name in trace.figures})
        )
    return replayed
