"""Simulating curves: any list of biases in, currents and capacitances out."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from phimos.card.card import Card
from phimos.card.check import check_card, check_device
from phimos.curve import PINS, Array, Curve, Device
from phimos.errors import InputError, SimulationError
from phimos.spice import benches
from phimos.spice.run import Result, Run, RunError
from phimos.spice.simulator import Simulator

Columns = dict[str, Array]

# ngspice's time for a netlist grows faster than its length, so long lists are cut up.
_DC_POINTS_PER_RUN = 400
_AC_POINTS_PER_RUN = 5


def simulate(
    simulator: Simulator, card: Card, curves: Iterable[Curve], outputs: Sequence[str] = ()
) -> list[Curve]:
    """Each curve's biases with the four pin currents and the operating-point `outputs`."""
    curves, outputs = list(curves), list(dict.fromkeys(outputs))
    for name in outputs:
        if not re.fullmatch(r"[a-z]\w*", name, re.ASCII):
            raise InputError(f"{name!r} is not an operating-point output")
    model = _checked_model(card, curves)
    has_inner_nodes = card.values()["corsrd"] == 1
    results = _solve(
        simulator,
        card,
        curves,
        _DC_POINTS_PER_RUN,
        lambda device, biases: benches.dc_run(model, device, biases, outputs),
        lambda result: benches.dc_columns(result, outputs, has_inner_nodes),
    )
    return [curve.with_columns(columns) for curve, columns in zip(curves, results, strict=True)]


def simulate_capacitances(
    simulator: Simulator, card: Card, curves: Iterable[Curve], outputs: Sequence[str] = ()
) -> list[Curve]:
    """As `simulate`, with the results of an AC analysis added.

    These are the 16 capacitances `cij`, the 16 conductances `yij` = ∂Ii/∂Vj, and the reading `c`
    of a curve that has a meter.
    """
    curves = simulate(simulator, card, curves, outputs)
    model = benches.model_text(card)
    results = _solve(
        simulator,
        card,
        curves,
        _AC_POINTS_PER_RUN,
        lambda device, biases: benches.ac_run(model, device, biases),
        benches.ac_columns,
    )
    return [
        curve.with_columns({**curve.columns, **columns, **_meter_reading(curve, columns)})
        for curve, columns in zip(curves, results, strict=True)
    ]


def _checked_model(card: Card, curves: Sequence[Curve]) -> str:
    check_card(card)
    for device in dict.fromkeys(curve.device for curve in curves):
        check_device(card, device)
    return benches.model_text(card)


def _solve(
    simulator: Simulator,
    card: Card,
    curves: Sequence[Curve],
    points_per_run: int,
    make_run: Callable[[Device, Array], Run],
    read: Callable[[Result], Columns],
) -> list[Columns]:
    """Pool the points of each device, simulate them in batches, and deal the results out."""
    members = defaultdict(list)
    for index, curve in enumerate(curves):
        members[curve.device].append(index)
    batches = []
    for device, indices in members.items():
        biases = np.concatenate([_biases(curves[index]) for index in indices])
        # One point even for empty curves, so that they get their columns.
        biases = biases if len(biases) else np.zeros((1, 4))
        starts = range(0, len(biases), points_per_run)
        batches += [(device, biases[start : start + points_per_run]) for start in starts]

    def label(device: Device, biases: Array) -> str:
        return f"{card.name}, {device}, at {_describe(biases)}"

    try:
        results = simulator.run(make_run(*batch) for batch in batches)
    except RunError as error:
        device, biases = batches[error.index]
        culprit = _failing_bias(simulator, partial(make_run, device), biases)
        raise SimulationError(f"{label(device, culprit)}: {error.cause}") from None

    parts = defaultdict(list)
    for (device, biases), result in zip(batches, results, strict=True):
        part = read(result)
        for name, values in part.items():
            if not (finite := np.isfinite(values)).all():
                raise SimulationError(f"{label(device, biases[~finite][:1])}: {name} is not finite")
        parts[device].append(part)

    columns: list[Columns] = [{} for _ in curves]
    for device, indices in members.items():
        ends = np.cumsum([len(curves[index]) for index in indices])
        for name in parts[device][0]:
            pooled = np.concatenate([part[name] for part in parts[device]])
            for index, values in zip(indices, np.split(pooled, ends), strict=False):
                columns[index][name] = values
    return columns


def _failing_bias(simulator: Simulator, make_run: Callable[[Array], Run], biases: Array) -> Array:
    """The first bias that ngspice cannot get past, or all if the failure does not repeat."""

    def fails_by(last: int) -> bool:
        run = make_run(biases[: last + 1])
        hasty = replace(run, time_limit_s=run.time_limit_s / 10)
        return simulator.run([hasty], check=False)[0].error is not None

    first = 0 if fails_by(0) else bisect_left(range(len(biases)), True, lo=1, key=fails_by)
    return biases[first : first + 1] if first < len(biases) else biases


def _biases(curve: Curve) -> Array:
    biases = np.column_stack([curve[f"v{pin}"] for pin in PINS]).astype(np.float64)
    if not np.isfinite(biases).all():
        raise InputError("a bias is not a finite number", curve.source or None)
    return biases


def _describe(biases: Array) -> str:
    """One bias, or the range of several."""
    return ", ".join(
        f"v{pin}={low:g}" if low == high else f"v{pin}={low:g} to {high:g}"
        for pin, low, high in zip(PINS, biases.min(axis=0), biases.max(axis=0), strict=True)
    )


def _meter_reading(curve: Curve, columns: Columns) -> Columns:
    if curve.meter is None:
        return {}
    driven, sensed = curve.meter
    slope = np.sum(
        [columns[f"c{i}{j}"] * (1 if i == j else -1) for i in sensed for j in driven], axis=0
    )
    return {"c": slope if set(driven) & set(sensed) else -slope}
