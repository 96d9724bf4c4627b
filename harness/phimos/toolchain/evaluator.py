"""The compiled model without a simulator: millions of bias points a second, for fitting."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from phimos.curve import CURRENTS, PINS, Array, Curve, Device
from phimos.errors import InputError
from phimos.toolchain import osdi
from phimos.toolchain.compile import compile_model

_ZERO_C_IN_K = 273.15


def _each_point(
    evaluate: Any,
    load_currents: Any,
    addresses: tuple[int, int, int, int],
    voltages: Array,
    currents: Array,
    instance: Array,
    output_slots: Any,
    biases: Array,
    results: Array,
) -> None:
    instance_at, model_at, request_at, currents_at = addresses
    for point in range(len(biases)):
        for pin in range(4):
            voltages[pin] = biases[point, pin]
            currents[pin] = 0.0
        evaluate(0, instance_at, model_at, request_at)
        load_currents(instance_at, model_at, currents_at)
        for pin in range(4):
            results[pin, point] = currents[pin]
        for output in range(len(output_slots)):
            results[4 + output, point] = instance[output_slots[output]]


@cache
def _native_loop() -> Callable[..., None]:
    import numba  # slow to import, and only fitting needs it

    loop: Callable[..., None] = numba.njit(nogil=True)(_each_point)
    return loop


class Evaluator:
    """Evaluates one card at a time. It has no internal nodes, so `corsrd` must not be 1.

    With `native=False` the loop over points stays in Python: slower, but with no time to start.
    """

    def __init__(self, path: Path | None = None, *, native: bool = True) -> None:
        self._module = module = osdi.load_descriptor(path or compile_model())
        self._loop = _native_loop() if native else _each_point
        count = module.parameter_count + module.output_count
        self._index = {module.quantities[at].names[0].decode(): at for at in range(count)}
        self._model = np.zeros(module.model_bytes // 8 + 1)
        self._instance = np.zeros(module.instance_bytes // 8 + 1)
        self._voltages, self._currents = np.zeros(4), np.zeros(4)
        # `$limit` stores its values here. Limiting is never asked for, so they can share a slot.
        self._state = np.zeros(1)
        no_names = (ctypes.c_char_p * 1)()
        self._request = osdi.Request(
            parameters=osdi.SimulatorParameters(names=no_names, text_names=no_names),
            voltages=self._voltages.ctypes.data,
            previous_state=self._state.ctypes.data,
            next_state=self._state.ctypes.data,
        )
        self._addresses = (
            self._instance.ctypes.data,
            self._model.ctypes.data,
            ctypes.addressof(self._request),
            self._currents.ctypes.data,
        )
        self._given: dict[str, float] = {}

    def use(self, given: Mapping[str, float]) -> None:
        """Take the values that a card states."""
        if given.get("corsrd") == 1:
            raise InputError("corsrd=1 needs a simulator; corsrd=2 folds the resistances in")
        if given.keys() != self._given.keys() or given.get("type") != self._given.get("type"):
            self._model[:] = 0
            self._given = {}
        for name, value in given.items():
            if self._given.get(name) != value:
                self._set(name, value, osdi.ACCESS_SET)
        self._given = dict(given)
        self._set_up(self._module.set_up_model, "the card", self._addresses[1])

    def at(self, device: Device, biases: Array, outputs: Sequence[str] = ()) -> Array:
        """Rows of the currents into d, g, s and b, then `outputs`, for rows of vd, vg, vs, vb."""
        self._place(device)
        self._request.flags = osdi.CALCULATE_CURRENTS | (osdi.CALCULATE_OUTPUTS if outputs else 0)
        instance_at, model_at = self._addresses[:2]
        slots = [
            (self._module.access(instance_at, model_at, self._index[name], 0) - instance_at) // 8
            for name in outputs
        ]
        results = np.empty((4 + len(outputs), len(biases)))
        self._loop(
            self._module.evaluate,
            self._module.load_currents,
            self._addresses,
            self._voltages,
            self._currents,
            self._instance,
            np.array(slots, dtype=np.int64),
            np.ascontiguousarray(biases, dtype=np.float64),
            results,
        )
        return results

    def curve(self, curve: Curve, outputs: Sequence[str] = ()) -> Curve:
        """A curve's biases with the four pin currents and `outputs`."""
        rows = self.at(curve.device, pin_biases(curve), outputs)
        names = [*CURRENTS, *outputs]
        return curve.with_columns(dict(zip(names, rows, strict=True)))

    def _place(self, device: Device) -> None:
        module = self._module
        for name, value in device.instance_parameters().items():
            self._set(
                "$mfactor" if name == "m" else name, value, osdi.ACCESS_SET | osdi.ACCESS_INSTANCE
            )
        temp_k = device.temp_c + _ZERO_C_IN_K
        self._set_up(module.set_up_instance, device, *self._addresses[:2], temp_k, 4)
        node_map = self._instance.view(np.uint32)[module.node_map_offset // 4 :]
        node_map[:4] = range(4)
        for pair in module.collapsible[: module.collapsible_count]:
            node_map[max(pair)] = min(pair)

    def _set(self, name: str, value: float, flags: int) -> None:
        index = self._index[name]
        address = self._module.access(*self._addresses[:2], index, flags)
        if self._module.quantities[index].flags & osdi.TYPE_MASK == osdi.TYPE_INTEGER:
            ctypes.c_int32.from_address(address).value = int(value)
        else:
            ctypes.c_double.from_address(address).value = value

    def _set_up(self, function: Any, subject: object, *arguments: float) -> None:
        result = osdi.SetupResult()
        function(None, *arguments, ctypes.addressof(self._request), ctypes.addressof(result))
        if result.flags or result.error_count:
            raise InputError(f"the model cannot work with {subject}")


def pin_biases(curve: Curve) -> Array:
    """One row of vd, vg, vs, vb for each point."""
    return np.column_stack([curve[f"v{pin}"] for pin in PINS])
