"""A case: a plain transistor, without and with one thing more."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from phimos.card.card import Card
from phimos.card.model import Model
from phimos.card.parameters import load_table
from phimos.curve import Curve, Device
from phimos.verify.cards import nmos_biases

# fmt: off
# Whatever a value of zero switches off is off, so that a case can switch it on alone.
PLAIN = {
    "tox": 2.5e-9, "xld": 12e-9, "nsubc": 3e17, "nsubp": 3e17, "vfbc": -0.8, "vmax": 1.8e7,
    "pgd1": 0, "qme1": 0, "rpock1": 0, "vover": 0, "clm2": 0, "clm3": 0, "pzadd0": 0,
    "rs": 0, "rd": 0, "js0": 0, "cj": 0, "cjsw": 0, "cjswg": 0, "gleak1": 0,
    "sa": 0, "sb": 0, "sd": 0,
    "w": 0.6e-6, "l": 0.15e-6, "ad": 3e-13, "as": 2e-13, "pd": 2.2e-6, "ps": 1.8e-6,
}
# fmt: on

# Drain, gate and bulk: accumulation to strong inversion, either way round, and forward bias.
BIASES_V = np.array(
    [
        (1.2, -1.3, 0.0),
        (0.1, -0.7, 0.0),
        (1.5, 0.1, -0.6),
        (0.05, 0.4, 0.12),
        (0.0, 0.9, 0.0),
        (0.008, 1.0, -0.3),
        (0.3, 1.2, 0.65),
        (1.5, 0.9, -1.2),
        (0.6, 1.5, 0.0),
        (-1.2, -0.2, -1.3),
    ]
)

_TEMP_C = 85.0
# A field of `Device` is the name in a netlist, and a unit.
_DEVICE_FIELDS = {each.name.partition("_")[0]: each.name for each in fields(Device)}


@dataclass(frozen=True)
class Case:
    """What the values `on` change in the plain transistor with the values `beside`.

    Both may name parameters of the card and of the instance. Without `every_analysis`, ngspice runs
    only the first of DC, AC and noise in which the change shows.
    """

    name: str
    on: Mapping[str, float]
    beside: Mapping[str, float] = field(default_factory=dict)
    every_analysis: bool = True

    def without(self) -> tuple[Card, Device]:
        return _transistor({**PLAIN, **self.beside})

    def with_it(self) -> tuple[Card, Device]:
        return _transistor({**PLAIN, **self.beside, **self.on})


def case_model(card: Card) -> Model:
    """Instance parameters that a `Device` has no field for move from the card to the instance."""
    instance = {name: value for name, value in card.given.items() if name in load_table().instance}
    given = {name: value for name, value in card.given.items() if name not in instance}
    return Model.of_card(Card(card.name, given)).with_arguments(**instance)


def case_biases(card: Card, device: Device) -> Curve:
    vd, vg, vb = BIASES_V.T
    return nmos_biases(card, device, "vg", vd=vd, vg=vg, vb=vb)


def _transistor(values: dict[str, float]) -> tuple[Card, Device]:
    instance = {field: values.pop(name) for name, field in _DEVICE_FIELDS.items() if name in values}
    return Card("case", values), replace(Device(0, 0, _TEMP_C), **instance)  # type: ignore[arg-type]
