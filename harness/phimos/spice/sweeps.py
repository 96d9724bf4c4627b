"""Simulating curves: any list of biases in; currents, capacitances and noise out."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from phimos.card.card import Card
from phimos.card.check import TEMPERATURE_RANGE_C, check_card, check_device
from phimos.card.model import Model
from phimos.curve import PINS, Array, Curve, Device
from phimos.errors import InputError, PhimosError, SimulationError
from phimos.spice.device_array import Analysis, Columns, DeviceArray, Request, size_of
from phimos.spice.probe import main_element, refusal
from phimos.spice.run import RunError
from phimos.spice.simulator import Simulator

# ngspice's time for a netlist grows faster than its length, so long lists are cut up.
_ROWS_PER_REQUEST = 600
# More would save loading, but each size is also solved, idly, in the blocks of the others.
_SIZES_PER_ARRAY = 3

OnFailure = Callable[[Device, PhimosError], None]


def simulate(
    simulator: Simulator, model: Card | Model, curves: Iterable[Curve], outputs: Sequence[str] = ()
) -> list[Curve]:
    """Each curve's biases with the four pin currents and the operating-point `outputs`."""
    return simulate_each(simulator, model, [(curve, ()) for curve in curves], outputs)


def simulate_capacitances(
    simulator: Simulator, model: Card | Model, curves: Iterable[Curve], outputs: Sequence[str] = ()
) -> list[Curve]:
    """As `simulate`, with the results of an AC analysis added.

    These are the 16 capacitances `cij`, the 16 conductances `yij` = ∂Ii/∂Vj, and the reading `c`
    of a curve that has a meter.
    """
    return simulate_each(simulator, model, [(curve, ["ac"]) for curve in curves], outputs)


def simulate_noise(
    simulator: Simulator, model: Card | Model, curves: Iterable[Curve], outputs: Sequence[str] = ()
) -> list[Curve]:
    """As `simulate`, with the results of a noise analysis added.

    The density of the drain current's noise is `sth` + `sfl`/f^`ef`, in A²/Hz.
    """
    return simulate_each(simulator, model, [(curve, ["noise"]) for curve in curves], outputs)


def simulate_each(
    simulator: Simulator,
    model: Card | Model,
    wishes: Sequence[tuple[Curve, Collection[Analysis]]],
    outputs: Sequence[str] = (),
    on_failure: OnFailure | None = None,
) -> list[Curve]:
    """As `simulate`, with further analyses of each curve's choice, in few loads of the library.

    If there is an `on_failure`, it is told of each device that fails, and why. Unless it raises,
    the curves of that device are left out.
    """
    outputs = list(dict.fromkeys(outputs))
    for name in outputs:
        if not re.fullmatch(r"[a-z]\w*", name, re.ASCII):
            raise InputError(f"{name!r} is not an operating-point output")
    model = checked_model(model, [curve.device for curve, _ in wishes])
    members: dict[tuple[Analysis, Device], list[int]] = defaultdict(list)
    for analysis in ("dc", "ac", "noise"):
        for index, (curve, analyses) in enumerate(wishes):
            if analysis == "dc" or analysis in analyses:
                members[analysis, curve.device].append(index)
    requests = []
    for (analysis, device), indices in members.items():
        biases = np.concatenate([pin_biases(wishes[index][0]) for index in indices])
        # One point even for empty curves, so that they get their columns.
        requests.append(Request(analysis, device, biases if len(biases) else np.zeros((1, 4))))
    element = main_element(simulator, model, wishes[0][0].device) if outputs and wishes else ""
    make_array = partial(DeviceArray, model, outputs=outputs, element=element)
    answers, failed = _answers(simulator, model, requests, make_array, on_failure)

    columns: list[Columns] = [{} for _ in wishes]
    for indices, answer in zip(members.values(), answers, strict=True):
        ends = np.cumsum([len(wishes[index][0]) for index in indices])
        for name, pooled in answer.items():
            for index, values in zip(indices, np.split(pooled, ends), strict=False):
                columns[index][name] = values
    return [
        curve.with_columns(found | (_meter_reading(curve, found) if "ac" in analyses else {}))
        for (curve, analyses), found in zip(wishes, columns, strict=True)
        if curve.device not in failed
    ]


def checked_model(model: Card | Model, devices: Iterable[Device]) -> Model:
    """The model, unless it is plain that one of `devices` cannot exist with it."""
    if isinstance(model, Card):
        check_card(model)
        model = Model.of_card(model)
    for device in dict.fromkeys(devices):
        if model.card is not None:
            check_device(model.card, device)
            continue
        for name, value in device.instance_parameters().items():
            if not np.isfinite(value) or (name in ("w", "l", "nf", "m") and value <= 0):
                raise InputError(f"{name}={value:g} cannot work: it must be a number above 0")
        coldest, hottest = TEMPERATURE_RANGE_C
        if not coldest <= device.temp_c <= hottest:
            cause = f"is outside the limits of {coldest:g} to {hottest:g} °C"
            raise InputError(f"{device.temp_c:g} °C {cause}")
    return model


