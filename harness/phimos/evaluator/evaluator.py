"""The compiled model without a simulator: millions of bias points a second, for fitting."""

import ctypes
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from phimos.curve import CURRENTS, PINS, Array, Curve, Device
from phimos.errors import InputError
from phimos.evaluator import osdi
from phimos.evaluator.point_loop import BIAS_WORDS, Job, fastest_loop
from phimos.tools.compile import compile_model

# The whole charge on each pin, overlaps and junctions included
PIN_CHARGES = tuple(f"pin_q{pin}" for pin in PINS)

_ZERO_C_IN_K = 273.15
_GROUND = len(PINS)
_ZERO_BIAS = (ctypes.c_double * BIAS_WORDS)()
_FATAL = 2  # a flag that an evaluation returns
# Flags that add inner nodes, which only a simulator can solve for
_NEEDS_SIMULATOR = {
    "corsrd": "corsrd=1 needs a simulator; corsrd=2 folds the resistances in",
    "coselfheat": "coselfheat=1 needs a simulator; fit the card without it",
}


class Evaluator:
    """Evaluates a card, and variations of it, with every inner node collapsed onto its pin."""

    def __init__(self, path: Path | None = None) -> None:
        library = osdi.load(path or compile_model())
        self._module = module = osdi.descriptor(library)
        self._loop = fastest_loop(library)
        count = module.parameter_count + module.output_count
        self._index = {module.quantities[at].names[0].decode(): at for at in range(count)}
        self._models = np.zeros((1, module.model_bytes // 8 + 1))
        self._instance = np.zeros(module.instance_bytes // 8 + 1)
        self._instance_at = self._instance.ctypes.data
        # `$limit` stores its values here. Limiting is never asked for, so they can share a slot.
        self._state = np.zeros(1)
        no_names = (ctypes.c_char_p * 1)()
        self._request = osdi.OsdiSimInfo(
            parameters=osdi.SimulatorParameters(names=no_names, text_names=no_names),
            previous_state=self._state.ctypes.data,
            next_state=self._state.ctypes.data,
            flags=osdi.CALCULATE_CURRENTS | osdi.CALCULATE_CHARGES | osdi.CALCULATE_OUTPUTS,
        )
        self._pin_of = self._collapse_nodes()
        self._slots: dict[str, list[int]] = {}
        self._given: dict[str, float] = {}

    def use(
        self, given: Mapping[str, float], variations: Sequence[Mapping[str, float]] = ()
    ) -> None:
        """Take the values that a card states. Each variation is that card with some changed."""
        for flag, cause in _NEEDS_SIMULATOR.items():
            if given.get(flag) == 1:
                raise InputError(cause)
        card = self._models[0]
        if given.keys() != self._given.keys() or given.get("type") != self._given.get("type"):
            card[:] = 0
            self._given = {}
        self._set(card, {n: value for n, value in given.items() if self._given.get(n) != value})
        self._given = dict(given)
        self._models = np.tile(card, (1 + len(variations), 1))
        for model, changes in zip(self._models, [{}, *variations], strict=True):
            self._set(model, changes)
            self._set_up(self._module.set_up_model, "the card", model.ctypes.data)

    @contextmanager
    def without(self, parameters: Collection[str]) -> Iterator[None]:
        """For a while, these and the terms of their laws are 0 in the card and its variations."""
        terms = [name for name in self._given if name.partition("_")[0] in parameters]
        zeros, whole = dict.fromkeys((*parameters, *terms), 0.0), self._models
        self._models = whole.copy()
        try:
            for model in self._models:
                self._set(model, zeros)
                self._set_up(self._module.set_up_model, "the card", model.ctypes.data)
            yield
        finally:
            self._models = whole

    def values(
        self, device: Device, biases: Array, names: Sequence[str], cards: Sequence[int] = ()
    ) -> Array:
        """Pin currents, `PIN_CHARGES` or outputs, indexed by bias, name and card.

        A bias is a row of vd, vg, vs, vb. Card 0 is the one in use, and its variations follow.
        `cards` picks some of them.
        """
        self._place(device)
        parts = [self._slots.get(name) or self._find(name) for name in names]
        slots = np.array([slot for part in parts for slot in part], dtype=np.uintp)
        rows = np.zeros((len(biases), BIAS_WORDS))
        rows[:, : biases.shape[1]] = biases
        places = np.array(cards or range(len(self._models)), dtype=np.uintp)
        models = self._models.ctypes.data + self._models.strides[0] * places
        results, outcome = np.empty((len(rows), len(slots), len(models))), osdi.SetupResult()
        job = Job(
            self._instance_at,
            ctypes.addressof(self._request),
            ctypes.addressof(outcome),
            device.temp_c + _ZERO_C_IN_K,
            *(n for each in (models, rows, slots) for n in (each.ctypes.data, len(each))),
            results.ctypes.data,
            BIAS_WORDS,
        )
        if results.size:
            self._loop(job)
        if len(slots) == len(names):
            return results
        return np.add.reduceat(results, np.cumsum([0, *map(len, parts[:-1])]), axis=1)

    def at(self, device: Device, biases: Array, outputs: Sequence[str] = ()) -> Array:
        """Rows of the currents into d, g, s and b, then `outputs`, for the card in use."""
        return self.values(device, biases, [*CURRENTS, *outputs])[:, :, 0].T

    def curve(self, curve: Curve, outputs: Sequence[str] = ()) -> Curve:
        """A curve's biases with the four pin currents and `outputs`."""
        rows = self.at(curve.device, pin_biases(curve), outputs)
        return curve.with_columns(dict(zip([*CURRENTS, *outputs], rows, strict=True)))

    def _collapse_nodes(self) -> list[int]:
        """The pin, or ground, whose voltage each node takes."""
        module = self._module
        pin_of = list(range(module.node_count))
        pairs = module.collapsible[: module.collapsible_count]
        for _ in pairs:
            for first, second in pairs:
                other = -1 if second == osdi.NONE else pin_of[second]
                pin_of[first] = min(pin_of[first], other)
                if second != osdi.NONE:
                    pin_of[second] = pin_of[first]
        pin_of = [pin if 0 <= pin < _GROUND else _GROUND for pin in pin_of]
        self._instance.view(np.uint32)[module.node_map_offset // 4 :][: len(pin_of)] = pin_of
        return pin_of

    def _find(self, name: str) -> list[int]:
        """The addresses of the values that add up to a quantity."""
        module = self._module
        output = f"pin_{name}" if name in CURRENTS else name
        if output in self._index:
            model_at = self._models.ctypes.data
            slots = [module.access(self._instance_at, model_at, self._index[output], 0)]
        elif name in CURRENTS + PIN_CHARGES:
            pin = PINS.index(name[-1])
            nodes = [module.nodes[node] for node, on in enumerate(self._pin_of) if on == pin]
            offsets = [n.current_offset if name in CURRENTS else n.charge_offset for n in nodes]
            slots = [self._instance_at + offset for offset in offsets if offset != osdi.NONE]
        else:
            raise KeyError(name)
        self._slots[name] = slots
        return slots

    def _place(self, device: Device) -> None:
        values = device.instance_parameters()
        values["$mfactor"] = values.pop("m")
        self._set(self._models[0], values, osdi.ACCESS_INSTANCE)
        arguments = self._instance_at, self._models.ctypes.data, device.temp_c + _ZERO_C_IN_K, 4
        self._set_up(self._module.set_up_instance, device, *arguments)
        # The model refuses only at its first evaluation, as ngspice would crash on a failed set-up.
        self._request.voltages = ctypes.addressof(_ZERO_BIAS)
        if self._module.evaluate(None, *arguments[:2], ctypes.addressof(self._request)) & _FATAL:
            raise InputError(f"the model cannot work with {device}")

    def _set(self, model: Array, values: Mapping[str, float], flags: int = 0) -> None:
        module, model_at = self._module, model.ctypes.data
        for name, value in values.items():
            index = self._index[name]
            address = module.access(self._instance_at, model_at, index, osdi.ACCESS_SET | flags)
            if module.quantities[index].flags & osdi.TYPE_MASK == osdi.TYPE_INTEGER:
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
