"""`sg13g2.lib`: the fitted cards behind the names, corners and mismatch of IHP's open PDK."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from jinja2 import Environment, StrictUndefined

from phimos.card.card import Card
from phimos.card.search import plain_card
from phimos.card.write import format_card
from phimos.curve import Array, Device
from phimos.errors import SimulationError
from phimos.evaluator.evaluator import Evaluator
from phimos.resources import NETLISTS_DIR

CORNERS = ("tt", "ss", "ff", "sf", "fs")
TEMPLATE = NETLISTS_DIR / "sg13g2.lib.j2"

# IHP's corners are stated for this device: Vth at 100 nA·W/L and 50 mV, and Ion at 1.2 V.
_DEVICE = Device(10e-6, 0.13e-6)
_THRESHOLD_CURRENT_A = 100e-9 * _DEVICE.w_m / _DEVICE.l_m
_LINEAR_V, _SUPPLY_V = 0.05, 1.2
_MAX_STEPS = 50


@dataclass(frozen=True)
class _Transistor:
    """A subcircuit of the PDK. `corners` holds IHP's |Vth| in V and |Ion| in A."""

    name: str
    card_name: str
    default_l: str
    threshold_mismatch_v_m: float
    current_mismatch_m: float
    corners: Mapping[str, tuple[float, float]]


_TRANSISTORS = (
    _Transistor(
        "sg13_lv_nmos",
        "sg13g2_nmos",
        default_l="0.34u",
        threshold_mismatch_v_m=3.9e-9,
        current_mismatch_m=5e-9,
        corners={
            "tt": (0.410, 4.79e-3),
            "ss": (0.467, 3.82e-3),
            "ff": (0.354, 5.81e-3),
            "sf": (0.439, 4.28e-3),
            "fs": (0.382, 5.28e-3),
        },
    ),
    _Transistor(
        "sg13_lv_pmos",
        "sg13g2_pmos",
        default_l="0.28u",
        threshold_mismatch_v_m=2.2e-9,
        current_mismatch_m=3.3e-9,
        corners={
            "tt": (0.448, 2.03e-3),
            "ss": (0.522, 1.61e-3),
            "ff": (0.380, 2.61e-3),
            "sf": (0.414, 2.30e-3),
            "fs": (0.485, 1.81e-3),
        },
    ),
)


def sg13g2_library(osdi: Path, loader: str) -> str:
    """The text of the library. Each section starts with `loader` and needs no other file."""
    evaluator = Evaluator(osdi)

    @cache
    def solved(card_name: str, shift_v: float, ratio: float) -> tuple[Card, list[str]]:
        card = plain_card(NETLISTS_DIR / f"{card_name}.lib", card_name)
        if (shift_v, ratio) == (0, 1):
            return card, [f"The fitted card {card_name}."]
        flat_band_v, gain = _solve_corner(evaluator, card, shift_v, ratio)
        note = f"{card_name} with vfbc moved by {flat_band_v:+.4f} V, and muscale and vmax"
        return _shifted(card, flat_band_v, gain), [f"{note} times {gain:.4f}."]

    def model_text(transistor: _Transistor, corner: str, name: str) -> str:
        typical_v, typical_a = transistor.corners["tt"]
        corner_v, corner_a = transistor.corners[corner]
        card, comments = solved(transistor.card_name, corner_v - typical_v, corner_a / typical_a)
        return format_card(replace(card, name=name), comments)

    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        corners=CORNERS,
        transistors=_TRANSISTORS,
        model_text=model_text,
        loader=loader,
        outer="0.34u",
        shared="0.38u",
    )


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