def pin_biases(curve: Curve) -> Array:
    """A row of the four pin voltages for each point."""
    biases = np.column_stack([curve[f"v{pin}"] for pin in PINS]).astype(np.float64)
    if not np.isfinite(biases).all():
        raise InputError("a bias is not a finite number", curve.source or None)
    return biases


def _answers(
    simulator: Simulator,
    model: Model,
    requests: Sequence[Request],
    make_array: Callable[[Sequence[Request]], DeviceArray],
    on_failure: OnFailure | None,
) -> tuple[list[Columns], set[Device]]:
    """Cut the requests into pieces, simulate those in arrays, and join the results.

    The devices that failed come second.
    """
    pieces = [
        [
            replace(request, biases=request.biases[start : start + _ROWS_PER_REQUEST])
            for start in range(0, len(request.biases), _ROWS_PER_REQUEST)
        ]
        for request in requests
    ]
    loads = _loads(pieces, 1 if model.kind == "phimos" else _SIZES_PER_ARRAY)
    found: dict[Request, Columns] = {}
    failed: set[Device] = set()

    def fail(device: Device, error: PhimosError) -> None:
        if on_failure is None:
            raise error from None
        if device not in failed:
            on_failure(device, error)
        failed.add(device)

    while loads:
        arrays, again = [make_array(load) for load in loads], []
        try:
            results = simulator.run((array.run() for array in arrays), check=on_failure is None)
        except RunError as error:
            raise _culprit(simulator, model, loads[error.index], error.cause)[1] from None
        for load, array, result in zip(loads, arrays, results, strict=True):
            if result.error:
                fail(*_culprit(simulator, model, load, result.error))
                again.append([piece for piece in load if piece.device not in failed])
            else:
                found.update(zip(load, array.read(result), strict=True))
        loads = list(filter(None, again))
    for piece, columns in found.items():
        for name, values in columns.items():
            if not (finite := np.isfinite(values)).all():
                place = _place(model, piece.device, piece.biases[~finite][:1])
                fail(piece.device, SimulationError(f"{place}: {name} is not finite"))
    answers = [
        {name: np.concatenate([found[piece][name] for piece in own]) for name in found[own[0]]}
        if own[0].device not in failed
        else {}
        for own in pieces
    ]
    return answers, failed


def _loads(pieces: Sequence[Sequence[Request]], most_sizes: int) -> list[list[Request]]:
    """The pieces that share each array."""
    rounds: dict[int, dict[Device, list[Request]]] = defaultdict(lambda: defaultdict(list))
    for own in pieces:
        for number, piece in enumerate(own):
            rounds[number][size_of(piece.device)].append(piece)
    loads = []
    for sizes in rounds.values():
        # A slot runs through its neighbours' blocks too, so neighbours should be alike.
        slots = sorted(sizes.values(), key=lambda own: [(p.analysis, p.device.temp_c) for p in own])
        for start in range(0, len(slots), most_sizes):
            loads.append([piece for own in slots[start : start + most_sizes] for piece in own])
    return loads


def _culprit(
    simulator: Simulator, model: Model, load: Sequence[Request], cause: str
) -> tuple[Device, PhimosError]:
    """The device at fault in a failed run, and whether its size is refused or which bias fails."""

    def failure(requests: Sequence[Request]) -> str:
        run = DeviceArray(model, requests).run()
        hasty = replace(run, time_limit_s=run.time_limit_s / 10)
        [result] = simulator.run([hasty], check=False)
        return f"{result.error}\n{result.log}" if result.error else ""

    first = bisect_left(
        range(len(load) - 1), True, key=lambda last: bool(failure(load[: last + 1]))
    )
    request = load[first]

    def fails_by(last: int) -> bool:
        return bool(failure([replace(request, biases=request.biases[: last + 1])]))

    if model.card is None and (said := failure([Request("dc", request.device, np.zeros((1, 4)))])):
        return request.device, refusal(model, request.device, said)
    rows = range(len(request.biases))
    row = 0 if fails_by(0) else bisect_left(rows, True, lo=1, key=fails_by)
    biases = request.biases[row : row + 1] if row in rows else request.biases
    return request.device, SimulationError(f"{_place(model, request.device, biases)}: {cause}")


def _place(model: Model, device: Device, biases: Array) -> str:
    """A device at one bias, or at the range of several."""
    volts = ", ".join(
        f"v{pin}={low:g}" if low == high else f"v{pin}={low:g} to {high:g}"
        for pin, low, high in zip(PINS, biases.min(axis=0), biases.max(axis=0), strict=True)
    )
    return f"{model.device}, {device}, at {volts}"


def _meter_reading(curve: Curve, columns: Columns) -> Columns:
    if curve.meter is None:
        return {}
    driven, sensed = curve.meter
    slope = np.sum(
        [columns[f"c{i}{j}"] * (1 if i == j else -1) for i in sensed for j in driven], axis=0
    )
    return {"c": slope if set(driven) & set(sensed) else -slope}
