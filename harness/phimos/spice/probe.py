"""What only a simulation can tell of a model: its polarity, and the element at its heart."""

import re
import warnings
from dataclasses import replace

import numpy as np

from phimos.card.model import Model
from phimos.curve import PINS, Device
from phimos.errors import InputError, PhimosWarning
from phimos.spice.benches import model_run
from phimos.spice.device_array import DeviceArray, Request
from phimos.spice.simulator import Simulator

_GATE_V = 1.5
_DRAIN_V = 0.05
_LEAST_RATIO = 1.5
_NO_BIN = re.compile("could not find a valid modelname", re.IGNORECASE)
_NO_LEVEL = re.compile("only MOS device levels", re.IGNORECASE)
_UNKNOWN_TYPE = re.compile("unknown model type|unable to find definition of model", re.IGNORECASE)
_IGNORED = re.compile(r"unrecognized parameter \(([a-z]\w*)\)")
_UNSET = re.compile(r"Undefined parameter \[(\w+)\]", re.IGNORECASE)


class SizeFailure(InputError):
    """A model has values for a size, but they do not work."""


def polarity_of(simulator: Simulator, model: Model, device: Device) -> int:
    """1 for an NMOS and −1 for a PMOS, by the sign of the gate voltage that turns `device` on."""
    if model.card is not None:
        return model.card.polarity
    biases = np.outer([1, -1], [_DRAIN_V, _GATE_V, 0, 0])
    array = DeviceArray(model, [Request("dc", replace(device, temp_c=27.0), biases)])
    [result] = simulator.run([array.run()], check=False)
    if result.error:
        raise refusal(model, device, f"{result.error}\n{result.log}")
    if ignored := list(dict.fromkeys(_IGNORED.findall(result.log))):
        cause = f"ngspice ignores these parameters of {model.device}: {', '.join(ignored[:20])}"
        warnings.warn(f"{model.path}: {cause}", PhimosWarning, stacklevel=2)
    [columns] = array.read(result)
    positive_a, negative_a = abs(columns["is"])
    if not max(positive_a, negative_a) > _LEAST_RATIO * min(positive_a, negative_a):
        cause = "its gate controls no current; its pins must be drain, gate, source and bulk"
        raise InputError(f"{model.device} does not act as a MOSFET: {cause}", model.path)
    return 1 if positive_a > negative_a else -1


def main_element(simulator: Simulator, model: Model, device: Device) -> str:
    """The name of the element that has the operating-point outputs; `{}` is the instance's label.

    In a subcircuit, that is the first transistor.
    """
    if model.letter != "x":
        return model.letter + "{}"
    lines = [model.instance("dut", PINS, device), *(f"v{pin} {pin} 0 0" for pin in PINS)]
    [result] = simulator.run([model_run(model, lines, ["listing expand"])], check=False)
    if result.error:
        raise refusal(model, device, f"{result.error}\n{result.log}")
    found = re.search(r"^\s*\d+ : ([mn]\.x)dut(\.\S+)", result.log, re.MULTILINE)
    if found is None:
        raise InputError(f"{model.device} holds no transistor to read outputs from", model.path)
    return f"{found[1]}{{}}{found[2]}"


def refusal(model: Model, device: Device, said: str) -> InputError:
    """Why ngspice did not take a device, from its error and the lines of its log after that."""
    size = f"W = {device.w_m * 1e6:g} µm and L = {device.l_m * 1e6:g} µm"
    first_line = said.splitlines()[0]
    if "osdi lib" in first_line:
        files = ", ".join(map(str, model.osdi))
        return InputError(f"ngspice cannot load the compiled model; check --osdi {files}")
    if unset := _UNSET.search(said):
        cause = f"uses the parameter {unset[1]!r}, which is not set; give it with --param"
    elif _NO_LEVEL.search(said):
        cause = "has a level that ngspice does not have; a Verilog-A model of it runs with --osdi"
    elif _NO_BIN.search(said) and not re.search("unknown model type", said, re.IGNORECASE):
        cause = f"has no model for {size}; choose sizes within its bins"
    elif _UNKNOWN_TYPE.search(said):
        cause = "is of a type that ngspice lacks; name its compiled model with --osdi"
    else:
        return SizeFailure(
            f"{model.device} cannot be simulated at {size}: {first_line}", model.path
        )
    return InputError(f"{model.device} {cause}", model.path)
