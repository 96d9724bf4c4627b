"""Sweeping a card."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from phimos.card.card import Card
from phimos.curve import Array, Curve, Device, bias_curve
from phimos.errors import InputError
from phimos.files import refuse_overwrite, write_atomic
from phimos.jobs.cards import card_files, chosen_cards
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import simulate, simulate_capacitances

SweepKind = Literal["idvg", "idvd", "cv"]

MAX_POINTS = {"idvg": 1_000_000, "idvd": 1_000_000, "cv": 100_000}
MAX_MODELS = 12

_SWEPT = {"idvg": "vg", "idvd": "vd", "cv": "vg"}
_NMOS_BIASES: dict[str, dict[str, ArrayLike]] = {
    "idvg": {"vg": np.arange(121) / 100, "vd": [0.05, 1.2]},
    "idvd": {"vd": np.arange(121) / 100, "vg": [0.4, 0.6, 0.8, 1.0, 1.2]},
    "cv": {"vg": np.arange(-100, 101) / 50},
}
_DEFAULT_DEVICE = Device(1e-6, 1e-6)


def sweep(
    kind: SweepKind,
    card: Card | str | PathLike[str],
    device: Device = _DEFAULT_DEVICE,
    *,
    model: str | None = None,
    vg: ArrayLike | None = None,
    vd: ArrayLike | None = None,
    vs: ArrayLike | None = None,
    vb: ArrayLike | None = None,
    save: Sequence[str] = (),
    output: str | PathLike[str] | None = None,
) -> list[Curve]:
    """Simulate a card, or each card of a file unless `model` names one.

    `idvd` sweeps the drain and the other kinds the gate. There is a curve for each combination of
    the other pins' voltages, and its `source` is the model's name. `save` adds operating-point
    outputs. `output` is a `.csv` file or a folder, and gets the table and a plot.

    For example, `sweep("idvg", "nch.lib", Device(w_m=1e-6, l_m=0.13e-6), vd=1.2)[0]["id"]`.
    """
    if kind not in _SWEPT:
        raise InputError(f"{kind!r} is no kind of sweep; choose one of: {', '.join(_SWEPT)}")
    cards = chosen_cards(card, model, MAX_MODELS)
    paths = () if output is None else output_paths(kind, Path(output))
    for path in paths:
        refuse_overwrite(path, card_files(card))

    given = {"vd": vd, "vg": vg, "vs": vs, "vb": vb}
    plans = [_bias_curves(kind, each, device, given) for each in cards]
    outputs = [name.lower() for name in ([save] if isinstance(save, str) else save)]
    run = simulate_capacitances if kind == "cv" else simulate
    with Simulator() as simulator:
        curves = [
            replace(curve, source=each.name)
            for each, plan in zip(cards, plans, strict=True)
            for curve in run(simulator, each, plan, outputs)
        ]
    if paths:
        # matplotlib takes longer to import than most sweeps take to run.
        from phimos.report.sweep import sweep_csv, sweep_plot

        table, plot = paths
        write_atomic(table, sweep_csv(curves))
        write_atomic(plot, sweep_plot(curves))
    return curves


def output_paths(kind: SweepKind, output: Path) -> tuple[Path, Path]:
    """Where the table and the plot go."""
    table = output if output.suffix.lower() == ".csv" else output / f"{kind}.csv"
    return table, table.with_suffix(".png")


def _bias_curves(
    kind: SweepKind, card: Card, device: Device, given: Mapping[str, ArrayLike | None]
) -> list[Curve]:
    volts: dict[str, Array] = {}
    for name, values in given.items():
        if values is None:
            values = card.polarity * np.asarray(_NMOS_BIASES[kind].get(name, 0.0)) + 0.0
        try:
            volts[name] = np.asarray(values, dtype=np.float64).ravel()
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number or a sequence of numbers") from None
    points = math.prod(map(len, volts.values()))
    if not 0 < points <= MAX_POINTS[kind]:
        raise InputError(f"a {kind} sweep takes 1 to {MAX_POINTS[kind]} points, not {points}")
    swept = _SWEPT[kind]
    along = {swept: volts.pop(swept)}
    return [
        bias_curve(kind, device, swept, **along, **dict(zip(volts, fixed, strict=True)))
        for fixed in itertools.product(*volts.values())
    ]
