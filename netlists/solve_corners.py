"""Writes the cards of `sg13g2/`: the fitted ones, moved as far as IHP's corners move theirs."""

import math
from dataclasses import replace

import numpy as np

from phimos.card.card import Card
from phimos.card.search import plain_card
from phimos.card.write import format_card
from phimos.curve import Array, Device
from phimos.errors import SimulationError
from phimos.evaluator.evaluator import Evaluator
from phimos.files import write_atomic
from phimos.pdk.fitted import FitRecord, files_of, save_record
from phimos.pdk.folder import MEASURED_PDK
from phimos.pdk.read import read_pdk
from phimos.resources import NETLISTS_DIR
from phimos.tools.compile import compile_model

CORNERS = ("tt", "ss", "ff", "sf", "fs")
# IHP's |Vth| in V at 100 nA·W/L and 50 mV, and |Ion| in mA at 1.2 V, for the device below.
THRESHOLD_V = {
    "nmos": (0.410, 0.467, 0.354, 0.439, 0.382),
    "pmos": (0.448, 0.522, 0.380, 0.414, 0.485),
}
CURRENT_MA = {"nmos": (4.79, 3.82, 5.81, 4.28, 5.28), "pmos": (2.03, 1.61, 2.61, 2.30, 1.81)}

_DEVICE = Device(10e-6, 0.13e-6)
_THRESHOLD_CURRENT_A = 100e-9 * _DEVICE.w_m / _DEVICE.l_m
_LINEAR_V, _SUPPLY_V = 0.05, 1.2
_MAX_STEPS = 50


def main() -> None:
    pdk, evaluator = read_pdk(MEASURED_PDK), Evaluator(compile_model())
    for kind, thresholds_v in THRESHOLD_V.items():
        fitted = plain_card(NETLISTS_DIR / f"sg13g2_{kind}.lib", f"sg13g2_{kind}")
        names, texts = {corner: f"{fitted.name}_{corner}" for corner in CORNERS}, []
        for corner, volts, current_ma in zip(CORNERS, thresholds_v, CURRENT_MA[kind], strict=True):
            wanted = volts - thresholds_v[0], current_ma / CURRENT_MA[kind][0]
            flat_band_v, gain = _solve_corner(evaluator, fitted, *wanted)
            card = fitted if corner == "tt" else _shifted(fitted, flat_band_v, gain)
            note = f"vfbc moved by {flat_band_v:+.4f} V, and muscale and vmax times {gain:.4f}."
            note = f"Made by solve_corners.py: {fitted.name} with {note}"
            texts.append(format_card(replace(card, name=names[corner]), [note]))
        write_atomic(files_of(pdk, f"sg13_lv_{kind}")[0], "\n".join(texts))
        save_record(pdk, f"sg13_lv_{kind}", FitRecord(corners=names))


def _shifted(card: Card, flat_band_v: float, gain: float) -> Card:
    """Mobility and saturation velocity move together, so that every length gains alike.

    Mobility alone has little hold on a short channel: it would have to move twice as far, and
    would overstate the corners of long ones.
    """
    values = card.values()
    changes = {
        "vfbc": values["vfbc"] + flat_band_v,
        "muscale": values["muscale"] * gain,
        "vmax": values["vmax"] * gain,
    }
    return card.updated(**{name: float(f"{value:.6g}") for name, value in changes.items()})


def _solve_corner(
    evaluator: Evaluator, card: Card, shift_v: float, ratio: float
) -> tuple[float, float]:
    """The flat-band shift and the gain that move Vth by `shift_v` and multiply Ion by `ratio`."""
    typical_v, typical_a = _threshold_and_current(evaluator, card)
    flat_band_v, gain = shift_v, 1.0
    for _ in range(_MAX_STEPS):
        threshold_v, on_a = _threshold_and_current(evaluator, _shifted(card, flat_band_v, gain))
        missing_v, missing_ratio = typical_v + shift_v - threshold_v, typical_a * ratio / on_a
        if abs(missing_v) < 2e-5 and abs(missing_ratio - 1) < 1e-4:
            return flat_band_v, gain
        flat_band_v, gain = flat_band_v + missing_v, gain * missing_ratio
    raise SimulationError(f"{card.name} cannot reach a corner {shift_v * 1e3:+.0f} mV away")


def _threshold_and_current(evaluator: Evaluator, card: Card) -> tuple[float, float]:
    def current_a(drain_v: float, gates_v: Array) -> Array:
        biases = np.zeros((len(gates_v), 4))
        biases[:, 0], biases[:, 1] = drain_v, gates_v
        return np.asarray(abs(evaluator.at(_DEVICE, card.polarity * biases)[0]))

    evaluator.use(card.given)
    gates_v = np.linspace(0.1, 0.9, 161)
    logarithms = np.log(current_a(_LINEAR_V, gates_v))
    threshold_v = np.interp(math.log(_THRESHOLD_CURRENT_A), logarithms, gates_v)
    return float(threshold_v), float(current_a(_SUPPLY_V, np.array([_SUPPLY_V]))[0])


if __name__ == "__main__":
    main()
