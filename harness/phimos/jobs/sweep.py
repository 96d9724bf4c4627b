"""Sweeping a transistor."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from phimos.curve import Array, Curve, Device
from phimos.curves import Curves
from phimos.errors import InputError
from phimos.files import check_outputs, write_atomic
from phimos.jobs.models import OsdiFiles, Source, Values, input_files, open_models
from phimos.spice.probe import polarity_of
from phimos.spice.simulator import Simulator
from phimos.spice.sweeps import checked_model, simulate, simulate_capacitances, simulate_noise
from phimos.spice.two_port import simulate_two_port

SweepKind = Literal["idvg", "idvd", "cv", "noise", "sp"]

MAX_POINTS = {"idvg": 1_000_000, "idvd": 1_000_000, "cv": 100_000, "noise": 10_000, "sp": 500}
MAX_MODELS = 12
MAX_FREQUENCIES = 2001

_SWEPT = {"idvg": "vg", "idvd": "vd", "cv": "vg", "noise": "vg", "sp": "freq"}
_BENCHES = {"cv": simulate_capacitances, "noise": simulate_noise}
_NMOS_BIASES: dict[str, dict[str, ArrayLike]] = {
    "idvg": {"vg": np.arange(121) / 100, "vd": [0.05, 1.2]},
    "idvd": {"vd": np.arange(121) / 100, "vg": [0.4, 0.6, 0.8, 1.0, 1.2]},
    "cv": {"vg": np.arange(-100, 101) / 50},
    "noise": {"vg": np.arange(4, 25) / 20, "vd": 1.2},
    "sp": {"vg": np.arange(4, 13) / 10, "vd": 1.2},
}
_FREQUENCIES_HZ = np.logspace(7, 12, 51)
_DEFAULT_DEVICE = Device(1e-6, 1e-6)


def sweep(
    kind: SweepKind,
    card: Source,
    device: Device = _DEFAULT_DEVICE,
    *,
    model: str | None = None,
    vg: ArrayLike | None = None,
    vd: ArrayLike | None = None,
    vs: ArrayLike | None = None,
    vb: ArrayLike | None = None,
    save: Sequence[str] = (),
    output: str | PathLike[str] | None = None,
    freq_hz: ArrayLike | None = None,
    section: str | None = None,
    osdi: OsdiFiles = (),
    arguments: Values = None,
    parameters: Values = None,
) -> Curves:
    """Simulate a card, or each transistor of a file unless `model` names one.

    `idvd` sweeps the drain, `sp` the frequencies `freq_hz`, and the other kinds the gate. There is
    a curve for each combination of the other pins' voltages, and its `source` is the model's name.
    `save` adds operating-point outputs. `output` is a `.csv` file or a folder, and gets the table
    and a plot; `sp` adds a Touchstone file for each bias, and takes a `.s2p` file for a single one.

    The file may hold any `.model` or subcircuit that ngspice runs. `section` picks a `.lib`
    section, `osdi` names the compiled models that it needs, `arguments` go on the instance line,
    as in `{"rfmode": 1}`, and `parameters` replace values of the file's `.param` lines.

    For example, `sweep("idvg", "nch.lib", Device(w_m=1e-6, l_m=0.13e-6), vd=1.2)[0]["id"]`.
    """
    if kind not in _SWEPT:
        raise InputError(f"{kind!r} is no kind of sweep; choose one of: {', '.join(_SWEPT)}")
    outputs = [name.lower() for name in ([save] if isinstance(save, str) else save)]
    if kind == "sp" and outputs:
        raise InputError("an sp sweep saves no operating-point outputs")
    if kind != "sp" and freq_hz is not None:
        raise InputError("only an sp sweep takes frequencies")
    models = open_models(card, model, MAX_MODELS, section, osdi, arguments, parameters)
    given = {"vd": vd, "vg": vg, "vs": vs, "vb": vb}
    with Simulator() as simulator:
        plans = []
        for each in models:
            polarity = polarity_of(simulator, checked_model(each, [device]), device)
            plan = _bias_curves(kind, polarity, device, given, freq_hz)
            plans.append([replace(curve, source=each.device) for curve in plan])
        if output is not None:
            planned = [curve for plan in plans for curve in plan]
            paths = [*output_paths(kind, Path(output)), *touchstone_paths(planned, Path(output))]
            named = [path for path in paths if path == Path(output)]
            reports = [path for path in paths if path not in named]
            check_outputs(named=named, reports=reports, inputs=input_files(card, models))
        curves = []
        for each, plan in zip(models, plans, strict=True):
            with simulator.passing_on_warnings(each.device):
                if kind == "sp":
                    curves += simulate_two_port(simulator, each, plan)
                else:
                    curves += _BENCHES.get(kind, simulate)(simulator, each, plan, outputs)
    if output is not None:
        _write(kind, curves, Path(output))
    return Curves(curves)


def output_paths(kind: SweepKind, output: Path) -> tuple[Path, Path]:
    """Where the table and the plot go."""
    if output.suffix.lower() == ".s2p" and kind == "sp":
        output = output.with_suffix(".csv")
    table = output if output.suffix.lower() == ".csv" else output / f"{kind}.csv"
    return table, table.with_suffix(".png")


def touchstone_paths(curves: Sequence[Curve], output: Path) -> list[Path]:
    """Where the S-parameters of each curve go, if it has any."""
    if curves[0].kind != "sp":
        return []
    table, _ = output_paths("sp", output)
    if output.suffix.lower() == ".s2p":
        if len(curves) > 1:
            cause = "holds one model at one bias; give one of each, or name a folder"
            raise InputError(cause, output)
        return [output]
    pins = [f"v{pin}" for pin in "gdsb" if any(curve[f"v{pin}"][0] for curve in curves)]
    stems = [
        "_".join([table.stem, curve.source, *(f"{pin}{curve[pin][0]:.10g}" for pin in pins)])
        for curve in curves
    ]
    return [table.with_name(f"{stem}.s2p") for stem in stems]


def _write(kind: SweepKind, curves: Sequence[Curve], output: Path) -> None:
    # matplotlib takes longer to import than most sweeps take to run.
    from phimos.report.sweep import sweep_csv, sweep_plot
    from phimos.report.two_port import touchstone

    table, plot = output_paths(kind, output)
    write_atomic(table, sweep_csv(curves))
    write_atomic(plot, sweep_plot(curves))
    for path, curve in zip(touchstone_paths(curves, output), curves, strict=False):
        write_atomic(path, touchstone(curve))


def _bias_curves(
    kind: SweepKind,
    polarity: int,
    device: Device,
    given: Mapping[str, ArrayLike | None],
    freq_hz: ArrayLike | None,
) -> list[Curve]:
    volts: dict[str, Array] = {}
    for name, values in given.items():
        if values is None:
            values = polarity * np.asarray(_NMOS_BIASES[kind].get(name, 0.0)) + 0.0
        volts[name] = _numbers(name, values)
    points = math.prod(map(len, volts.values()))
    if not 0 < points <= MAX_POINTS[kind]:
        raise InputError(f"a {kind} sweep takes 1 to {MAX_POINTS[kind]} points, not {points}")
    swept = _SWEPT[kind]
    along = {swept: _frequencies(freq_hz) if kind == "sp" else volts.pop(swept)}
    curves = []
    for fixed in itertools.product(*volts.values()):
        pins = {name: np.full(len(along[swept]), v) for name, v in zip(volts, fixed, strict=True)}
        columns = pins | {swept: along[swept].copy()}
        curves.append(Curve(kind, device, swept, columns))
    return curves


def _frequencies(freq_hz: ArrayLike | None) -> Array:
    hertz = np.unique(_numbers("freq_hz", _FREQUENCIES_HZ if freq_hz is None else freq_hz))
    if not 0 < len(hertz) <= MAX_FREQUENCIES:
        raise InputError(f"a sweep takes 1 to {MAX_FREQUENCIES} frequencies, not {len(hertz)}")
    if not (hertz[0] >= 1 and hertz[-1] <= 1e14):
        raise InputError("frequencies must lie between 1 Hz and 100 THz; 100 MHz is 100meg")
    return hertz


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.asarray(values, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a sequence of numbers") from None
